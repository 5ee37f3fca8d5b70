/*
 * A job's progress on standard error: a bar on a terminal; elsewhere only a line for each new
 * reason to wait.
 */
#pragma once

#include "daemon/kcctl/cli.h"
#include "daemon/kcctl/transfer.h"

#define METER_LINE_SIZE 1024

struct meter {
	/* The caller sets these, and zeroes the rest. */
	const struct cli *cli;
	const char *unit; /* "rows" or "bytes" */
	uint64_t start;   /* what was done before this job */
	uint64_t total;   /* 0 where it is not known */

	uint64_t done;
	int64_t moved_ns;       /* when `done` last grew */
	double amount, seconds; /* of the recent past; their quotient is the rate */
	char reason[240];
	bool drawn;
};

/* For struct transfer, with the meter as its `arg`. */
void meter_tick(const struct transfer *transfer);

/* `reason` is "" while the job runs. */
void meter_update(struct meter *meter, uint64_t done, const char *reason, int64_t now_ns);

/* The line for a terminal of so many columns. */
void meter_format(const struct meter *meter, unsigned columns, bool utf8,
                  char line[METER_LINE_SIZE]);

/* Takes the bar off the terminal. */
void meter_clear(struct meter *meter);
