/* What a job can be given to: a C driver, a driver inside the machine, or HOST. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "daemon/text/options.h"
#include "gpio/channel.h"
#include "gpio/wiring.h"

#define ENDPOINT_KEPT_MAX 4096
#define ROWS_UNSET (-1)

struct job;

struct endpoint {
	/* Its owner sets these. */
	char name[16];
	struct channel *out, *in;        /* NULL for a direction that it lacks */
	const struct text_options *text; /* or NULL for the defaults */
	int leader, trailer;             /* rows, or ROWS_UNSET */
	const struct wiring *wiring;     /* or NULL; of two on the same lines, one can be in use */

	/* The jobs' own; they start as zero. */
	struct job *writer, *reader;
	uint8_t kept[ENDPOINT_KEPT_MAX]; /* taken from the tape */
	size_t kept_size, kept_read;
	bool kept_ends;              /* the tape is over behind them */
	struct failure kept_failure; /* a row behind them is lost, and no read has been told */
	unsigned text_place;         /* where the last READER.txt job left the tape's code */
};

/* Forgets all that it knows of the tape, for a new one. Returns false while a job is reading. */
bool endpoint_unload(struct endpoint *endpoint);
