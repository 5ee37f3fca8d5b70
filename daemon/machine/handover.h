/*
 * The OS looks CONST up once for each key, and then waits inside that driver. So when ASGN or
 * IOBYTE is written meanwhile, the waiting call is handed over to the new driver.
 */
#pragma once

#include "daemon/machine/internal.h"

struct handover *handover_new(struct machine *machine);
void handover_free(struct handover *handover);

/* The CPU enters a console driver. CRT and BAT are noticed without this. */
void handover_note_entry(struct handover *handover);

/* The program that was waiting is gone. */
void handover_forget(struct handover *handover);

/* When the running program is idle. Returns true if it has moved the call. */
bool handover_serve(struct handover *handover);
