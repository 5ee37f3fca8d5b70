/*
 * The parts of the machine inside the daemon. All run on the loop's thread.
 *
 *   machine.c    start, boot, STOP and RESET
 *   pace.c       runs the CPU in slices against the wall clock, and sleeps while it waits
 *   stubs.c      the ROM through which the configured drivers and HOST appear to the OS
 *   routing.c    what the I/O byte and the driver table mean; assign.c has ASGN and IOBYTE
 *   errand*.c    jobs of KC programs
 *   guest*.c     jobs of Linux programs on drivers inside the machine; call.c makes the calls
 *   keys.c       writing to CONST; console.c has the reading, and SCREEN
 *   handover.c   moves a wait for a key to the driver that CONST has now
 *   recorder.c   TAPE and RUN
 *   userport.c   PIO 1 B and CTC 1 on lines
 */
#pragma once

#include <ev.h>

#include "daemon/kcd.h"
#include "daemon/machine/machine.h"
#include "daemon/machine/settings.h"
#include "emu/table.h"

struct machine {
	struct kcd *kcd;
	const struct machine_settings *settings;
	struct kc kc;

	bool booting;
	uint64_t boot_limit_t;
	struct kc_trap cold_traps[2], prompt_trap;

	struct pace *pace;
	struct stubs *stubs;
	struct routing *routing;
	struct errands *errands;
	struct guests *guests;
	struct handover *handover;
	struct keys *keys;
	struct console *console;
	struct recorder *recorder;
	struct userport *userport; /* NULL without [userport] */
	struct serial_modules *serial;
};

/* Runs the OS up to its prompt at once, if it is still on its way there. */
void machine_finish_boot(struct machine *machine);

/* After each run of the CPU. */
void machine_watch_boot(struct machine *machine, enum kc_state state);

/* Ends the jobs that depend on the program that runs, because something else replaces it. */
void machine_drop_program(struct machine *machine, const char *cause);

/* For a command in CTL: returns 0 if `rest` is empty. */
int machine_take_no_argument(const char *command, const char *rest, struct failure *why);

static inline uint64_t t_states_in(int64_t ns)
{
	return ns / NS_PER_S * KC_HZ + ns % NS_PER_S * KC_HZ / NS_PER_S;
}

/* Rounded up. */
static inline int64_t ns_in(uint64_t t_states)
{
	return t_states / KC_HZ * NS_PER_S + (t_states % KC_HZ * NS_PER_S + KC_HZ - 1) / KC_HZ;
}

static inline uint64_t t_earlier(uint64_t a, uint64_t b)
{
	return a < b ? a : b;
}
