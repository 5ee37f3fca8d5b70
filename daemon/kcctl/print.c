/* kcctl print. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/kcctl/meter.h"
#include "daemon/kcctl/page_stop.h"

static int report_stop(const struct cli *cli, const struct transfer *transfer,
                       const struct page_stop *from, uint64_t total, const struct failure *why)
{
	const struct job_status *job = &transfer->job;
	int status = transfer->signal ? STATUS_SIGNAL + transfer->signal : STATUS_FAILED;
	char of[32] = "";

	if (why->err == EINVAL && !job->bytes)
		return cli_complain(STATUS_REFUSED, "%s: %s", cli->file, why->text);
	if (total)
		snprintf(of, sizeof(of), " of %" PRIu64, total);
	cli_complain(status, "%s", why->text);
	cli_complain(status, "%s: stopped after %s%" PRIu64 "%s bytes%s", cli->file,
	             transfer->lost ? "at least " : "", from->record.done + job->bytes, of,
	             job->uncertain ? "; the next one may have been printed too" : "");
	if (*from->record.checksum)
		cli_complain(status, "to go on from there, give the same command with --resume");
	return status;
}

static int print_from(const struct cli *cli, int fd, struct page_stop *from, uint64_t total)
{
	struct meter meter = { .cli = cli, .unit = "bytes", .total = total - from->record.done };
	struct transfer transfer = { cli->mount, "LIST", meter_tick, .arg = &meter };
	const struct job_status *job = &transfer.job;
	struct failure why, later;

	if (transfer_open(&transfer, from->raw ? "LIST.raw" : "LIST", O_WRONLY, &why)) {
		meter_clear(&meter);
		return cli_not_begun(&transfer, &why);
	}

	/* Without the record, --resume refuses, which is no reason not to print. */
	record_set_job(&from->record, &transfer);
	if (*from->record.checksum && record_save(&from->record, cli->mount, "print", &why))
		*from->record.checksum = '\0';

	int err = transfer_write(&transfer, from->mark, from->mark_size, &why)
	                  ?: transfer_copy(&transfer, fd, &why);

	if (transfer_close(&transfer, err ? &later : &why))
		err = -1;
	meter_clear(&meter);
	cli_warn_late(&transfer);
	if (err)
		return report_stop(cli, &transfer, from, total, &why);
	cli_say(cli, "%s: printed %" PRIu64 " byte%s on %s.", cli->file, job->bytes,
	        plural(job->bytes), job->driver);
	if (job->replaced)
		cli_say(cli,
		        "The printer lacks %" PRIu64 " of the characters, which got stand-ins.",
		        job->replaced);
	return STATUS_OK;
}

int command_print(const struct cli *cli)
{
	int fd = strcmp(cli->file, "-") != 0 ? open(cli->file, O_RDONLY | O_CLOEXEC) : STDIN_FILENO;
	struct page_stop from = { .raw = cli->raw };
	struct stat about;
	int status;

	if (fd < 0)
		return cli_complain(STATUS_REFUSED, "%s: %m", cli->file);
	if (fstat(fd, &about))
		status = cli_complain(STATUS_REFUSED, "%s: %m", cli->file);
	else if (S_ISDIR(about.st_mode))
		status = cli_complain(STATUS_REFUSED, "%s: %s", cli->file, strerror(EISDIR));
	else
		status = page_stop_find(cli, fd, &from)
		                 ?: print_from(cli, fd, &from,
		                               S_ISREG(about.st_mode) ? about.st_size : 0);
	close(fd);
	return status;
}
