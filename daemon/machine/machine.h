/* The emulated KC inside the daemon, as the rest of the daemon sees it. */
#pragma once

#include <stdbool.h>

#include "daemon/device.h"
#include "gpio/failure.h"

struct endpoint;
struct kcd;

/*
 * Boots it, applies [assign], and adds CONST, SCREEN, ASGN, IOBYTE, RUN and TAPE to the mount,
 * and `stop` and `reset` to CTL. Sets kcd->machine.
 */
int machine_start(struct kcd *kcd, struct failure *why);

/* After every job has ended and the mount is gone. Closes the jobs that it still has open. */
void machine_stop(struct kcd *kcd);

/*
 * Where a Linux job on `device` goes now, by the I/O byte and the driver table. The endpoint lives
 * until machine_stop. Returns -EAGAIN while the OS boots, with jobs_retry to follow.
 */
int machine_route(struct kcd *kcd, enum device device, struct endpoint **endpoint,
                  struct failure *why);

/* As the ASGN file shows it. Returns `name`. */
const char *machine_driver_name(struct kcd *kcd, enum device device, char name[16]);

/* Call after changing a module from outside the machine's callbacks: an idle machine sleeps. */
void machine_wake(struct kcd *kcd);
