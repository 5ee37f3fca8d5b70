/*
 * An input job. The driver reads into its endpoint's `kept`, never more rows than a read has asked
 * for. They stay there, also beyond the job, until a reader has really got them.
 */
#include "daemon/jobs/internal.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

bool endpoint_unload(struct endpoint *endpoint)
{
	if (endpoint->reader)
		return false;
	endpoint->kept_size = endpoint->kept_read = 0;
	endpoint->kept_failure.err = 0;
	endpoint->text_place = 0;
	return true;
}

int input_new(struct job *job, struct failure *why)
{
	static const struct text_options defaults;
	struct endpoint *endpoint = job->endpoint;
	struct job_input *input = calloc(1, sizeof(*input));

	if (!input)
		return failure_no_memory(why);
	if (job->request.form == JOB_TAPE_TEXT) {
		input->decoder = decoder_new(endpoint->text ? endpoint->text : &defaults, why);
		if (!input->decoder) {
			free(input);
			return -why->err;
		}
		decoder_resume(input->decoder, endpoint->text_place);
	}
	/* With nothing left of the last tape, this job is for a new one. */
	if (endpoint->kept_read == endpoint->kept_size)
		endpoint->kept_ends = false;
	job->input = input;
	return 0;
}

void input_free(struct job_input *input)
{
	if (input && input->decoder)
		decoder_free(input->decoder);
	free(input);
}

void input_transferred(struct job *job, const struct channel_report *report)
{
	job->endpoint->kept_size = report->done;
	job->endpoint->kept_ends = report->ended;
	job->record->mark |= report->offered;
	if (report->failure.err == EILSEQ || (report->failure.err == EIO && report->offered))
		job->endpoint->kept_failure = report->failure;
}

static size_t rows_kept(struct job *job)
{
	struct endpoint *endpoint = job->endpoint;

	if (job->task == TASK_DATA)
		endpoint->kept_size = channel_done(job->channel);
	return endpoint->kept_size - endpoint->kept_read;
}

static void use_rows(struct job *job, size_t count)
{
	job->endpoint->kept_read += count;
	job->endpoint->text_place = job->input->decoder ? decoder_place(job->input->decoder) : 0;
	job->record->mark += 2 * count;
}

static void decode(struct job *job)
{
	struct job_input *input = job->input;
	struct endpoint *endpoint = job->endpoint;
	size_t wanted = job->call.size < ENDPOINT_KEPT_MAX ? job->call.size : ENDPOINT_KEPT_MAX;
	struct failure why;

	while (!input->finished && input->size < wanted) {
		uint8_t *out = input->text + input->size;
		int count;

		if (decoder_ended(input->decoder) || (!rows_kept(job) && endpoint->kept_ends)) {
			input->size += decoder_finish(input->decoder, out);
			endpoint->text_place = 0;
			input->finished = true;
			break;
		}
		if (!rows_kept(job))
			break;
		count = decoder_feed(input->decoder, endpoint->kept[endpoint->kept_read], out,
		                     &why);
		if (count < 0) {
			/* The reason names the row, and the next job starts behind it. */
			endpoint->kept_read++;
			endpoint->text_place = 0;
			job_fail(job, &why);
			input->finished = true;
			break;
		}
		input->size += count;
		use_rows(job, 1);
	}
}

/* These two return whether they have answered the read. */
static bool deliver_text(struct job *job)
{
	struct job_input *input = job->input;
	size_t count;

	decode(job);
	count = input->size < job->call.size ? input->size : job->call.size;
	if (count && job_answer(job, count, input->text)) {
		input->size -= count;
		memmove(input->text, input->text + count, input->size);
	}
	return count;
}

static bool deliver_rows(struct job *job)
{
	struct endpoint *endpoint = job->endpoint;
	size_t kept = rows_kept(job);
	size_t count = kept < job->call.size ? kept : job->call.size;

	job->input->finished = !kept && endpoint->kept_ends;
	if (count && job_answer(job, count, endpoint->kept + endpoint->kept_read))
		use_rows(job, count);
	return count;
}

void input_deliver(struct job *job)
{
	/* The transfer goes on: to take /RUF back for a signal would risk a row. */
	if (job->call.interrupted) {
		job_answer(job, -EINTR, NULL);
		return;
	}
	/* What was read before a failure is still given out, and the failure after it. */
	if ((job->input->decoder ? deliver_text : deliver_rows)(job) || job->failure.err)
		return;
	if (job->input->finished || !job->call.size)
		job_answer(job, 0, NULL);
	else if (job->task == TASK_DATA)
		jobs_poll_soon(job->jobs);
}

void input_answer_failure(struct job *job)
{
	if (job->failure.err == job->endpoint->kept_failure.err)
		job->endpoint->kept_failure.err = 0;
	job_answer(job, -job->failure.err, NULL);
}

bool input_next(struct job *job)
{
	struct endpoint *endpoint = job->endpoint;
	/* Any row may end a text or spoil it, and none behind that one must leave the tape. */
	size_t size = job->input->decoder ? 1 : job->call.size;

	if (!job->call.pending || rows_kept(job) || endpoint->kept_ends || job->input->finished)
		return !job->closed;
	if (endpoint->kept_failure.err) {
		job_fail(job, &endpoint->kept_failure);
		return false;
	}
	if (job_begins(job))
		return true;
	endpoint->kept_size = endpoint->kept_read = 0;
	job->task = TASK_DATA;
	channel_transfer(job->channel, endpoint->kept,
	                 size < ENDPOINT_KEPT_MAX ? size : ENDPOINT_KEPT_MAX);
	jobs_poll_soon(job->jobs);
	return true;
}
