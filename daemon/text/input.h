/*
 * Turns the bytes of a text file into characters, however it was saved.
 *
 * A byte-order mark selects UTF-8 or UTF-16. Without one, the first character beyond ASCII decides
 * between UTF-8 and Windows-1252, which includes Latin-1. So the result never depends on how the
 * bytes were cut into writes. Every kind of line end becomes '\n'.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "gpio/failure.h"

#define INPUT_OUT_MAX 4
#define REPLACEMENT_CHARACTER 0xFFFD

struct character {
	uint32_t code;
	uint8_t size; /* how many bytes of the file it took */
};

enum input_encoding {
	INPUT_UNDECIDED,
	INPUT_UTF8,
	INPUT_LEGACY,
	INPUT_UTF16LE,
	INPUT_UTF16BE,
};

/* A plain value: a copy is a checkpoint. */
struct input {
	enum input_encoding encoding;
	bool started;  /* it is too late for a byte-order mark */
	bool after_cr; /* an LF now belongs to the line end before it */
	uint8_t pending[4], pending_size;
	uint16_t windows[32]; /* the characters 80h to 9Fh */
};

int input_init(struct input *input, struct failure *why);

/* Each returns how many characters it put into `out`. */
size_t input_feed(struct input *input, uint8_t byte, struct character out[INPUT_OUT_MAX]);
size_t input_finish(struct input *input, struct character out[INPUT_OUT_MAX]);

bool input_starts_with_mark(const uint8_t *bytes, size_t size);

/* True while a printable ASCII byte stands for itself, so that it need not be fed. */
static inline bool input_is_plain(const struct input *input)
{
	return input->started && !input->pending_size && !input->after_cr &&
	       input->encoding < INPUT_UTF16LE;
}
