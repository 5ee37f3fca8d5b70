/* Where `kcctl punch --resume` goes on. A wrong guess spoils the tape, so it never guesses. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "daemon/kcctl/drawing.h"
#include "daemon/kcctl/plan.h"
#include "gpio/clock.h"

/* The job of a writer that was killed ends within a second. */
#define SETTLE_NS (3 * NS_PER_S)
#define ROWS_SHOWN 6
#define BY_HAND "find the next row on the tape and use --from ROW"

struct stop {
	uint64_t done;
	bool uncertain;
};

static int await_idle(const struct cli *cli, struct status *status, struct job_status *job)
{
	int64_t deadline_ns = clock_now_ns() + SETTLE_NS;
	struct failure why;

	for (;;) {
		status_job(status, "PUNCH", job);
		if (job->idle)
			return STATUS_OK;
		if (clock_now_ns() > deadline_ns)
			return cli_complain(
				STATUS_REFUSED,
				"a job is still running on PUNCH; let it finish, or end it with "
				"`echo cancel PUNCH > %s/CTL`",
				cli->mount);
		nanosleep(&(struct timespec){ .tv_nsec = 50 * NS_PER_MS }, NULL);
		if (status_read(status, cli->mount, &why))
			return cli_complain(STATUS_NO_DAEMON, "%s", why.text);
	}
}

/* The record is of this tape, but STATUS no longer tells of its job. */
static int recall(const struct plan *plan, const struct record *last, bool punch_unused,
                  struct stop *stop)
{
	char place[PLACE_SIZE];

	if (!last->ended)
		return cli_complain(STATUS_REFUSED, "kcd no longer knows how far %s got; " BY_HAND,
		                    last->file);
	if (!punch_unused)
		return cli_complain(
			STATUS_REFUSED,
			"another job has had the punch since %s stopped %s %s; if the tape "
			"is as it was left, " BY_HAND,
			last->file, last->uncertain ? "at" : "before",
			plan_place(plan, last->done, place));
	*stop = (struct stop){ last->done, last->uncertain };
	return STATUS_OK;
}

/* The last job was not kcctl's, as after `cp FILE PUNCH`. Only the user knows what it punched. */
static int adopt(const struct plan *plan, const struct job_status *job, struct stop *stop)
{
	const char *file = plan->record.file;
	/* Ctrl-C does not fail a job, so that one has got its trailer, if there is any. */
	bool has_trailer = plan->tape.size > plan->data_start + plan->data_size;
	bool stopped = job->err || (!has_trailer && job->bytes < plan->data_size);

	if (!stopped || !job->bytes || job->bytes > plan->data_size || plan->record.text)
		return cli_complain(STATUS_REFUSED,
		                    "no stopped job is known for %s; punch it anew, or " BY_HAND,
		                    file);
	if (cli_ask("The last job was not started by kcctl, and stopped after %" PRIu64
	            " rows. Did it "
	            "write %s to PUNCH, from its first row?",
	            job->bytes, file) != ANSWER_YES)
		return cli_complain(STATUS_REFUSED, "nothing was punched; " BY_HAND);
	*stop = (struct stop){ plan->data_start + job->bytes, job->uncertain };
	return STATUS_OK;
}

static int find_stop(const struct plan *plan, const struct record *last,
                     const struct status *status, const struct job_status *job, struct stop *stop)
{
	if (!last)
		return adopt(plan, job, stop);

	bool same_tape = !strcmp(last->checksum, plan->record.checksum);
	bool same_instance = !strcmp(last->instance, status_get(status, NULL, "instance"));
	bool same_job = same_instance && last->job == job->number;

	if (same_job && !same_tape)
		return cli_complain(
			STATUS_REFUSED,
			"the last job punched other rows, from %s; resume with that file, "
			"unchanged, and with the same options and driver",
			last->file);
	if (same_job) {
		*stop = last->ended ? (struct stop){ last->done, last->uncertain }
		                    : (struct stop){ last->done + job->bytes, job->uncertain };
		return STATUS_OK;
	}
	if (same_tape && last->done < plan->tape.size)
		return recall(plan, last, !same_instance && !job->number, stop);
	return adopt(plan, job, stop);
}

static void show_end_of_tape(const struct plan *plan, size_t index)
{
	const uint8_t *rows = plan->tape.rows;
	char holes[ROW_DRAWING_SIZE], place[PLACE_SIZE];
	size_t equal = 0;

	fprintf(stderr, "The punch never acknowledged %s. With it, the tape ends like this:\n",
	        plan_place(plan, index, place));
	for (size_t i = index < ROWS_SHOWN ? 0 : index + 1 - ROWS_SHOWN; i <= index; i++)
		fprintf(stderr, "  %s%s\n", draw_row(rows[i], 8, holes),
		        i == index ? "  <- the uncertain row" : "");
	while (equal <= index && rows[index - equal] == rows[index])
		equal++;
	if (equal > 1)
		fprintf(stderr,
		        "Count them: with it, the last %zu rows are alike; without it, %zu.\n",
		        equal, equal - 1);
}

static int settle(const struct cli *cli, const struct plan *plan, struct stop *stop)
{
	size_t index = stop->done;
	bool is_data = index >= plan->data_start && index < plan->data_start + plan->data_size;
	enum answer punched = cli->uncertain;

	/* A blank row too many does the leader or the trailer no harm. */
	if (!is_data && !plan->tape.rows[index])
		return STATUS_OK;
	if (!punched) {
		show_end_of_tape(plan, index);
		punched = cli_ask("Is that row on the tape?");
	}
	if (!punched)
		return cli_complain(STATUS_REFUSED,
		                    "nothing was punched; look at the tape, and add "
		                    "--uncertain=punched or --uncertain=missing");
	stop->done += punched == ANSWER_YES;
	return STATUS_OK;
}

int plan_resume(const struct cli *cli, const struct plan *plan, const struct record *last,
                struct status *status, size_t *done)
{
	struct job_status job;
	struct stop stop = { 0 };
	int refusal = await_idle(cli, status, &job);

	if (!refusal)
		refusal = find_stop(plan, last, status, &job, &stop);
	if (!refusal && stop.done > plan->tape.size)
		refusal = cli_complain(STATUS_REFUSED,
		                       "the last job went beyond this tape; " BY_HAND);
	if (!refusal && stop.uncertain && stop.done < plan->tape.size)
		refusal = settle(cli, plan, &stop);
	*done = stop.done;
	return refusal;
}
