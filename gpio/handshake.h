/*
 * The waits that every parallel driver needs: for the device to be ready, for a quiet line, and
 * for the answer to a byte. They keep the rules on silence, on faults and on stopping.
 *
 * Each returns 0 to go on, a handshake_end to end the transfer without an error, or -errno.
 */
#pragma once

#include "gpio/driver.h"

enum handshake_end {
	HANDSHAKE_STOPPED = 1,
	HANDSHAKE_TAPE_OVER,
};

/* A level by which a device says that it is not ready. */
struct objection {
	enum signal signal;
	bool level;
	const char *reason;
	int err;        /* with `on_fault = fail`; 0 if it is always waited for */
	bool tape_over; /* it ends the input */
};

struct handshake {
	/* The driver sets these. */
	struct driver *driver;
	struct channel *channel;
	const char *device, *unit;          /* "punch", "row" */
	const struct objection *objections; /* the weightiest first; ends with an empty one */
	enum signal answer;                 /* its one watched edge acknowledges a byte */
	bool answer_at_rest;                /* a byte may be offered only while that line rests */
	int64_t debounce_ns;

	uint64_t status_lines;
	/* What the answering line has done. */
	bool noisy;     /* a stray edge has come since it was last known to be quiet */
	unsigned wary;  /* for so many bytes more, it counts as one that bounces */
	bool owed;      /* the last byte's edge has not come, and still may */
	bool abandoned; /* and that is because the byte was given up */
	bool row_lost;  /* a reader has answered after it was given up */
	int64_t owed_until_ns;
	int64_t offered_ns, answer_ns; /* on the port's clock: the offer, and the answer's delay */

	/* The present wait, on the wall clock. */
	bool watching;
	int64_t begun_ns;
	int64_t silent_ns;  /* since the device last said anything */
	int64_t give_up_ns; /* after a stop */

	struct failure why;
};

int handshake_await_ready(struct handshake *handshake);

/* The last step before the strobe: drops old edges, waits out a bounce, and offers the byte. */
int handshake_offer(struct handshake *handshake);

/* Only an edge that came after handshake_offer counts, or the level where the edge was lost. */
int handshake_await_answer(struct handshake *handshake);

/* After a reader's request was taken back: fails if it has answered all the same. */
int handshake_check_withdrawal(struct handshake *handshake);

/* At a job's end: the data stays until the last handshake is over, unless that takes long. */
void handshake_await_rest(struct handshake *handshake);

/* Between tasks: notes what the line does, until the port is woken or perhaps sooner. */
void handshake_idle(struct handshake *handshake);

/* The place of the present byte in the job, from 0. */
uint64_t handshake_offset(struct handshake *handshake);
