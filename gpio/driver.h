/* A driver at work: a thread that serves up to two channels on one port. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

#include "gpio/channel.h"
#include "gpio/port.h"

/* The settings that every interface has. */
struct driver_rules {
	int64_t timeout_ns; /* of silence, on the wall clock; 0 is for ever */
	int64_t idle_ns;    /* input: this long without a byte is the end; 0 is never */
	bool fail_on_fault; /* paper out is ENOSPC and a fault EIO, instead of a wait */
	bool strip;         /* drop the bits that the wiring cannot carry, where they are EILSEQ */
};

struct driver {
	/* The owner sets these before driver_start. */
	const char *name;
	const struct driver_rules *rules;
	struct port *port;
	void (*run)(struct driver *driver); /* the thread's body; returns once `quit` is set */
	void *state;                        /* the interface's own */
	struct channel_waker waker;         /* ends the body's waits; by default port_wake */

	struct channel out, in;
	atomic_bool quit; /* set only when no channel has a task */
	pthread_t thread;
};

int driver_start(struct driver *driver, struct failure *why);
void driver_stop(struct driver *driver);

/*
 * Returns `byte` cut to `bits`, or -EILSEQ where that would change it and the rules forbid it.
 * `offset` is its place in the job, from 0.
 */
int driver_fit_byte(const struct driver *driver, uint8_t byte, unsigned bits, uint64_t offset,
                    struct failure *why);
