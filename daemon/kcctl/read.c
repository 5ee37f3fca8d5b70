/* kcctl read: archives a tape. */
#include <errno.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/kcctl/compare.h"
#include "daemon/kcctl/label.h"
#include "daemon/kcctl/reader.h"
#include "daemon/kcctl/vote.h"

#define DISPUTES_SHOWN 20

struct archive {
	const struct cli *cli;
	size_t count;
	struct tape passes[PASSES_MAX];
	size_t disputes, unsettled;
	uint8_t tracks; /* in which passes disagree; 0xFF once one lacks a row */
};

/* FILE.pass1 and so on hold what was read until FILE is safe. Pass 0 is FILE in the making. */
static char *pass_path(const struct archive *archive, size_t pass, char path[PATH_MAX])
{
	if (pass)
		snprintf(path, PATH_MAX, "%s.pass%zu", archive->cli->file, pass);
	else
		snprintf(path, PATH_MAX, "%s.new", archive->cli->file);
	return path;
}

static int check_is_free(const struct cli *cli, const char *path)
{
	struct stat about;

	if (lstat(path, &about))
		return STATUS_OK;
	if (!S_ISREG(about.st_mode))
		return cli_complain(STATUS_REFUSED, "%s is not a plain file; take another name",
		                    path);
	/* An empty one is left by a run that was ended while it waited for a tape. */
	if (cli->force || !about.st_size)
		return STATUS_OK;
	return cli_complain(STATUS_REFUSED,
	                    "%s exists; take another name, or replace it with --force", path);
}

static int close_safely(FILE *file, const char *path)
{
	int err = fflush(file) || ferror(file) || fsync(fileno(file)) ? errno : 0;

	if (fclose(file) && !err)
		err = errno;
	return err ? cli_complain(STATUS_FAILED, "%s: %s", path, strerror(err)) : STATUS_OK;
}

static int read_pass(struct archive *archive, size_t pass)
{
	struct tape *tape = &archive->passes[pass - 1];
	char path[PATH_MAX];
	FILE *copy = fopen(pass_path(archive, pass, path), "wbe");

	if (!copy)
		return cli_complain(STATUS_REFUSED, "%s: %m", path);
	if (pass > 1)
		cli_say(archive->cli, "Put the tape in again for pass %zu.", pass);

	int status = reader_pass(archive->cli, tape, pass > 1 ? archive->passes[0].size : 0, copy);
	int saved = close_safely(copy, path);

	if (!tape->size)
		unlink(path);
	else if (status)
		cli_complain(status, "what was read is in %s", path);
	else if (archive->count > 1)
		cli_say(archive->cli, "Pass %zu of %zu: %zu row%s.", pass, archive->count,
		        tape->size, plural(tape->size));
	return status ? status : saved;
}

static char *format_reading(char *at, int reading)
{
	return at + (reading == NO_ROW ? sprintf(at, " --") : sprintf(at, " %02X", reading));
}

static void report_dispute(void *arg, const struct dispute *dispute)
{
	struct archive *archive = arg;
	char readings[3 * PASSES_MAX + 1] = "", taken[16] = " no row", *at = readings;

	for (size_t i = 0; i < archive->count; i++) {
		int reading = dispute->readings[i];

		at = format_reading(at, reading);
		archive->tracks |= reading == NO_ROW ? 0xFF : reading ^ dispute->readings[0];
	}
	if (dispute->taken != NO_ROW)
		format_reading(taken, dispute->taken);
	archive->unsettled += !dispute->settled;
	if (++archive->disputes <= DISPUTES_SHOWN)
		cli_say(archive->cli, "  %srow %zu: read as%s, took%s%s",
		        dispute->taken == NO_ROW ? "before " : "", dispute->row + 1, readings,
		        taken, dispute->settled ? "" : " without a majority");
}

static void sum_up(const struct archive *archive)
{
	const struct cli *cli = archive->cli;

	if (!archive->disputes) {
		cli_say(cli, "All %zu passes agree.", archive->count);
		return;
	}
	if (archive->disputes > DISPUTES_SHOWN)
		cli_say(cli, "  and %zu more", archive->disputes - DISPUTES_SHOWN);
	cli_say(cli,
	        "The passes disagree on %zu row%s, %zu without a majority; they are kept as "
	        "%s.pass*.",
	        archive->disputes, plural(archive->disputes), archive->unsettled, cli->file);
	if (single_track(archive->tracks))
		reader_blame_track(cli, single_track(archive->tracks), true, true);
}

static int save(const struct archive *archive, const struct tape *tape)
{
	const struct cli *cli = archive->cli;
	char path[PATH_MAX], checksum[TAPE_CHECKSUM_SIZE], label[LABEL_SIZE];
	FILE *file = fopen(pass_path(archive, 0, path), "wbe");

	if (!file)
		return cli_complain(STATUS_FAILED, "%s: %m", path);
	fwrite(tape->rows, 1, tape->size, file);

	int status = close_safely(file, path);

	if (!status && rename(path, cli->file))
		status = cli_complain(STATUS_FAILED, "%s: %m", cli->file);
	if (status) {
		unlink(path);
		return cli_complain(status, "what was read is in %s.pass*", cli->file);
	}
	for (size_t pass = 1; pass <= archive->count && !archive->disputes; pass++)
		unlink(pass_path(archive, pass, path));
	cli_say(cli, "%s: %zu row%s, %.2f m", cli->file, tape->size, plural(tape->size),
	        tape_metres(tape->size));
	if (label_read(tape, label))
		cli_say(cli, "Label: %s", label);
	cli_say(cli, "SHA-256: %s", tape_checksum(tape, checksum));
	return archive->disputes ? STATUS_DIFFERENT : STATUS_OK;
}

int command_read(const struct cli *cli)
{
	struct archive archive = { .cli = cli, .count = cli->passes ? cli->passes : 1 };
	struct tape result = { 0 };
	struct failure why;
	char path[PATH_MAX];

	if (!strcmp(cli->file, "-"))
		return cli_complain(STATUS_USAGE,
		                    "read needs a file; for a pipe, use cat %s/READER", cli->mount);

	int status = check_is_free(cli, cli->file);

	for (size_t pass = 0; pass <= archive.count && !status; pass++)
		status = check_is_free(cli, pass_path(&archive, pass, path));
	for (size_t pass = 1; pass <= archive.count && !status; pass++)
		status = read_pass(&archive, pass);
	if (!status && vote(&result, archive.passes, archive.count, report_dispute, &archive, &why))
		status = cli_complain(STATUS_FAILED, "%s", why.text);
	if (!status && archive.count > 1)
		sum_up(&archive);
	if (!status)
		status = save(&archive, &result);
	tape_free(&result);
	for (size_t i = 0; i < archive.count; i++)
		tape_free(&archive.passes[i]);
	return status;
}
