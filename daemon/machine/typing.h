/* From text to the KC's key codes. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "gpio/failure.h"

/* All zero at the start of a text. */
struct typing {
	uint32_t unicode; /* as far as it has come */
	unsigned missing; /* bytes of it */
	bool after_cr;
};

/* Takes a byte of UTF-8. Returns a key, 0 if the byte completes none, or -EILSEQ. */
int typing_feed(struct typing *typing, uint8_t byte, struct failure *why);
