/*
 * Sets characters on a printer's page: its character set, line ends, tabs and line width.
 *
 * A letter is held back only if the printer has an accented form of it, which a combining mark may
 * yet ask for. A character that the printer lacks is taken apart into its letter and marks, so the
 * composed and the decomposed form print alike.
 */
#pragma once

#include "daemon/text/charset.h"
#include "daemon/text/input.h"
#include "daemon/text/options.h"
#include "daemon/text/output.h"

/* Set the first two, and zero the rest. A plain value: a copy is a checkpoint. */
struct page {
	const struct text_options *options;
	struct charset *charset;

	struct character held; /* its code is 0 for none */
	uint32_t base;         /* the character that a mark would belong to */
	bool counted;          /* that character is in `replaced` */
	bool begun, line_used, page_used;
	uint64_t column, replaced;
};

void page_put(struct page *page, struct character character, struct output *out);

/* Sends the letter that is held. */
void page_flush(struct page *page, struct output *out);

/* Ends the last line and the page, as far as the options ask for it. */
void page_finish(struct page *page, struct output *out);

/* True if page_put would send this byte as it is, wherever page_put_plain takes it. */
bool page_is_plain(const struct page *page, uint8_t byte);

/* The short way for such a byte. Returns false, and does nothing, where page_put is needed. */
static inline bool page_put_plain(struct page *page, uint8_t byte)
{
	unsigned width = page->options->line_width;

	if (page->held.code || !page->line_used || (width && page->column >= width))
		return false;
	page->column++;
	page->base = byte;
	page->counted = false;
	return true;
}
