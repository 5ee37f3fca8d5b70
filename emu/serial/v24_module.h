/*
 * Robotron's V24 printer module, without its ROM.
 *
 *   A8-AB    a CTC, whose channel 0 is both clocks of SIO A
 *   B0, B1   the data of SIO A, which has the line, and of SIO B, which has none
 *   B2, B3   their control ports
 *
 * Assumed: the printer's DTR is CTS, and nothing is wired to the CTC's triggers.
 */
#pragma once

#include "emu/kc.h"
#include "emu/serial/sio.h"

struct v24_module {
	/* The caller sets these. `was_reset` may be NULL. */
	const struct sio_wire *line;
	void (*was_reset)(void *arg);
	void *arg;

	struct kc_module module; /* the SIO; set its `due` to 0 when the line has news */
	struct kc_module timer;
	struct sio sio;
	struct ctc ctc;
};

/* Returns as kc_plug does. */
int v24_module_plug(struct v24_module *v24, struct kc *kc);
void v24_module_unplug(struct v24_module *v24, struct kc *kc);
