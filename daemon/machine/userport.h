/*
 * Joins PIO 1 B, CTC 1 and the beeper to the lines of [userport]. Writes are queued for the player
 * with their T-state; a read holds the machine until the player has come as far.
 *
 * Without that section `userport` is NULL, and each function does what fits a port with no lines.
 */
#pragma once

#include "daemon/machine/internal.h"

enum userport_mark {
	USERPORT_BEGIN, /* of a job */
	USERPORT_BYTE,  /* its driver has returned */
	USERPORT_END,
};

/* Sets machine->userport. Returns false without memory. */
bool userport_attach(struct machine *machine);
void userport_detach(struct userport *userport);

/* Before each run: gives the chips what has come in. */
void userport_deliver(struct userport *userport);

/* False while the machine is too far ahead of the lines to run on. */
bool userport_has_room(struct userport *userport);

/* True while the machine should run on, so that a pulse or a frame is queued as a whole. */
bool userport_mid_burst(const struct userport *userport);

/* When the machine pauses: has the queue played. If `idle`, an input that it polls wakes it. */
void userport_flush(struct userport *userport, bool idle);

/* That much of the time since the last move, or all with T_NEVER, need not pass on the lines. */
void userport_forget_time(struct userport *userport, uint64_t t_states);

/* What the driver has done up to a mark is on the lines once the queue has drained. */
void userport_mark(struct userport *userport, enum userport_mark mark);
bool userport_drained(const struct userport *userport);

/* For a driver that is cut short. */
void userport_release_strobes(struct userport *userport);

bool userport_take_late_frame(struct userport *userport);
bool userport_take_error(struct userport *userport, struct failure *why);

/* For a failure that no job is there to take. */
void userport_log_error(struct userport *userport);

/* Whether a strobe has been asserted since this was last asked. */
bool userport_take_strobe(struct userport *userport);

/*
 * As driver_fit_byte, for the loaded driver `name`; and its lines for STATUS. `strobeless` says
 * that it has sent bytes without a strobe, and so is no driver for a parallel cable.
 */
int userport_fit_byte(const struct userport *userport, const char *name, bool strobeless,
                      uint8_t byte, uint64_t offset, struct failure *why);
void userport_show_driver(const struct userport *userport, const char *name, bool strobeless,
                          FILE *out);

/* Its wiring if a configured driver names some of its lines, else NULL. */
const struct wiring *userport_shared_wiring(const struct userport *userport);
int64_t userport_timeout_ns(const struct userport *userport, int64_t otherwise_ns);
int64_t userport_idle_ns(const struct userport *userport);
