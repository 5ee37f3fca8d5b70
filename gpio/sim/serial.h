/* The simulated device on a V24 line: a printer or a terminal. */
#pragma once

#include "gpio/sim/model.h"
#include "gpio/v24/format.h"

/*
 * Its settings. Modes are seen from our side: the device receives in `tx` and sends in `rx`.
 * It needs only TXD; RXD, READY, RTS, DSR and DCD are used where they are wired.
 */
struct sim_serial {
	struct v24_mode mode;
	/* If set, it is asked for the mode before each frame, and `mode` is not used. */
	void (*follow)(void *arg, struct v24_mode *mode);
	void *arg;
	int centibaud; /* if not 0, the device's rate whatever the mode says */
};

extern const struct sim_model sim_serial_device;
