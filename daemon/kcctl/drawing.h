/*
 * Pictures of a tape. Across a page it runs from left to right, with track 1 at the top; down a
 * page, track 1 is on the right. The feed holes follow track 3, or track 2 on 5-track tape.
 */
#pragma once

#include <stdio.h>

#include "daemon/kcctl/tape.h"
#include "daemon/text/decoder.h"

#define ROW_DRAWING_SIZE 12
#define CAPTION_SIZE 8

struct drawing {
	const struct tape *tape;
	const char *title;
	unsigned tracks; /* 5 to 8 */
	size_t width;    /* the rows in one strip across the page */
	struct decoder *decoder;
	size_t text_start; /* a label lies before this row, and gets no captions */
};

static inline unsigned tracks_before_feed(unsigned tracks)
{
	return tracks == 5 ? 2 : 3;
}

/* Such as "| o   .  o|", as ppt(6) draws it. Returns `text`. */
char *draw_row(uint8_t row, unsigned tracks, char text[ROW_DRAWING_SIZE]);

/* The printable character that a row stands for, a sign for a line end, or "". Ask in order. */
char *draw_caption(const struct drawing *drawing, size_t index, bool utf8, char text[CAPTION_SIZE]);

void draw_down(const struct drawing *drawing, bool utf8, FILE *out);
void draw_across(const struct drawing *drawing, bool utf8, FILE *out);

/* In millimetres, by ECMA-10. */
void draw_svg(const struct drawing *drawing, FILE *out);
