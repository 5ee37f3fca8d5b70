/* Makes one tape of several passes over it: each row as most of them have it. */
#pragma once

#include "daemon/kcctl/cli.h"
#include "daemon/kcctl/tape.h"

#define NO_ROW (-1)

/* A row on which the passes disagree. */
struct dispute {
	size_t row;               /* its index in the result; if it is left out, that of the next */
	int readings[PASSES_MAX]; /* by pass, or NO_ROW */
	int taken;                /* or NO_ROW */
	bool settled;             /* more than half of the passes have it so */
};

/*
 * The leader and trailer are those of the pass that is closest to the others, which also wins a
 * tie. Calls `disputed` in the order of the tape. Returns 0 or -errno.
 */
int vote(struct tape *result, const struct tape *passes, size_t count,
         void (*disputed)(void *arg, const struct dispute *dispute), void *arg,
         struct failure *why);
