/*
 * The jobs of KC programs. A call to HOST or a configured driver waits at its stub until the byte
 * has moved. A call to a loaded driver waits for the device's turn, goes ahead, and is counted.
 * A job ends after a second without a call.
 */
#pragma once

#include "daemon/machine/stubs.h"

struct errands *errands_new(struct machine *machine);
void errands_free(struct errands *errands);

/* The CPU is at the stub's entry for `device`. */
enum kc_verdict errands_call(struct errands *errands, const struct stub *stub, enum device device);

/* Follows the driver table, to notice when a program calls a loaded driver. */
void errands_watch_drivers(struct errands *errands);

/* True if `job` is that of a KC program at a loaded driver. */
bool errands_own(struct errands *errands, const struct job *job);

/* True while the running program is inside a loaded driver, which nobody else may enter then. */
bool errands_in_driver(const struct errands *errands);
void errands_left_driver(struct errands *errands);

/* STOP: each call that waits returns an error. */
void errands_cancel(struct errands *errands, const char *cause);

/* The caller is gone: the running program, or else the call that was made into the machine. */
void errands_drop(struct errands *errands, bool of_call);
