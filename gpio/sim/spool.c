#include "gpio/sim/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

void spool_init(struct spool *spool)
{
	spool->fd = -1;
	spool->size = 0;
	spool->in_tail = 0;
}

void spool_clear(struct spool *spool)
{
	if (spool->fd >= 0)
		close(spool->fd);
	spool_init(spool);
}

static int open_nameless(void)
{
	const char *dirs[] = { getenv("TMPDIR"), "/var/tmp", "/tmp" };
	char path[PATH_MAX];
	int fd = -1;

	for (size_t i = 0; i < sizeof(dirs) / sizeof(*dirs) && fd < 0; i++) {
		if (!dirs[i])
			continue;
		snprintf(path, sizeof(path), "%s/kcd-sim-XXXXXX", dirs[i]);
		fd = mkostemp(path, O_CLOEXEC);
		if (fd >= 0)
			unlink(path);
	}
	return fd;
}

static int write_tail(struct spool *spool)
{
	ssize_t count;

	if (spool->fd < 0)
		spool->fd = open_nameless();
	if (spool->fd < 0)
		return -errno;
	count = pwrite(spool->fd, spool->tail, spool->in_tail, spool->size - spool->in_tail);
	if (count != (ssize_t)spool->in_tail)
		return count < 0 ? -errno : -ENOSPC;
	spool->in_tail = 0;
	return 0;
}

int spool_append(struct spool *spool, const void *bytes, size_t size)
{
	const uint8_t *from = bytes;

	while (size) {
		int err = spool->in_tail == sizeof(spool->tail) ? write_tail(spool) : 0;
		size_t room = sizeof(spool->tail) - spool->in_tail;
		size_t count = size < room ? size : room;

		if (err)
			return err;
		memcpy(spool->tail + spool->in_tail, from, count);
		spool->in_tail += count;
		spool->size += count;
		from += count;
		size -= count;
	}
	return 0;
}

ssize_t spool_read(const struct spool *spool, void *bytes, size_t size, uint64_t offset)
{
	uint64_t in_file = spool->size - spool->in_tail;
	uint8_t *to = bytes;
	size_t done = 0;

	if (offset >= spool->size)
		return 0;
	if (size > spool->size - offset)
		size = spool->size - offset;
	if (offset < in_file) {
		ssize_t count;

		done = size < in_file - offset ? size : in_file - offset;
		count = pread(spool->fd, to, done, offset);
		if (count != (ssize_t)done)
			return count < 0 ? -errno : -EIO;
	}
	if (done < size)
		memcpy(to + done, spool->tail + (offset + done - in_file), size - done);
	return size;
}
