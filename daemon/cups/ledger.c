#include "daemon/cups/ledger.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

/* cupsd writes a new job's control file with some delay. */
#define KEEP_S (24 * 3600)

/* Removes the entries of jobs whose control file is gone, so that cupsd knows them no more. */
static void prune(const char *path)
{
	DIR *dir = opendir(path);

	if (!dir)
		return;
	for (const struct dirent *entry; (entry = readdir(dir));) {
		long job = strtol(entry->d_name, NULL, 10);
		struct stat status;
		char control[32];

		snprintf(control, sizeof(control), "../c%05ld", job);
		if (job > 0 && faccessat(dirfd(dir), control, F_OK, 0) && errno == ENOENT &&
		    !fstatat(dirfd(dir), entry->d_name, &status, AT_SYMLINK_NOFOLLOW) &&
		    status.st_mtime < time(NULL) - KEEP_S)
			unlinkat(dirfd(dir), entry->d_name, 0);
	}
	closedir(dir);
}

int ledger_open(struct ledger *ledger, const char *spool, uid_t owner, int job, const char *key,
                struct failure *why)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/kcd", spool);
	snprintf(ledger->name, sizeof(ledger->name), "%d-%s", job, key);
	if ((mkdir(path, 0700) && errno != EEXIST) ||
	    (ledger->dir = open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC)) < 0 ||
	    fchown(ledger->dir, owner, -1))
		return failure_set(
			why, errno,
			"cannot use %s: %s; the back end must belong to root, with mode 744", path,
			strerror(errno));
	prune(path);
	return 0;
}

bool ledger_recall(const struct ledger *ledger, char note[LEDGER_NOTE_SIZE])
{
	int fd = openat(ledger->dir, ledger->name, O_RDONLY | O_CLOEXEC);

	memset(note, 0, LEDGER_NOTE_SIZE);
	if (fd < 0 && errno == ENOENT)
		return false;
	if (read(fd, note, LEDGER_NOTE_SIZE - 1) <= 0)
		snprintf(note, LEDGER_NOTE_SIZE, "This job may have begun before");
	close(fd);
	return true;
}

int ledger_note(const struct ledger *ledger, const char *note, struct failure *why)
{
	int fd = openat(ledger->dir, ledger->name, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
	int err = 0;

	if (fd < 0 || dprintf(fd, "%s", note) < 0 || fsync(fd) || fsync(ledger->dir))
		err = failure_set(why, errno, "cannot note the job in CUPS's spool: %s",
		                  strerror(errno));
	if (fd >= 0)
		close(fd);
	return err;
}

void ledger_forget(const struct ledger *ledger)
{
	unlinkat(ledger->dir, ledger->name, 0);
}
