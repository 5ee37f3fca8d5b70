/* Shared by turns.c, job.c, output.c and input.c. */
#pragma once

#include <ev.h>
#include <sys/queue.h>

#include "daemon/job.h"
#include "daemon/jobs/record.h"
#include "daemon/text/decoder.h"
#include "daemon/text/encoder.h"

/* What the channel is doing for the job. */
enum job_task {
	TASK_NONE,
	TASK_BEGIN,
	TASK_LEADER,
	TASK_DATA,
	TASK_TRAILER,
	TASK_END
};

/* The write or read that has not been answered. */
struct job_call {
	bool pending, interrupted, looked;
	const uint8_t *bytes;
	size_t size;
	uint64_t start; /* the job's input bytes before this write */
};

struct job_output {
	struct encoder *encoder; /* NULL for exact bytes */
	uint64_t fed;            /* input bytes that have gone into batches */
	uint64_t batch_start;    /* `fed` before this batch */
	bool batch_is_calls;     /* the pending write still waits for this batch */
	bool finished;           /* the encoder's closing bytes have been batched */
	bool cut;                /* a signal ended the last write before its end */
	bool sent_any;
	unsigned leader, trailer; /* rows left */
	struct failure refusal;   /* the encoder's, which takes effect behind the batch */
	size_t size, sent;
	uint8_t batch[BATCH_ROOM];
};

struct job_input {
	struct decoder *decoder; /* NULL for exact bytes */
	bool finished;           /* nothing follows `text` */
	size_t size;
	uint8_t text[ENDPOINT_KEPT_MAX + DECODER_OUT_MAX];
};

struct job {
	struct jobs *jobs;
	struct job_request request;
	TAILQ_ENTRY(job) link;

	bool answered; /* `opened` has been called */
	bool closed;
	struct failure failure;
	struct job_call call;

	/* From its turn on. */
	struct endpoint *endpoint;
	struct channel *channel;
	struct record *record;
	struct job_output *output;
	struct job_input *input;
	enum job_task task;
	/* A failed job's report, which an idle O_NONBLOCK job such as `touch` gives back. */
	uint64_t last_mark;
	struct failure last_failure;
	bool begun; /* the channel is owed an END */
	bool over;  /* nothing more will move, and the lines are idle */
	char reason[CHANNEL_REASON_SIZE], logged[CHANNEL_REASON_SIZE];
};

struct jobs {
	struct kcd *kcd;
	struct records *records;
	TAILQ_HEAD(, job) all;             /* oldest first */
	unsigned counts[1 + DEVICE_COUNT]; /* from DEVICE_NONE on */
	struct job *current[DEVICE_COUNT];
	ev_async stir; /* something has changed for some job */
	ev_timer poll; /* looks for input while a transfer goes on */
};

/* turns.c */
void jobs_stir(void *jobs);
void jobs_poll_soon(struct jobs *jobs);

/* job.c */
int job_take_turn(struct job *job, struct endpoint *endpoint, struct failure *why);
/* Does all that can be done now. */
void job_step(struct job *job);
/* Only the first failure counts. */
void job_fail(struct job *job, const struct failure *why);
/* Starts the channel's BEGIN if that is still to do, and returns whether it was. */
bool job_begins(struct job *job);
/* Ends the pending call; returns what `moved` returns. */
bool job_answer(struct job *job, ssize_t result, const uint8_t *bytes);

/*
 * output.c and input.c. `_transferred` takes in a finished transfer. `_next` is called while the
 * job has not failed and the channel is free; it returns false when the job is complete.
 */
int output_new(struct job *job, struct failure *why);
void output_free(struct job_output *output);
void output_transferred(struct job *job, const struct channel_report *report);
bool output_next(struct job *job);
void output_interrupt(struct job *job);
void output_answer_failure(struct job *job);

int input_new(struct job *job, struct failure *why);
void input_free(struct job_input *input);
void input_transferred(struct job *job, const struct channel_report *report);
bool input_next(struct job *job);
/* Answers the pending read if there is anything for it, also while a transfer goes on. */
void input_deliver(struct job *job);
void input_answer_failure(struct job *job);
