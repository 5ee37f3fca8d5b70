#include "daemon/text/page.h"

#include <unictype.h>
#include <uninorm.h>
#include <uniwidth.h>

#define PRINTER_TAB_WIDTH 8
#define END_OF_FILE 0x1A /* CP/M and DOS pad text with it */
#define COMBINING_DIAERESIS 0x0308
#define COMBINING_SOLIDUS 0x0338
/* A Greek vowel with three marks is the longest. */
#define PARTS_MAX 8

static void send(struct page *page, uint32_t code, struct output *out)
{
	const struct glyph *glyph = charset_glyph(page->charset, code);

	if (!page->begun)
		output_add(out, page->options->init.bytes, page->options->init.size);
	page->begun = true;
	page->page_used = code != '\f';
	output_add(out, glyph->bytes, glyph->size);
}

static void end_line(struct page *page, struct output *out)
{
	if (page->options->line_end != LINE_END_LF)
		send(page, '\r', out);
	if (page->options->line_end != LINE_END_CR)
		send(page, '\n', out);
	page->column = 0;
	page->line_used = false;
}

static void print(struct page *page, uint32_t code, struct output *out)
{
	unsigned limit = page->options->line_width;
	int width = code < 0x300 ? 1 : uc_width(code, "UTF-8");

	if (limit && page->column && page->column + width > limit)
		end_line(page, out);
	send(page, code, out);
	page->column += width;
	page->line_used = true;
}

static void tab(struct page *page, struct output *out)
{
	unsigned limit = page->options->line_width;
	unsigned width = page->options->tab_width ? page->options->tab_width : PRINTER_TAB_WIDTH;
	uint64_t stop = page->column + width - page->column % width;
	bool at_margin = limit && stop >= limit;

	if (page->options->tab_width || at_margin) {
		while (page->column < (at_margin ? limit : stop))
			print(page, ' ', out);
		return;
	}
	send(page, '\t', out);
	page->column = stop;
	page->line_used = true;
}

/* Returns false for a character that does not move the paper or the head. */
static bool move(struct page *page, uint32_t code, struct output *out)
{
	switch (code) {
	case '\n':
		end_line(page, out);
		return true;
	case '\t':
		tab(page, out);
		return true;
	case '\b':
		send(page, code, out);
		page->column -= page->column > 0;
		return true;
	case '\f':
		send(page, code, out);
		page->column = 0;
		page->line_used = false;
		return true;
	default:
		return false;
	}
}

static bool has(struct page *page, uint32_t code)
{
	bool is_control = code < ' ' || (code >= 0x7F && code < 0xA0);

	return !is_control && charset_glyph(page->charset, code)->size;
}

static void replace(struct page *page, const char *text, struct output *out)
{
	page->replaced += !page->counted;
	page->counted = true;
	for (; *text; text++) {
		char other[STAND_IN_SIZE] = { *text };

		if (!has(page, (uint8_t)*text))
			charset_stand_in(page->charset, (uint8_t)*text, other);
		for (const char *at = other; *at; at++)
			print(page, has(page, (uint8_t)*at) ? (uint8_t)*at : '?', out);
	}
}

/* What follows the bare letter where the printer cannot put the mark on it. */
static const char *mark_stand_in(uint32_t base, uint32_t mark)
{
	if (mark == COMBINING_DIAERESIS && base && base < 0x80 && strchr("aouAOU", (int)base))
		return "e";
	/* Without its stroke, a sign would say the opposite. */
	if (mark == COMBINING_SOLIDUS)
		return base == '=' ? "/=" : "/";
	return "";
}

void page_flush(struct page *page, struct output *out)
{
	if (page->held.code)
		print(page, page->held.code, out);
	page->held = (struct character){ 0 };
}

static void put_part(struct page *page, struct character part, struct output *out)
{
	bool is_mark = part.code >= 0x300 && uc_is_general_category(part.code, UC_MARK);
	uint32_t both = is_mark && page->held.code ? uc_composition(page->held.code, part.code) : 0;
	char stand_in[STAND_IN_SIZE];

	if (both && has(page, both)) {
		part = (struct character){ both, page->held.size + part.size };
		page->held.code = 0;
	}
	page_flush(page, out);
	if (!is_mark) {
		page->base = part.code;
		page->counted = false;
	}
	if (move(page, part.code, out))
		return;
	if (has(page, part.code)) {
		page->held = part;
		if (!charset_glyph(page->charset, part.code)->may_combine)
			page_flush(page, out);
	} else if (is_mark) {
		replace(page, mark_stand_in(page->base, part.code), out);
		page->base = 0;
	} else {
		charset_stand_in(page->charset, part.code, stand_in);
		replace(page, stand_in, out);
	}
}

static bool is_invisible(uint32_t code)
{
	return code == 0 || code == END_OF_FILE ||
	       (code >= 0x80 && uc_is_property_default_ignorable_code_point(code));
}

static void put_in_parts(struct page *page, struct character character, struct output *out)
{
	ucs4_t parts[PARTS_MAX + UC_DECOMPOSITION_MAX_LENGTH] = { character.code };
	size_t count = 1;

	/* Takes marks off until the printer has what is left. */
	while (count < PARTS_MAX && !has(page, parts[0])) {
		ucs4_t inner[UC_DECOMPOSITION_MAX_LENGTH];
		int size = uc_canonical_decomposition(parts[0], inner);

		/* A syllable of Hangul is one character, and gets one stand-in. */
		if (size < 1 || !(size == 1 || uc_is_general_category(inner[1], UC_MARK)))
			break;
		memmove(parts + size, parts + 1, (count - 1) * sizeof(*parts));
		memcpy(parts, inner, size * sizeof(*parts));
		count += size - 1;
	}
	for (size_t i = 0; i < count; i++)
		put_part(page, (struct character){ parts[i], i ? 0 : character.size }, out);
}

void page_put(struct page *page, struct character character, struct output *out)
{
	if (is_invisible(character.code))
		return;
	if (character.code < 0x80)
		put_part(page, character, out);
	else
		put_in_parts(page, character, out);
}

void page_finish(struct page *page, struct output *out)
{
	page_flush(page, out);
	/* A printer keeps a line in its buffer until the line ends. */
	if (page->line_used && !page->options->leave_last_line)
		end_line(page, out);
	if (page->page_used && page->options->form_feed)
		move(page, '\f', out);
}

bool page_is_plain(const struct page *page, uint8_t byte)
{
	if (byte < ' ' || byte > '~')
		return false;

	const struct glyph *glyph = charset_glyph(page->charset, byte);

	return glyph->size == 1 && glyph->bytes[0] == byte && !glyph->may_combine;
}
