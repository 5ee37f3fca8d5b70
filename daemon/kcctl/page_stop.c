#include "daemon/kcctl/page_stop.h"

#include <sha2.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/text/filetype.h"
#include "daemon/text/input.h"

static int find_offset(const struct cli *cli, const struct record *ours, struct job_status *job,
                       uint64_t *offset)
{
	struct failure why;
	struct status status;
	struct record last;

	if (status_read(&status, cli->mount, &why))
		return cli_complain(STATUS_NO_DAEMON, "%s", why.text);
	status_job(&status, "LIST", job);
	if (!job->idle)
		return cli_complain(STATUS_REFUSED,
		                    "a job is still running on LIST; let it finish");
	if (!*ours->checksum || !record_load(&last, cli->mount, "print") ||
	    strcmp(last.checksum, ours->checksum) != 0 || last.text != ours->text ||
	    strcmp(last.instance, status_get(&status, NULL, "instance")) != 0 ||
	    last.job != job->number)
		return cli_complain(
			STATUS_REFUSED,
			"the last job on LIST was not printing %s, unchanged and with the "
			"same options; print it anew",
			cli->file);
	*offset = last.done + job->bytes;
	return STATUS_OK;
}

/* The daemon judges a write whole, so the block in which the job stopped counts too. */
static bool became_printer_ready(int fd, uint64_t offset)
{
	uint8_t block[TRANSFER_BLOCK_SIZE];
	ssize_t size;

	for (uint64_t at = 0; at <= offset && (size = pread(fd, block, sizeof(block), at)) > 0;
	     at += size)
		if (filetype_has_controls(block, size))
			return true;
	return false;
}

static size_t character_size(int fd, uint64_t offset, const struct page_stop *stop)
{
	uint8_t bytes[4] = { 0 };
	size_t size = 1;

	if (stop->raw || pread(fd, bytes, sizeof(bytes), offset) < 0)
		return 1;
	if (stop->mark_size == 2)
		return (bytes[stop->mark[0] == 0xFF] & 0xFC) == 0xD8 ? 4 : 2;
	while (bytes[0] >= 0xC2 && size < sizeof(bytes) && (bytes[size] & 0xC0) == 0x80)
		size++;
	return size;
}

static int resume(const struct cli *cli, int fd, uint64_t size, struct page_stop *stop)
{
	struct job_status job = { 0 };
	enum answer printed = cli->uncertain;
	uint64_t offset = 0;
	int refusal = find_offset(cli, &stop->record, &job, &offset);

	if (refusal)
		return refusal;
	if (!stop->raw && pread(fd, stop->mark, sizeof(stop->mark), 0) == sizeof(stop->mark) &&
	    input_starts_with_mark(stop->mark, sizeof(stop->mark)))
		stop->mark_size = stop->mark[0] == 0xEF ? 3 : 2;
	stop->raw |= !stop->mark_size && became_printer_ready(fd, offset);
	if (offset < stop->mark_size)
		offset = stop->mark_size;

	if (job.uncertain && !printed)
		printed = cli_ask("The last character was never acknowledged. Is it on the paper?");
	if (job.uncertain && !printed)
		return cli_complain(STATUS_REFUSED,
		                    "nothing was printed; look at the paper, and add "
		                    "--uncertain=printed or --uncertain=missing");
	if (job.uncertain && printed == ANSWER_YES)
		offset += character_size(fd, offset, stop);
	if (offset >= size)
		return cli_complain(STATUS_REFUSED, "%s is all printed", cli->file);
	stop->record.done = offset - stop->mark_size;
	return lseek(fd, offset, SEEK_SET) < 0 ? cli_complain(STATUS_REFUSED, "%s: %m", cli->file)
	                                       : 0;
}

int page_stop_find(const struct cli *cli, int fd, struct page_stop *stop)
{
	struct record *record = &stop->record;
	struct stat about = { 0 };

	snprintf(record->file, sizeof(record->file), "%s", cli->file);
	record->text = !stop->raw;
	if (fd == STDIN_FILENO || fstat(fd, &about) || !S_ISREG(about.st_mode) ||
	    !SHA256File(cli->file, record->checksum))
		*record->checksum = '\0';
	return cli->resume ? resume(cli, fd, about.st_size, stop) : STATUS_OK;
}
