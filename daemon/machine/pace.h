/* Runs the machine from the event loop. */
#pragma once

#include "daemon/machine/internal.h"

struct pace *pace_new(struct machine *machine);
void pace_free(struct pace *pace);

/* Has the machine look round soon. */
void pace_wake(struct pace *pace);

/* Brings a sleeping machine up to the present; call before changing it from outside. */
void pace_catch_up(struct pace *pace);

/* One run of the CPU, with all that must follow one, whatever the wall clock says. */
enum kc_state pace_run(struct pace *pace, uint64_t t_states);

/* Runs the machine until it waits, for `t_states` at most. It pauses later to make up for that. */
void pace_hurry(struct pace *pace, uint64_t t_states);

/* Declares the machine's time to be the present. */
void pace_set_clock(struct pace *pace);

/* For a part that needs a look at that time, even if the CPU sleeps. Holds for one sleep. */
void pace_look_at(struct pace *pace, uint64_t t);
