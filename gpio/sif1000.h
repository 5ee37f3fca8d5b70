/* The SIF-1000 drivers, for a punch or printer and for a reader. All their lines are active low. */
#pragma once

#include "gpio/driver.h"

enum sif1000_parity {
	SIF1000_NONE,
	SIF1000_EVEN,
	SIF1000_ODD
};

struct sif1000 {
	int64_t setup_ns; /* before /RUF falls */
	int64_t hold_ns;  /* after it rises */
	int64_t debounce_ns;
	enum sif1000_parity parity; /* on the highest data line */
	int command;                /* KOM-1 to KOM-3 during a job, from the lowest bit */
	bool hand_reader;           /* /END follows the holes, so its rise is not waited for */
};

extern const struct sif1000 sif1000_defaults;

/* Sets the directions, idle levels and edges of the signals that are wired. */
void sif1000_complete(struct wiring *wiring, bool input);

/* How many bits of a byte the wiring carries. */
unsigned sif1000_bits(const struct sif1000 *sif, const struct wiring *wiring);

/* The bodies of their threads. driver->state is a struct sif1000, which they only read. */
void sif1000_run_output(struct driver *driver);
void sif1000_run_input(struct driver *driver);
