/* The KC's screen on a terminal, with a legend of its keys. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "emu/screen.h"

struct view {
	struct screen screen;
	unsigned lines, columns; /* of the terminal */
	bool utf8, capitals;
	const char *note; /* a constant: the last key's trouble, or "" */
};

/* Draws what differs from `shown`, which is all zero at first. */
void view_draw(const struct view *view, const struct view *shown, FILE *out);
