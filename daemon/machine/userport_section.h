/* What [userport] says, and its link's state. */
#pragma once

#include <ev.h>

#include "gpio/sim/cable.h"
#include "gpio/userport/player.h"

#define TIMEOUT_OF_MACHINE (-1)

struct userport_settings {
	int outputs, strobes;      /* a bit for each line of the PIO */
	int bits;                  /* of a byte, that the cable carries; 0 if not set */
	struct driver_rules rules; /* `strip` alone */
	int64_t timeout_ns, idle_ns;
	enum cable_device sim_device;
	int sim_centibaud;
	bool sim_end_is_pulse;
};

struct userport_lines {
	struct player player;
	struct cable cable;
	ev_async stirred; /* by the player */
	bool playing;
};
