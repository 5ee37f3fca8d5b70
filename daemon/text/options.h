/* What a driver's section says about text. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define TEXT_CHARSET_SIZE 48
#define TEXT_INIT_MAX 48
#define TEXT_TAB_WIDTH_MAX 32

enum tape_code {
	TAPE_CODE_ASCII,
	TAPE_CODE_ASCII_EVEN,
	TAPE_CODE_ROBOTRON,
	TAPE_CODE_ITA2,
	TAPE_CODE_R300,
};

enum line_end {
	LINE_END_CRLF,
	LINE_END_CR, /* for a printer that feeds the paper by itself after CR */
	LINE_END_LF,
};

enum text_parity {
	TEXT_PARITY_NONE,
	TEXT_PARITY_EVEN,
	TEXT_PARITY_ODD,
};

/* What the driver does to a byte. It follows from the wiring, and has no keys of its own. */
struct text_path {
	unsigned bits;           /* how many it carries, without its parity bit; 0 stands for 8 */
	enum text_parity parity; /* the bit that it adds above those, and checks and removes */
	bool strip;              /* high_bits = strip */
};

struct text_init {
	uint8_t bytes[TEXT_INIT_MAX];
	size_t size;
};

/* All zero is the default: ASCII with CR LF, eight bits, and tabs left to the printer. */
struct text_options {
	char charset[TEXT_CHARSET_SIZE];
	enum line_end line_end;
	int tab_width, line_width; /* 0 leaves it to the printer */
	bool form_feed;
	bool leave_last_line; /* add no line end to a text that lacks its last one */
	struct text_init init;

	enum tape_code code;
	struct text_path path;
};

/* As in the configuration, in the order of the enum. Ends with NULL. */
extern const char *const tape_code_names[];

static inline unsigned text_path_bits(const struct text_path *path)
{
	return path->bits ? path->bits : 8;
}
