/*
 * The CPS8256: a DART, an 8253 at 2 MHz, and a latch for a Centronics port.
 *
 *   E0, E1   DART A, data and control: the serial line
 *   E2, E3   DART B: DTR is /STROBE, and CTS is on while the printer is not BUSY
 *   E4, E5   counters 0 and 1: the clocks of A's transmitter and receiver
 *   E6, E7   counter 2, unused; the 8253's control word
 *   E8       the printer's data
 *
 * After a reset, channel A is enabled as CP/M's BIOS leaves it, so a program may set only a rate.
 */
#pragma once

#include "emu/kc.h"
#include "emu/serial/pit.h"
#include "emu/serial/sio.h"

#define CPS8256_CLOCK_HZ 2000000

struct cps8256 {
	/* The caller sets these. `line` may be NULL, and so may both functions. */
	const struct sio_wire *line;
	bool (*printer_ready)(void *arg);
	void (*print)(void *arg, uint8_t byte);
	void (*was_reset)(void *arg);
	void *arg;

	struct kc_module module; /* set its `due` to 0 when the line or the printer has news */
	struct sio dart;
	struct pit pit;
	struct sio_wire centronics;
	uint8_t latch;
	bool strobe;
};

/* Returns as kc_plug does. */
int cps8256_plug(struct cps8256 *cps, struct kc *kc);
void cps8256_unplug(struct cps8256 *cps, struct kc *kc);
