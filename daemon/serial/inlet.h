/* What a V24 driver receives, for a chip or a pty: a reading job that no silence ends. */
#pragma once

#include "daemon/job.h"
#include "daemon/serial/serial.h"

struct inlet {
	/* The owner sets these; the rest starts as zero. */
	struct serial *serial;
	bool from_machine;
	/*
	 * Returns false to leave the bytes for the driver's next reader. `flags` are those of the
	 * last byte, such as V24_PARITY_ERROR; the others are sound.
	 */
	bool (*arrived)(void *arg, const uint8_t *bytes, size_t size, unsigned flags);
	void *arg;

	struct job *job;
	bool open;
	size_t wanted;  /* by the read under way, or 0 */
	double retry_s; /* after a failure: on the loop's clock, when to try again */
};

/* Asks for one `arrived`, unless one is due. Ask again now and then: the job may have failed. */
void inlet_ask(struct inlet *inlet, size_t size);

/* Gives the driver's input back. */
void inlet_close(struct inlet *inlet);
