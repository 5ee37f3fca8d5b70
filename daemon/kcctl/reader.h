/* One pass of a tape through READER. */
#pragma once

#include <stdio.h>

#include "daemon/kcctl/cli.h"
#include "daemon/kcctl/tape.h"

/*
 * Waits for a tape and reads it to its end, with a progress bar if `expected` rows are not 0. Rows
 * go to `copy` as they come, unless that is NULL. Says what went wrong, and returns the exit
 * status.
 */
int reader_pass(const struct cli *cli, struct tape *tape, size_t expected, FILE *copy);

/* Says that all errors lie in one track. `holes` and `gaps`: whether any was gained, or lost. */
void reader_blame_track(const struct cli *cli, int track, bool holes, bool gaps);
