/*
 * A mount with a fixed table of files, served from a libev loop. Nothing here blocks: a call that
 * cannot be answered yet is held, and answered later from the loop's thread.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

struct ev_loop;
struct fs;
struct fs_call; /* an open, read or write; it gets exactly one answer, which frees it */

/* One open of a file, shared by all descriptors that stem from it. */
struct fs_handle {
	void *file; /* the file's `data` */
	void *data; /* the file's to use */
	int flags;  /* as given to open(2) */
	bool reads, writes;
};

/* Each may be NULL. A file without `read` or `write` cannot be opened for that. */
struct fs_ops {
	/* After an error as the answer, `release` is not called. */
	void (*open)(struct fs_handle *handle, struct fs_call *call);
	void (*read)(struct fs_handle *handle, struct fs_call *call, size_t size, uint64_t offset);
	/* `bytes` is valid until this returns; see fs_keep_bytes. */
	void (*write)(struct fs_handle *handle, struct fs_call *call, const uint8_t *bytes,
	              size_t size);
	/* On every close and fsync of a writer, also before any data. Returns 0 or -errno. */
	int (*flush)(struct fs_handle *handle);
	/* Once, after the last close. No call on the handle is held then. */
	void (*release)(struct fs_handle *handle);
	/* Returns POLLIN and POLLOUT as they hold now; see fs_wake_pollers. */
	unsigned (*poll)(struct fs_handle *handle);
	/* For a plain file that knows its size. */
	uint64_t (*size)(void *file);
};

struct fs_file {
	const char *name; /* copied; at most one folder deep, as in "sim/CTL" */
	const struct fs_ops *ops;
	void *data;
	bool seekable; /* reads have offsets; otherwise it is a stream */
};

struct fs *fs_new(struct ev_loop *loop);

/* Before fs_mount. Names are found in any case, and with a colon at the end. */
int fs_add(struct fs *fs, const struct fs_file *file);

/* Clears a dead mount from `path` and sees that a new one can be made. Returns as fs_mount. */
int fs_prepare(const char *path, char *why, size_t size);

/*
 * `path` is a directory, or /dev/fd/N for a mount that somebody else has made. Returns 0, or
 * -errno with one line in `why`. `on_unmount` is called if the mount is taken away from outside.
 */
int fs_mount(struct fs *fs, const char *path, void (*on_unmount)(void *arg), void *arg, char *why,
             size_t why_size);

/* Interrupts what is still held, releases what is still open, and unmounts. */
void fs_unmount(struct fs *fs);
void fs_free(struct fs *fs);

/* Answers with -errno, with 0 for an open, or with the count for a write. */
void fs_answer(struct fs_call *call, ssize_t result);
/* Answers a read. Returns false if the reader has gone, so that it got nothing. */
bool fs_answer_bytes(struct fs_call *call, const void *bytes, size_t size);

/*
 * A call that is not answered at once must be held. `interrupted` is called, at most once and
 * never from inside fs_hold, when the caller gets a signal. It must see to an answer within a
 * second: the count if any bytes were taken, else -EINTR.
 */
void fs_hold(struct fs_call *call, void (*interrupted)(struct fs_call *call, void *arg), void *arg);

/* A copy of a write's bytes that lives until the answer, or NULL without memory. */
const uint8_t *fs_keep_bytes(struct fs_call *call);

/* Whether the descriptor has O_NONBLOCK at the time of this call. */
bool fs_nonblocking(const struct fs_call *call);

/* Call when `poll` would give more than before for the file with this `data`. */
void fs_wake_pollers(struct fs *fs, const void *file);
