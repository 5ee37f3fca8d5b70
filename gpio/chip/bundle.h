/*
 * Lines that exactly the same wirings name. They are held together and change hands together, so a
 * wiring that shares nothing has one bundle. It stays held between jobs, so that no output floats.
 */
#pragma once

#include <stdatomic.h>

#include "gpio/chip/chip.h"
#include "gpio/failure.h"
#include "gpio/wiring.h"

struct bundle {
	/* One of the wirings and its signal on each line, to find them by. */
	const struct wiring *wiring;
	enum signal signals[CHIP_LINES_MAX];
	uint64_t users;        /* a bit for each wiring */
	struct line_plan rest; /* while no port has claimed it */

	/* Whoever has set `owner` may use what follows it. */
	const struct wiring *_Atomic owner;
	struct chip *chip; /* NULL while the lines are not held */
	struct line_plan plan;
};

/* One wiring's view of a bundle. */
struct strand {
	struct bundle *bundle;
	enum signal signals[CHIP_LINES_MAX]; /* on each line */
	uint64_t inverted;                   /* lines */
};

/* Finds the chip and the lines anew if they are not held. After a failure they are not. */
int bundle_hold(struct bundle *bundle, const struct line_plan *plan, struct failure *why);
void bundle_drop(struct bundle *bundle);

/* From a set of signals to the set of their lines, and back. Neither inverts. */
uint64_t strand_lines(const struct strand *strand, uint64_t signals);
uint64_t strand_signals(const struct strand *strand, uint64_t lines);
