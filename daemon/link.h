/* A section with lines, at work: its port, its simulated device, and its driver. */
#pragma once

#include "daemon/config/config.h"
#include "daemon/endpoint.h"
#include "gpio/driver.h"
#include "gpio/sim/sim.h"

struct kcd;

struct link {
	struct kcd *kcd;
	const struct section *section;
	struct port *port; /* NULL without --sim if no line is wired */
	struct sim *sim;   /* NULL without --sim */
	struct driver driver;
	struct endpoint endpoint; /* of a driver */
	bool driving;             /* link_drive has succeeded */
	void *state;              /* the section type's own */
	bool started;             /* the section type's `start` has been called */
	bool trace_failed;        /* and the log has said so */
};

/*
 * The two steps of a section type's `start`. The daemon undoes both after its `stop`, in which a
 * type that has state for the thread calls link_halt first.
 *
 * link_connect sets `port` and starts its trace. Under --sim it puts `model` at the far end and
 * adds sim/NAME. `wiring` is the section's, or under --sim any other that outlives the link.
 */
int link_connect(struct link *link, const struct wiring *wiring, const struct sim_model *model,
                 void *settings, struct failure *why);

/* Starts a thread with `run` and fills in the endpoint. `driver.waker` may be set beforehand. */
int link_drive(struct link *link, void (*run)(struct driver *driver), void *state,
               struct failure *why);
void link_halt(struct link *link);

/* By name in any case, or NULL. */
struct link *link_find(struct kcd *kcd, const char *name);

int links_start(struct kcd *kcd, struct failure *why);
void links_stop(struct kcd *kcd);

/* Logs each trace that has ended in an error, once. */
void links_check_traces(struct kcd *kcd);
