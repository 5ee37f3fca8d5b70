/* One job from its turn to its end: the part that input and output have in common. */
#include "daemon/jobs/internal.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/kcd.h"
#include "daemon/log.h"

int job_take_turn(struct job *job, struct endpoint *endpoint, struct failure *why)
{
	enum device device = job->request.device;
	struct record *record = device == DEVICE_NONE ? calloc(1, sizeof(*record))
	                                              : records_get(job->jobs->records, device);
	int err;

	if (!record)
		return failure_no_memory(why);
	job->endpoint = endpoint;
	err = job->request.input ? input_new(job, why) : output_new(job, why);
	if (err) {
		job->endpoint = NULL;
		if (device == DEVICE_NONE)
			free(record);
		return err;
	}
	job->channel = job->request.input ? endpoint->in : endpoint->out;
	job->record = record;
	job->last_mark = record->mark;
	if (job->request.nonblocking)
		job->last_failure = record->failure;
	record->number++;
	record->mark = 0;
	record->replaced = record->late_frames = 0;
	record->failure = (struct failure){ 0 };
	record->open = true;
	return 0;
}

static const char *job_name(const struct job *job)
{
	return job->request.device == DEVICE_NONE ? job->endpoint->name
	                                          : device_name(job->request.device);
}

bool job_begins(struct job *job)
{
	if (job->begun)
		return false;
	job->begun = true;
	job->task = TASK_BEGIN;
	job->channel->client = (struct channel_waker){ jobs_stir, job->jobs };
	channel_begin(job->channel, &job->record->tally);
	return true;
}

void job_fail(struct job *job, const struct failure *why)
{
	if (job->failure.err || job->over || job->task == TASK_END)
		return;
	job->failure = *why;
	if (job->task != TASK_NONE)
		channel_stop(job->channel);
	jobs_stir(job->jobs);
}

bool job_answer(struct job *job, ssize_t result, const uint8_t *bytes)
{
	job->call.pending = false;
	return job->request.moved(job->request.arg, result, bytes);
}

/* A printer that is busy after every line is logged once. */
static void note_reason(struct job *job, const char *reason)
{
	snprintf(job->reason, sizeof(job->reason), "%s", reason);
	if (!*reason || !strcmp(reason, job->logged))
		return;
	snprintf(job->logged, sizeof(job->logged), "%s", reason);
	log_line("%s: waiting for %s after %" PRIu64 " bytes: %s", job_name(job),
	         job->endpoint->name, record_mark(job->record) / 2, reason);
}

static void conclude(struct job *job)
{
	struct record *record = job->record;

	job->over = true;
	record->failure = job->failure;
	record->open = false;
	if (job->last_failure.err && !job->failure.err) {
		record->number--;
		record->mark = job->last_mark;
		record->failure = job->last_failure;
	}
	if (!job->failure.err)
		return;
	record->failed_number = record->number;
	/* The machine and the pty hold a driver's input for as long as the daemon runs. */
	if (job->jobs->kcd->stopping && job->input && job->request.device == DEVICE_NONE)
		return;
	log_line("%s: %s; %" PRIu64 " bytes are done%s", job_name(job), job->failure.text,
	         record->mark / 2, record->mark % 2 ? ", and the next one is uncertain" : "");
}

static void collect(struct job *job)
{
	struct channel_report report;
	enum job_task task = job->task;

	channel_report(job->channel, &report);
	job->record->late_frames = report.late_frames;
	note_reason(job, report.reason);
	if (report.busy)
		return;

	if (task != TASK_BEGIN && task != TASK_END)
		(job->input ? input_transferred : output_transferred)(job, &report);
	job->task = TASK_NONE;
	if (report.failure.err)
		job_fail(job, &report.failure);
	if (task == TASK_END)
		conclude(job);
}

static void end(struct job *job)
{
	if (!job->begun) {
		conclude(job);
		return;
	}
	job->record->failure = job->failure;
	job->task = TASK_END;
	channel_end(job->channel);
}

void job_step(struct job *job)
{
	if (job->task != TASK_NONE)
		collect(job);
	if (job->input && job->call.pending)
		input_deliver(job);
	if (job->endpoint && !job->over && job->task == TASK_NONE) {
		bool goes_on =
			!job->failure.err && (job->input ? input_next(job) : output_next(job));

		if (!goes_on || (job->failure.err && job->task == TASK_NONE))
			end(job);
	}

	/* The caller hears of a failure when the count is final and the lines are idle. */
	if (!job->call.pending || !job->failure.err || (job->endpoint && !job->over))
		return;
	if (job->output)
		output_answer_failure(job);
	else if (job->input)
		input_answer_failure(job);
	else
		job_answer(job, -job->failure.err, NULL);
}

static void call(struct job *job, const uint8_t *bytes, size_t size)
{
	job->last_failure.err = 0;
	job->call = (struct job_call){
		.pending = true,
		.bytes = bytes,
		.size = size,
		.start = job->output ? job->output->fed : 0,
	};
	jobs_stir(job->jobs);
}

void job_write(struct job *job, const uint8_t *bytes, size_t size)
{
	call(job, bytes, size);
}

void job_read(struct job *job, size_t size)
{
	call(job, NULL, size);
}

void job_interrupt(struct job *job)
{
	if (!job->call.pending)
		return;
	job->call.interrupted = true;
	if (job->output)
		output_interrupt(job);
	jobs_stir(job->jobs);
}

void job_cancel(struct job *job, const char *cause)
{
	struct failure why;

	failure_set(&why, ECANCELED, "cancelled by %s", cause);
	job_fail(job, &why);
}

int job_error(const struct job *job)
{
	return job->failure.err;
}

bool job_stalled(const struct job *job)
{
	return job->reason[0] && job->record && !(job->record->tally.twice % 2);
}

void job_close(struct job *job)
{
	/* The bytes of a write that nobody waits for any more are gone, so it cannot go on. */
	if (job->call.pending && job->output)
		job_cancel(job, "its writer");
	if (job->input && job->task == TASK_DATA)
		channel_stop(job->channel);
	job->call.pending = false;
	job->closed = true;
	jobs_stir(job->jobs);
}
