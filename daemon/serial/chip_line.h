/* A V24 driver as the line of an emulated SIO. */
#pragma once

#include "daemon/serial/inlet.h"
#include "daemon/serial/outlet.h"
#include "emu/kc.h"
#include "emu/serial/sio.h"

struct chip_line {
	struct sio_wire wire;
	struct serial *serial;
	struct kc_module *module;
	struct serial_watcher watcher;
	uint64_t breaks; /* that the chip has seen */

	struct outlet outlet;
	struct sio_settings settings;
	unsigned unset;         /* SIO_SETS_TX_RATE and its like: what the line does not have yet */
	bool has_lines;         /* the program has set RTS, DTR or BREAK */
	bool break_due;         /* it has begun a BREAK that the line has not */
	struct failure refusal; /* to be logged once a byte goes out in spite of it */

	struct inlet inlet;
	ev_timer ticker;
	bool listens; /* the program has looked for a byte since the last tick */
	uint8_t bytes[64];
	size_t size, taken;
	unsigned flags;
};

/* `line` starts as zero. `module` is the one to wake; it need not be plugged in yet. */
void chip_line_start(struct chip_line *line, struct serial *serial, struct kc_module *module,
                     const char *user);
void chip_line_stop(struct chip_line *line);

/* At the machine's reset: drops what is queued, and gives RTS and DTR back to the driver. */
void chip_line_reset(struct chip_line *line);
