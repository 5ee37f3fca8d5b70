/* The Centronics driver: data, /STROBE, and /ACK or BUSY for the answer. */
#pragma once

#include "gpio/driver.h"

struct centronics {
	int64_t setup_ns, pulse_ns, hold_ns;
	int64_t init_ns; /* /INIT before each job, which resets the printer; or 0 */
	int64_t debounce_ns;
};

extern const struct centronics centronics_defaults;

/* Sets the directions, idle levels and edges of the signals that are wired. */
void centronics_complete(struct wiring *wiring);

/* The body of its thread. driver->state is a struct centronics, which it only reads. */
void centronics_run(struct driver *driver);
