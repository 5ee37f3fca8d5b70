/*
 * A queue of bytes for a driver, from a user that cannot wait in `open` or hear of an error: a chip
 * or a pty. It takes a job when it has bytes, and gives it back when they are gone; for the
 * machine, after a second without any.
 *
 * A byte at which the job fails is never sent again: the log has it, and a new job takes the rest.
 */
#pragma once

#include <ev.h>

#include "daemon/job.h"

#define OUTLET_SIZE 32768

struct outlet_user {
	struct kcd *kcd;
	struct endpoint *endpoint;
	const char *name; /* for the log */
	bool is_machine;
	void (*moved)(void *arg);    /* there may be more room */
	void (*at_fence)(void *arg); /* see outlet_fence */
	void *arg;
};

struct outlet {
	struct outlet_user user;
	/* The owner may clear these two. */
	bool used; /* bytes have been put */
	int lost;  /* the errno with which some were lost, or may have been */

	bool keep; /* see outlet_keep */
	bool fenced;
	size_t fence;
	enum {
		OUTLET_CLOSED,
		OUTLET_OPENING,
		OUTLET_OPEN,
		OUTLET_WRITING
	} state;
	struct job *job;
	ev_timer linger;
	bool overflows;
	size_t size, writing;
	uint8_t bytes[OUTLET_SIZE];
};

/* `outlet` starts as zero. */
void outlet_init(struct outlet *outlet, const struct outlet_user *user);

/* What does not fit is dropped, and logged. */
void outlet_put(struct outlet *outlet, const uint8_t *bytes, size_t size);

/* Calls `at_fence` when all that was put so far has gone, perhaps at once, and before any more. */
void outlet_fence(struct outlet *outlet);

/* Whether to hold on to the job, however long there are no bytes. */
void outlet_keep(struct outlet *outlet, bool keep);

/* Ends the job, and logs how many bytes are dropped and why. The outlet can be used again. */
void outlet_drop(struct outlet *outlet, const char *cause);
