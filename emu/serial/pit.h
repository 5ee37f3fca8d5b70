/*
 * The Intel 8253: three counters of 16 bits.
 *
 *   CLK n    each call's `clocks`, the number of pulses since power-on
 *   OUT n    pit_divisor, for the modes that make a frequency
 *
 * Not emulated: the gates, which are taken as high, so that modes 1 and 5 never start; the level
 * of OUT; and the rest of the old period after a new count.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define PIT_COUNTERS 3
#define PIT_CONTROL 3 /* the address of the control word */

struct pit_counter {
	uint8_t control;
	uint8_t low;     /* of a count whose high byte is still to come */
	unsigned period; /* in clocks; 0 until a count is loaded */
	uint64_t loaded_at;
	bool writes_high, reads_high, latched;
	uint16_t latch;
};

struct pit {
	struct pit_counter counters[PIT_COUNTERS];
};

/* Leaves each counter unloaded, in mode 3 with the low byte first. */
void pit_reset(struct pit *pit);

uint8_t pit_read(struct pit *pit, unsigned address, uint64_t clocks);

/* Returns true if this has completed the count of counter `address`. */
bool pit_write(struct pit *pit, unsigned address, uint8_t value, uint64_t clocks);

/* By how much the counter divides its clock, or 0 if its output is not periodic. */
unsigned pit_divisor(const struct pit *pit, unsigned counter);
