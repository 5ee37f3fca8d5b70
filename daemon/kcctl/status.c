#include "daemon/kcctl/status.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define ERRNO_LAST 133

static int explain(const char *mount, int err, struct failure *why)
{
	if (err == ENOENT || err == ENOTDIR)
		return failure_set(why, err, "kcd is not mounted on %s; is it running?", mount);
	if (err == ENOTCONN || err == ECONNABORTED)
		return failure_set(why, err, "the kcd on %s has stopped; start it again", mount);
	return failure_set(why, err, "cannot read %s/STATUS: %s%s", mount, strerror(err),
	                   err == EACCES ? "; are you in the group that owns it?" : "");
}

int status_read(struct status *status, const char *mount, struct failure *why)
{
	char path[PATH_MAX], text[STATUS_SIZE_MAX - 1];
	size_t size = 0;
	ssize_t got;
	int fd;

	snprintf(path, sizeof(path), "%s/STATUS", mount);
	do
		fd = open(path, O_RDONLY | O_CLOEXEC);
	while (fd < 0 && errno == EINTR);
	if (fd < 0)
		return explain(mount, errno, why);
	do {
		got = read(fd, text + size, sizeof(text) - size);
		size += got > 0 ? got : 0;
	} while ((got > 0 && size < sizeof(text)) || (got < 0 && errno == EINTR));

	int err = got < 0 ? errno : 0;

	close(fd);
	if (err)
		return explain(mount, err, why);
	status_parse(status, text, size);
	return *status_get(status, "LIST", "state") ? 0 : explain(mount, ENOENT, why);
}

void status_parse(struct status *status, const char *text, size_t size)
{
	const char *end = text + size, *stop;

	status->size = 0;
	for (; (stop = memchr(text, '\n', end - text)); text = stop + 1) {
		size_t length = stop - text;
		const char *equals = memchr(text, '=', length);
		char *to = status->text + status->size;

		if (!equals || memchr(text, 0, length) || status->size + length >= STATUS_SIZE_MAX)
			continue;
		memcpy(to, text, length);
		to[equals - text] = to[length] = '\0';
		status->size += length + 1;
	}
}

const char *status_next(const struct status *status, const char *key)
{
	if (key) {
		key += strlen(key) + 1;
		key += strlen(key) + 1;
	} else {
		key = status->text;
	}
	return key < status->text + status->size ? key : NULL;
}

const char *status_get(const struct status *status, const char *owner, const char *key)
{
	char name[80];

	snprintf(name, sizeof(name), "%s%s%s", owner ? owner : "", owner ? "." : "", key);
	for (const char *at = NULL; (at = status_next(status, at));)
		if (!strcmp(at, name))
			return at + strlen(at) + 1;
	return "";
}

uint64_t status_number(const struct status *status, const char *owner, const char *key)
{
	return strtoull(status_get(status, owner, key), NULL, 10);
}

static int errno_named(const char *name)
{
	for (int err = 1; err <= ERRNO_LAST; err++)
		if (strerrorname_np(err) && !strcmp(strerrorname_np(err), name))
			return err;
	return EIO;
}

void status_job(const struct status *status, const char *device, struct job_status *job)
{
	const char *state = status_get(status, device, "state");

	*job = (struct job_status){
		.number = status_number(status, device, "job"),
		.bytes = status_number(status, device, "bytes"),
		.replaced = status_number(status, device, "replaced"),
		.late_frames = status_number(status, device, "late_frames"),
		.queued = status_number(status, device, "queued"),
		.idle = !strcmp(state, "idle"),
		.waiting = !strcmp(state, "waiting"),
		.uncertain = status_number(status, device, "uncertain"),
	};
	snprintf(job->driver, sizeof(job->driver), "%s", status_get(status, device, "driver"));
	snprintf(job->reason, sizeof(job->reason), "%s", status_get(status, device, "reason"));
	snprintf(job->error, sizeof(job->error), "%s", status_get(status, device, "error"));
	if (*job->error)
		job->err = errno_named(status_get(status, device, "errno"));
}
