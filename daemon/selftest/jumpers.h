/* Pairs of lines with a wire between them, and how to find out what is really connected. */
#pragma once

#include <stdio.h>

#include "gpio/chip/chip.h"
#include "gpio/wiring.h"

struct jumpers {
	bool on_header;
	size_t count; /* of lines; 2N and 2N + 1 are a pair */
	struct pin pins[CHIP_LINES_MAX];
	unsigned offsets[CHIP_LINES_MAX];
};

/* Sets of lines, by their index. */
struct findings {
	uint64_t stuck_low, stuck_high;     /* against the pulls, while nothing is driven */
	uint64_t followers[CHIP_LINES_MAX]; /* the others that go high and low with each line */
};

/* "GPIO17 (pin 11)". Returns `text`. */
#define JUMPERS_NAME_SIZE 48
const char *jumpers_name(const struct jumpers *jumpers, size_t index, char text[JUMPERS_NAME_SIZE]);

/* Drives one line at a time and none that is stuck, so no wrong wire does harm. Returns -errno. */
int jumpers_probe(const struct jumpers *jumpers, struct chip *chip, struct findings *findings);

/* Prints a verdict on each pair, and returns how many are faulty. */
size_t jumpers_judge(const struct jumpers *jumpers, const struct findings *findings, FILE *out);
