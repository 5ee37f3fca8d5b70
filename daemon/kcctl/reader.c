#include "daemon/kcctl/reader.h"

#include <errno.h>
#include <fcntl.h>

#include "daemon/kcctl/meter.h"
#include "gpio/clock.h"

#define RETRY_NS (400 * NS_PER_MS)

static void tick(const struct transfer *transfer)
{
	if (transfer->phase == TRANSFER_OPEN && !transfer->job.bytes && !transfer->job.waiting)
		meter_update(transfer->arg, 0, "put a tape in the reader", clock_now_ns());
	else if (transfer->phase != TRANSFER_CLOSING)
		meter_tick(transfer);
}

static int take_rows(struct transfer *transfer, struct tape *tape, FILE *copy, struct failure *why)
{
	uint8_t rows[4096];
	ssize_t count;

	while ((count = transfer_read(transfer, rows, sizeof(rows), why)) > 0) {
		if (tape_add(tape, rows, count, why))
			return -why->err;
		if (copy && (fwrite(rows, count, 1, copy) != 1 || fflush(copy)))
			return failure_set(why, errno, "cannot save the rows: %m");
	}
	return (int)count;
}

/* A pass is for a whole tape, so rows that a read which was broken off has left do not belong. */
static void unload(const struct cli *cli)
{
	struct failure ignored; /* the pass itself will meet it, and say so */
	struct status status;
	size_t kept;

	if (status_read(&status, cli->mount, &ignored))
		return;
	kept = status_number(&status, status_get(&status, "READER", "driver"), "kept");
	if (kept && !mount_command(cli->mount, "CTL", "unload"))
		cli_say(cli, "Dropped %zu row%s that an earlier read had left.", kept,
		        plural(kept));
}

int reader_pass(const struct cli *cli, struct tape *tape, size_t expected, FILE *copy)
{
	struct meter meter = { .cli = cli, .unit = "rows", .total = expected };

	unload(cli);
	/* A reader that signals "no tape" ends its job at once. */
	for (;;) {
		struct transfer transfer = { cli->mount, "READER", tick, .arg = &meter };
		struct failure why, ignored;

		if (transfer_open(&transfer, "READER", O_RDONLY, &why)) {
			meter_clear(&meter);
			return cli_not_begun(&transfer, &why);
		}

		int err = take_rows(&transfer, tape, copy, &why);

		transfer_close(&transfer, &ignored);
		if (err || tape->size || transfer.signal)
			meter_clear(&meter);
		if (transfer.signal)
			return cli_complain(STATUS_SIGNAL + transfer.signal,
			                    "cancelled after %zu row%s", tape->size,
			                    plural(tape->size));
		if (err)
			return cli_complain(STATUS_FAILED, "stopped after %zu row%s: %s",
			                    tape->size, plural(tape->size), why.text);
		if (tape->size)
			return STATUS_OK;
		meter_update(&meter, 0, "put a tape in the reader", clock_now_ns());
		nanosleep(&(struct timespec){ .tv_nsec = RETRY_NS }, NULL);
	}
}

void reader_blame_track(const struct cli *cli, int track, bool holes, bool gaps)
{
	const char *kind = "";

	if (holes != gaps)
		kind = holes ? ", as holes too many" : ", as holes that are missing";
	cli_say(cli,
	        "All errors lie in track %d%s. Look for a stuck pin, a dirty sensor or a loose "
	        "wire.",
	        track, kind);
}
