/*
 * All that a driver sees: its lines and a clock. Behind them is a GPIO chip or a simulation.
 *
 * One thread at a time uses a port; only port_wake may come from another. Errors are -errno.
 * Signals that are not wired are ignored in writes, and read as their idle level.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "gpio/clock.h"
#include "gpio/failure.h"
#include "gpio/wiring.h"

struct edge {
	int64_t time_ns; /* on the port's clock */
	enum signal signal;
	bool level;
	bool gap; /* edges next to this one were, or may have been, dropped */
};

/* An array of this many takes all that one wait can return. */
#define PORT_EDGES_MAX 64

struct port;
struct trace;

/* What a back end supplies. The functions of the same names below state the contracts. */
struct port_ops {
	int (*claim)(struct port *port, struct failure *why);
	void (*release)(struct port *port);
	int (*direct)(struct port *port, uint64_t outputs, uint64_t levels);
	int (*write)(struct port *port, uint64_t mask, uint64_t levels);
	int (*read)(struct port *port, uint64_t mask, uint64_t *levels);
	int (*wait)(struct port *port, struct edge *edges, int64_t until_ns, int64_t patience_ns);
	int64_t (*now)(struct port *port);
	void (*delay_until)(struct port *port, int64_t time_ns);
	void (*burst)(struct port *port, bool begins);
	void (*wake)(struct port *port);
	void (*free)(struct port *port);
};

struct port {
	const struct port_ops *ops;
	const struct wiring *wiring;
	struct trace *trace; /* or NULL */
	bool traces_itself;  /* the back end sees every change, so the port need not note any */
	bool simulated;      /* its thread may never sleep, so it must not get real-time priority */
	bool shared;         /* another driver names some of its lines: claim it only for a job */
	uint64_t outputs;    /* which lines are driven; starts as wiring->outputs */
	uint64_t levels;     /* what the outputs were last set to; starts as wiring->idle */
};

/* Takes the lines, with the outputs idle. All else but port_wake and port_free needs this. */
int port_claim(struct port *port, struct failure *why);

/* Sets the outputs to idle, completes the trace, and lets another driver have shared lines. */
void port_release(struct port *port);

/* Makes exactly `outputs` the driven lines, each new one at its level from the first moment. */
int port_direct(struct port *port, uint64_t outputs, uint64_t levels);

/* Lines of one call may change in any order: never put data and a strobe into the same one. */
int port_write(struct port *port, uint64_t mask, uint64_t levels);
int port_set(struct port *port, enum signal signal, bool level);
int port_read(struct port *port, uint64_t mask, uint64_t *levels);

/*
 * Returns the number of edges, oldest first, as soon as there are any. Returns 0 when the port's
 * clock reaches `until_ns`, after `patience_ns` on the wall clock, after port_wake, and perhaps
 * sooner. Either limit may be TIME_NEVER. With a patience of 0 it only collects what has happened.
 * It may overshoot `until_ns`: stop CLOCK_SPIN_NS short and end with port_delay_until.
 */
int port_wait(struct port *port, struct edge edges[PORT_EDGES_MAX], int64_t until_ns,
              int64_t patience_ns);

int64_t port_now(struct port *port);

/* Neither ever returns early. */
void port_delay_until(struct port *port, int64_t time_ns);
void port_delay(struct port *port, int64_t ns);

/* As clock_burst, where the port's clock is real. The end may take a time slice. */
void port_burst(struct port *port, bool begins);

/* Ends the current port_wait, or the next one. Works on an unclaimed port, as does that wait. */
void port_wake(struct port *port);

/* Makes the trace complete up to now. port_release does this too. */
void port_sync_trace(struct port *port);

/* Leaves the outputs idle. The trace stays the caller's. */
void port_free(struct port *port);
