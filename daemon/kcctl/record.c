#include "daemon/kcctl/record.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <libgen.h>
#include <limits.h>
#include <pwd.h>
#include <sha2.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/folders.h"
#include "daemon/kcctl/cli.h"

static const char *home(void)
{
	const char *path = getenv("HOME");

	if (path && *path)
		return path;

	const struct passwd *user = getpwuid(getuid());

	return user ? user->pw_dir : "/nonexistent";
}

static void record_path(const char *mount, const char *command, char path[PATH_MAX])
{
	const char *state = getenv("XDG_STATE_HOME");
	char real[PATH_MAX], hash[SHA256_DIGEST_STRING_LENGTH];

	if (realpath(mount, real))
		mount = real;
	SHA256Data((const uint8_t *)mount, strlen(mount), hash);
	if (state && *state == '/')
		snprintf(path, PATH_MAX, "%s/kcctl/%s-%.16s", state, command, hash);
	else
		snprintf(path, PATH_MAX, "%s/.local/state/kcctl/%s-%.16s", home(), command, hash);
}

void record_set_job(struct record *record, const struct transfer *transfer)
{
	snprintf(record->instance, sizeof(record->instance), "%s",
	         status_get(&transfer->status, NULL, "instance"));
	record->job = transfer->job.number;
}

bool record_load(struct record *record, const char *mount, const char *command)
{
	char path[PATH_MAX], text[2048];
	struct status lines;

	*record = (struct record){ 0 };
	record_path(mount, command, path);

	FILE *file = fopen(path, "re");

	if (!file)
		return false;
	status_parse(&lines, text, fread(text, 1, sizeof(text), file));
	fclose(file);
	snprintf(record->file, sizeof(record->file), "%s", status_get(&lines, NULL, "file"));
	snprintf(record->label, sizeof(record->label), "%s", status_get(&lines, NULL, "label"));
	snprintf(record->instance, sizeof(record->instance), "%s",
	         status_get(&lines, NULL, "instance"));
	snprintf(record->checksum, sizeof(record->checksum), "%s",
	         status_get(&lines, NULL, "sha256"));
	record->text = status_number(&lines, NULL, "text");
	record->job = status_number(&lines, NULL, "job");
	record->done = status_number(&lines, NULL, "done");
	record->ended = status_number(&lines, NULL, "ended");
	record->uncertain = status_number(&lines, NULL, "uncertain");
	/* The checksum is the last line, so a file that was cut short lacks it. */
	return *record->checksum;
}

static bool write_record(const struct record *record, int fd)
{
	char name[sizeof(record->file)];

	return dprintf(fd,
	               "file=%s\nlabel=%s\ntext=%d\ninstance=%s\njob=%" PRIu64 "\ndone=%" PRIu64
	               "\nended=%d\nuncertain=%d\nsha256=%s\n",
	               text_escape(name, sizeof(name), record->file), record->label, record->text,
	               record->instance, record->job, record->done, record->ended,
	               record->uncertain, record->checksum) > 0 &&
	       !fsync(fd);
}

static void sync_folder_of(char *path)
{
	int fd = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd < 0)
		return;
	fsync(fd);
	close(fd);
}

/* The older record must not outlive this, even a power cut: it tells of a row long passed. */
int record_save(const struct record *record, const char *mount, const char *command,
                struct failure *why)
{
	char path[PATH_MAX], draft[PATH_MAX + 8];
	int err = 0;

	record_path(mount, command, path);
	folders_make_for(path, 0700);
	snprintf(draft, sizeof(draft), "%s.XXXXXX", path);

	int fd = mkstemp(draft);

	if (fd < 0 || !write_record(record, fd) || rename(draft, path)) {
		err = failure_set(why, errno, "cannot write %s: %m", path);
		unlink(path);
	}
	if (fd >= 0 && err)
		unlink(draft);
	if (fd >= 0)
		close(fd);
	sync_folder_of(path);
	return err;
}
