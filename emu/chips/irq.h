/* One source of interrupts in a Z80 daisy chain. Its chip owns it; the machine walks the chain. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* A time in T-states that never comes. */
#define T_NEVER UINT64_MAX

struct irq {
	bool pending; /* the chip sets it, and the CPU's acknowledgement clears it, unless `held` */
	bool held;    /* as on an SIO: only the chip clears `pending`, once the cause is gone */
	bool serving; /* from the acknowledgement to RETI; it blocks itself and all behind it */
	uint8_t vector;
};
