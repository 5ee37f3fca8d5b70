/*
 * The host's side of the built-in OS's SETSIO command and XBIOS calls.
 *
 *   OUT (EEh)   begins a request: 1 SETSIO, 2 XBIOS
 *   OUT (EFh)   adds a byte to its arguments
 *   IN (EEh)    carries it out, once: 01h done, FFh refused
 *   IN (EFh)    the next byte of the reply, then 00h
 *
 * SETSIO takes the rest of the command line and replies with text. XBIOS takes L H E D C B F A and
 * the function's address, and replies with the same registers; carry says that a value is refused.
 */
#pragma once

#include "daemon/serial/serial.h"
#include "emu/kc.h"

struct os_calls {
	/* The owner sets these; the rest starts as zero. */
	struct kcd *kcd;
	struct serial *serial;          /* that the XBIOS calls are for, or NULL */
	void (*initialised)(void *arg); /* by the XBIOS */
	void *arg;

	struct kc_module module;
	uint8_t request, verdict;
	size_t argument_count, reply_size, replied;
	uint8_t arguments[128];
	char reply[2048];
};

/* Returns as kc_plug does. */
int os_calls_plug(struct os_calls *calls, struct kc *kc);
