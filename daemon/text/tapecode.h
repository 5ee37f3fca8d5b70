/* The tape codes: which row stands for which character. */
#pragma once

#include "daemon/text/options.h"
#include "gpio/failure.h"

#define ROBOTRON_NEW_LINE 0x1E
#define R300_NEW_LINE 0x2A
#define R300_NEW_RECORD 0xBA

enum shift {
	SHIFT_UNKNOWN, /* before the first shift; for a character: it has the same row in both */
	SHIFT_LOWER,   /* letters in ITA2 */
	SHIFT_UPPER,   /* figures in ITA2 */
};

/* A code with two shifts. */
struct shift_code {
	uint8_t shift_rows[3];     /* by enum shift */
	const uint16_t (*rows)[2]; /* for each row its lower and its upper character, or 0 */
	size_t row_count;
};

/* NULL for the codes that are ASCII. */
const struct shift_code *tape_code_shifts(enum tape_code code);

/* Returns the row and says which shift it needs, or returns -1. */
int shift_code_find(const struct shift_code *code, uint32_t character, enum shift *shift);

/* True if track 8 is even parity, and this layer rather than the driver has to see to it. */
bool tape_code_does_parity(const struct text_options *options);

/* Returns 0, or -EILSEQ where the driver's lines or parity would spoil the code. */
int tape_code_check_path(const struct text_options *options, bool punching, struct failure *why);
