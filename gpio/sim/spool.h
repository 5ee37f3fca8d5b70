/* A run of bytes that only grows, kept in a nameless file in $TMPDIR or /var/tmp. */
#pragma once

#include <stdint.h>
#include <sys/types.h>

struct spool {
	int fd;         /* -1 until the bytes no longer fit into `tail` */
	uint64_t size;  /* in all */
	size_t in_tail; /* the last ones, which are not yet in the file */
	uint8_t tail[4096];
};

void spool_init(struct spool *spool);

/* Empties it, which also frees all that it holds. */
void spool_clear(struct spool *spool);

/* Returns 0 or -errno. */
int spool_append(struct spool *spool, const void *bytes, size_t size);

/* Returns the count, which is short only at the end, or -errno. */
ssize_t spool_read(const struct spool *spool, void *bytes, size_t size, uint64_t offset);
