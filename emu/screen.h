/* What the screen shows, and its characters in Unicode. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#define SCREEN_COLUMNS 40
#define SCREEN_ROWS 24
#define SCREEN_CELLS (SCREEN_COLUMNS * SCREEN_ROWS)
#define SCREEN_UTF8_MAX 4

struct kc;

/* Also the layout of the file SCREEN.raw. */
struct screen {
	uint8_t text[SCREEN_CELLS];
	uint8_t colours[SCREEN_CELLS]; /* bit 7 blink, 6-4 ink, 2-0 paper; red 1, green 2, blue 4 */
	uint8_t column, row;           /* of the cursor, from 1 */
	uint8_t border;
	uint8_t rows; /* 24, or 20 */
};

void screen_capture(const struct kc *kc, struct screen *screen);

/* A graphics character that Unicode lacks gets the one that looks most like it. */
uint32_t screen_unicode(uint8_t code);

/* Returns the number of bytes. */
size_t screen_utf8(uint8_t code, char out[SCREEN_UTF8_MAX]);

/* The first code that looks like this character, or -1. */
int screen_code(uint32_t unicode);
