/*
 * The 1987 cables, which put a simulated device on the user port:
 *
 *                PIO0 ... PIO6      PIO7      TRG
 *   Centronics   DATA1 ... DATA7    /STROBE   /ACK
 *   SIF-1000     DATA1 ... DATA7    /RUF      /END
 *   V24          TXD                READY
 */
#pragma once

#include "gpio/sim/devices.h"
#include "gpio/sim/serial.h"

enum cable_device {
	CABLE_CENTRONICS,
	CABLE_PUNCH,
	CABLE_READER,
	CABLE_V24,
};

struct cable {
	union { /* first, so that the cable itself serves as the device's settings */
		struct sim_sif1000 sif1000;
		struct sim_serial serial;
	} settings;
	enum cable_device device;
	struct sim_model model;
	struct wiring wiring;
};

/* Fills in `model` and `wiring`, for sim_new with the cable as its settings. */
void cable_init(struct cable *cable, enum cable_device device, const struct wiring *user_port);

/* Adds the device's own signals to `wiring`. Call it once the trace, which omits them, is open. */
void cable_plug_in(struct cable *cable);
