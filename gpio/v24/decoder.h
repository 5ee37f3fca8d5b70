/*
 * A UART's receiver that works from the times of edges. Like the chip, it starts at a falling edge
 * and takes the level in the middle of each bit, up to the first stop bit.
 */
#pragma once

#include "gpio/v24/format.h"

/* A symbol is what a receiver reports: a byte in its low 8 bits, and these. */
enum {
	V24_PARITY_ERROR = 1 << 8,
	V24_FRAMING_ERROR = 1 << 9,
	V24_OVERRUN = 1 << 10, /* edges or bytes were lost here, or may have been */
	V24_BREAK = 1 << 11,   /* the line was at space for a whole frame */
	V24_NOISE = 1 << 12,   /* a pulse too short for a start bit */
	V24_NO_BYTE = 1 << 13, /* the symbol is only its flags */
	V24_DAMAGE = V24_PARITY_ERROR | V24_FRAMING_ERROR | V24_OVERRUN,
};

#define V24_NO_SYMBOL (-1)

struct v24_decoder {
	struct v24_format next; /* the owner's to set; each start edge takes it over */
	bool level;
	bool in_frame;

	/* Of the frame under way, or else the last one. */
	struct v24_format format;
	int64_t start_ns;
	int taken; /* samples */
	unsigned samples, flags;
	int64_t settled_ns; /* the last moment whose level was relied on */
};

void v24_decoder_init(struct v24_decoder *decoder, const struct v24_format *format, bool level);

/* Says that no edge is still to come from before that time. Returns a symbol or V24_NO_SYMBOL. */
int v24_decoder_advance(struct v24_decoder *decoder, int64_t time_ns);

/* Call v24_decoder_advance with the same time first. These return as that does. */
int v24_decoder_edge(struct v24_decoder *decoder, int64_t time_ns, bool level);
int v24_decoder_gap(struct v24_decoder *decoder);

/* The time at which v24_decoder_advance would end the frame, or TIME_NEVER. */
int64_t v24_decoder_due_ns(const struct v24_decoder *decoder);
