/*
 * kcctl punch. It sends leader and trailer itself, through PUNCH.bare: kcd cannot tell a writer
 * that was killed from one that is done, and would put a trailer into the middle of the data.
 */
#include <ctype.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>

#include "daemon/kcctl/meter.h"
#include "daemon/kcctl/plan.h"

struct punch {
	const struct cli *cli;
	struct plan plan;
	struct status status; /* what the plan rests on */
	size_t start;         /* the first row of the plan that is still to be punched */
};

static int prepare(struct punch *punch)
{
	const struct cli *cli = punch->cli;
	struct plan *plan = &punch->plan;
	struct record last;
	struct failure why;

	if (status_read(&punch->status, cli->mount, &why))
		return cli_complain(STATUS_NO_DAEMON, "%s", why.text);

	bool remembered = cli->resume && record_load(&last, cli->mount, "punch");

	/* The options of a job need not be given again. */
	if (remembered && (last.job == status_number(&punch->status, "PUNCH", "job") ||
	                   !strcmp(last.file, cli->file)))
		plan->record = last;
	plan->record.text |= cli->text;
	if ((cli->label && label_spell(cli->label, plan->record.label, &why)) ||
	    plan_make(plan, cli->file, &punch->status, &why))
		return cli_complain(STATUS_REFUSED, "%s", why.text);
	if (cli->resume)
		return plan_resume(cli, plan, remembered ? &last : NULL, &punch->status,
		                   &punch->start);
	if ((size_t)cli->from > plan->data_size)
		return cli_complain(STATUS_REFUSED, "%s has only %zu rows", cli->file,
		                    plan->data_size);
	if (cli->from)
		punch->start = plan->data_start + cli->from - 1;
	return STATUS_OK;
}

static void announce(const struct punch *punch)
{
	const struct plan *plan = &punch->plan;
	size_t left = plan->tape.size - punch->start, added = plan->tape.size - plan->data_size;
	char more[PLACE_SIZE + 32] = "", place[PLACE_SIZE];

	if (punch->start) {
		cli_say(punch->cli, "%s: going on at %s; needs %.2f m more tape on %s.",
		        punch->cli->file, plan_place(plan, punch->start, place), tape_metres(left),
		        plan->driver);
		return;
	}
	if (added)
		snprintf(more, sizeof(more), ", and %zu of leader and trailer", added);
	cli_say(punch->cli, "%s: %zu row%s%s; needs %.2f m of tape on %s.", punch->cli->file,
	        plan->data_size, plural(plan->data_size), more, tape_metres(left), plan->driver);
}

/* While it waited for its turn or for an answer, what was checked may have changed. */
static int check_turn(const struct punch *punch, const struct transfer *transfer)
{
	if (strcmp(transfer->job.driver, punch->plan.driver) != 0)
		return cli_complain(STATUS_REFUSED, "PUNCH was assigned to %s meanwhile; try again",
		                    transfer->job.driver);
	if (punch->cli->resume &&
	    (transfer->job.number != status_number(&punch->status, "PUNCH", "job") + 1 ||
	     strcmp(status_get(&transfer->status, NULL, "instance"),
	            status_get(&punch->status, NULL, "instance")) != 0))
		return cli_complain(STATUS_REFUSED,
		                    "another job has had the punch meanwhile; nothing was punched");
	return STATUS_OK;
}

static void remember(struct punch *punch, const struct transfer *transfer, bool ended)
{
	struct record *record = &punch->plan.record;
	struct failure why;

	record_set_job(record, transfer);
	record->ended = ended;
	record->done = punch->start + (ended ? transfer->job.bytes : 0);
	record->uncertain = ended && transfer->job.uncertain;
	if (record_save(record, punch->cli->mount, "punch", &why) && !ended)
		cli_complain(STATUS_OK, "%s; after a stop, use --from instead of --resume",
		             why.text);
}

static bool needs_quotes(const char *word)
{
	for (; *word; word++)
		if (!isalnum((uint8_t)*word) && !strchr("./_-+", *word))
			return true;
	return false;
}

static int report_stop(const struct punch *punch, const struct transfer *transfer,
                       const struct failure *why)
{
	int status = transfer->signal ? STATUS_SIGNAL + transfer->signal : STATUS_FAILED;
	size_t done = punch->start + transfer->job.bytes;
	const char *file = punch->cli->file;
	char place[PLACE_SIZE];

	cli_complain(status, "%s", why->text);
	if (done)
		cli_complain(status, "%s: stopped after %s%s", file,
		             plan_place(&punch->plan, done - 1, place),
		             transfer->job.err ? "" : ", or later");
	else
		cli_complain(status, "%s: stopped %s", file,
		             transfer->job.err ? "before the first row" : "early");
	if (transfer->job.uncertain)
		cli_complain(status, "the next row is uncertain: it may be on the tape or not");
	return cli_complain(
		status, "leave the tape in the punch%s, and go on with: kcctl punch --resume %s",
		transfer->lost ? ", start kcd again" : "", needs_quotes(file) ? "FILE" : file);
}

static int send_rows(struct punch *punch)
{
	const struct cli *cli = punch->cli;
	const struct tape *tape = &punch->plan.tape;
	struct meter meter = { cli, "rows", .start = punch->start, .total = tape->size };
	struct transfer transfer = { cli->mount, "PUNCH", meter_tick, .arg = &meter };
	struct failure why, later;
	int err = transfer_open(&transfer, "PUNCH.bare", O_WRONLY, &why);

	meter_clear(&meter);
	if (err)
		return cli_not_begun(&transfer, &why);

	int refusal = check_turn(punch, &transfer);

	if (refusal) {
		transfer_close(&transfer, &later);
		return refusal;
	}
	/*
	 * Both records are written during the turn, so that of the next job comes after them. The
	 * second is left out unless STATUS has given the final count.
	 */
	remember(punch, &transfer, false);
	err = transfer_write(&transfer, tape->rows + punch->start, tape->size - punch->start, &why);
	if (!transfer.lost &&
	    (err ? transfer.job.err : punch->start + transfer.job.bytes == tape->size))
		remember(punch, &transfer, true);
	transfer_close(&transfer, &later);
	meter_clear(&meter);
	cli_warn_late(&transfer);
	if (err)
		return report_stop(punch, &transfer, &why);
	cli_say(cli, "%s: punched.", cli->file);
	return STATUS_OK;
}

int command_punch(const struct cli *cli)
{
	struct punch punch = { .cli = cli };

	if (cli->from && (cli->resume || cli->label))
		return cli_complain(STATUS_USAGE, "--from goes with neither --resume nor --label");
	if (cli->uncertain && !cli->resume)
		return cli_complain(STATUS_USAGE, "--uncertain goes with --resume");

	int status = prepare(&punch);

	if (!status && punch.start == punch.plan.tape.size) {
		cli_say(cli, "%s: all of it is punched already.", cli->file);
	} else if (!status) {
		announce(&punch);
		status = cli->check ? STATUS_OK : send_rows(&punch);
	}
	tape_free(&punch.plan.tape);
	return status;
}
