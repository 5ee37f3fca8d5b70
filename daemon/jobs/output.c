/*
 * An output job: leader, the writer's bytes a batch at a time, closing bytes, trailer.
 *
 * One input byte may become several for the device, or none yet. The record's marks say for each
 * byte of a batch how much of the input is done once it is out.
 */
#include "daemon/jobs/internal.h"

#include <errno.h>
#include <stdlib.h>

#define ROBOTRON_BLANK_ROWS 150

unsigned endpoint_blank_rows(const struct endpoint *endpoint, int rows, enum job_form form)
{
	if (rows != ROWS_UNSET)
		return rows;
	if (form == JOB_TAPE_TEXT && endpoint->text && endpoint->text->code == TAPE_CODE_ROBOTRON)
		return ROBOTRON_BLANK_ROWS;
	return 0;
}

int output_new(struct job *job, struct failure *why)
{
	static const struct text_options defaults;
	const struct endpoint *endpoint = job->endpoint;
	const struct job_request *request = &job->request;
	struct job_output *output = calloc(1, sizeof(*output));

	if (!output)
		return failure_no_memory(why);
	if (request->form != JOB_RAW) {
		output->encoder =
			encoder_new(request->form == JOB_PRINTER ? ENCODER_PRINTER : ENCODER_TAPE,
		                    endpoint->text ? endpoint->text : &defaults, why);
		if (!output->encoder) {
			free(output);
			return -why->err;
		}
	}
	if (request->leader)
		output->leader = endpoint_blank_rows(endpoint, endpoint->leader, request->form);
	if (request->trailer)
		output->trailer = endpoint_blank_rows(endpoint, endpoint->trailer, request->form);
	job->output = output;
	return 0;
}

void output_free(struct job_output *output)
{
	if (output && output->encoder)
		encoder_free(output->encoder);
	free(output);
}

/* Takes `count` more bytes into the batch, which stand for the input up to `done`. */
static void mark(struct job *job, int count, uint64_t done)
{
	uint64_t *marks = job->record->marks + job->output->size;

	for (int i = 1; i < count; i++)
		marks[i] = marks[0] | 1;
	marks[count] = 2 * done;
	job->output->size += count;
}

/* Feeds the write's bytes until the batch has at least `size` of its own. */
static void fill(struct job *job, size_t size)
{
	struct job_output *output = job->output;
	const struct job_call *call = &job->call;

	output->size = 0;
	output->refusal.err = 0;
	while (output->size < size && output->fed < call->start + call->size) {
		uint8_t byte = call->bytes[output->fed - call->start];
		uint8_t *out = output->batch + output->size;
		int count = 1;

		if (output->encoder)
			count = encoder_feed(output->encoder, byte, out, &output->refusal);
		else
			*out = byte;
		if (count < 0)
			break;
		output->fed++;
		mark(job, count,
		     output->fed - (output->encoder ? encoder_held(output->encoder) : 0));
	}
	if (output->encoder)
		job->record->replaced = encoder_replaced(output->encoder);
}

static void start_batch(struct job *job)
{
	job->output->size = job->output->sent = 0;
	job->output->batch_start = job->output->fed;
	job->record->marks[0] = job->record->mark;
}

/* A batch that came to nothing, such as the LF of a CR LF, is done at once. */
static void settle(struct job *job)
{
	job->record->mark = job->record->marks[job->output->sent];
}

static void batch_write(struct job *job)
{
	struct job_output *output = job->output;
	struct job_call *call = &job->call;

	start_batch(job);
	if (output->encoder) {
		if (!call->looked &&
		    encoder_look(output->encoder, call->bytes, call->size, &output->refusal))
			return;
		call->looked = true;
		encoder_checkpoint(output->encoder);
	}
	output->batch_is_calls = true;
	fill(job, BATCH_SIZE);
	settle(job);
}

static void batch_closing_bytes(struct job *job)
{
	struct job_output *output = job->output;
	int count;

	output->finished = true;
	/* A text that was broken off gets no end, so that its rest can be sent after it. */
	if (!output->encoder || !output->fed || (output->cut && !encoder_held(output->encoder)))
		return;
	start_batch(job);
	count = encoder_finish(output->encoder, output->batch, &output->refusal);
	job->record->replaced = encoder_replaced(output->encoder);
	if (count >= 0)
		mark(job, count, output->fed);
	settle(job);
}

/*
 * After a signal, the write ends behind the character that has begun to go out. The rest of that
 * character stays in the batch, and all that follows it is the writer's to send again.
 */
static void cut_batch(struct job *job)
{
	struct job_output *output = job->output;

	if (output->encoder)
		encoder_rewind(output->encoder);
	output->fed = output->batch_start;
	fill(job, output->sent);
	settle(job);
}

static void answer_write(struct job *job)
{
	struct job_output *output = job->output;
	size_t count;

	if (output->batch_is_calls && output->sent < output->size)
		cut_batch(job);
	output->batch_is_calls = false;
	count = output->fed - job->call.start;
	output->cut = count < job->call.size;
	job_answer(job, count || !job->call.size ? (ssize_t)count : -EINTR, NULL);
}

void output_answer_failure(struct job *job)
{
	uint64_t done = job->record->mark / 2;

	job_answer(job,
	           done > job->call.start ? (ssize_t)(done - job->call.start) : -job->failure.err,
	           NULL);
}

void output_interrupt(struct job *job)
{
	if (job->task != TASK_NONE)
		channel_stop(job->channel);
}

static void send_blank(struct job *job, enum job_task task, unsigned rows)
{
	static uint8_t blank[BATCH_SIZE]; /* never written */

	job->task = task;
	job->channel->more = task == TASK_LEADER || rows > sizeof(blank);
	channel_transfer_blank(job->channel, blank, rows < sizeof(blank) ? rows : sizeof(blank));
}

static void send_batch(struct job *job)
{
	struct job_output *output = job->output;
	struct record *record = job->record;

	if (job_begins(job))
		return;
	if (output->leader) {
		send_blank(job, TASK_LEADER, output->leader);
		return;
	}
	job->task = TASK_DATA;
	job->channel->more = job->call.pending && output->fed < job->call.start + job->call.size;
	record->tally.twice = 0;
	record->start = output->sent;
	record->moving = true;
	channel_transfer(job->channel, output->batch + output->sent, output->size - output->sent);
}

void output_transferred(struct job *job, const struct channel_report *report)
{
	struct job_output *output = job->output;

	if (job->task == TASK_LEADER) {
		output->leader -= report->done;
	} else if (job->task == TASK_TRAILER) {
		output->trailer -= report->done;
	} else {
		job->record->mark = record_mark(job->record);
		job->record->moving = false;
		output->sent += report->done;
		output->sent_any |= report->done > 0;
	}
}

bool output_next(struct job *job)
{
	struct job_output *output = job->output;
	const struct job_call *call = &job->call;

	while (!job->failure.err && job->task == TASK_NONE) {
		bool all_fed = output->fed == call->start + call->size;
		bool all_out = output->sent == output->size;

		if (all_out && output->refusal.err)
			job_fail(job, &output->refusal);
		else if (call->pending && (call->interrupted || (all_out && all_fed)))
			answer_write(job);
		else if (!all_out)
			send_batch(job);
		else if (call->pending)
			batch_write(job);
		else if (!job->closed)
			break;
		else if (!output->finished)
			batch_closing_bytes(job);
		else if (output->trailer && output->sent_any)
			send_blank(job, TASK_TRAILER, output->trailer);
		else
			return false;
	}
	return true;
}
