/*
 * Jobs on drivers inside the machine: CRT, and those that programs have loaded. For each byte the
 * running program is set aside, as by an interrupt, and the driver is called on a stack of its own.
 */
#pragma once

#include "daemon/endpoint.h"
#include "daemon/machine/internal.h"

struct guest_registers {
	uint16_t af, bc, de, hl;
};

struct guests *guests_new(struct machine *machine);
void guests_free(struct guests *guests);

/* For the driver that the device has now. */
struct endpoint *guests_endpoint(struct guests *guests, enum device device);

/* True if that driver has sent bytes, and none of them with a strobe on the user port. */
bool guests_strobeless(const struct guests *guests, uint16_t entry);

/* Before and after each run. guests_serve returns true if it has changed what the CPU does. */
bool guests_serve(struct guests *guests, bool idle);
void guests_ran(struct guests *guests, enum kc_state state);

/* The device whose job the CPU is working for, or DEVICE_NONE. */
enum device guests_calling_for(const struct guests *guests);

/* The driver has jumped to the prompt or to a cold start, and will not return. */
void guests_strayed(struct guests *guests);

/* Fails the jobs on loaded drivers, which may be gone. `cause` is as in "cancelled by RESET". */
void guests_cancel(struct guests *guests, const char *cause);

/* Lets a call to CRT finish. Returns -EBUSY while a loaded driver is at work. */
int guests_make_way(struct guests *guests, struct failure *why);

/* After guests_make_way: calls `entry` and waits a quarter of a second at most for its return. */
int guests_call_now(struct guests *guests, uint16_t entry, struct guest_registers *registers,
                    struct failure *why);
