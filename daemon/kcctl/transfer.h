/*
 * A job on the mount, followed in STATUS from its turn until its closing bytes are out.
 *
 * The calls block, and call `tick` ten times a second meanwhile. Between open and close, SIGINT,
 * SIGTERM and SIGHUP cancel the job through CTL, so that no trailer follows, and make the call fail
 * with ECANCELED. The module takes SIGUSR1 for itself.
 */
#pragma once

#include <signal.h>
#include <sys/types.h>

#include "daemon/kcctl/status.h"

/* transfer_copy writes this much at a time. */
#define TRANSFER_BLOCK_SIZE 65536

enum transfer_phase {
	TRANSFER_QUEUED, /* `job` is still the one before ours */
	TRANSFER_OPEN,
	TRANSFER_CLOSING,
};

struct transfer {
	/* The caller sets these, and zeroes the rest. */
	const char *mount;
	const char *device;                            /* such as "LIST" */
	void (*tick)(const struct transfer *transfer); /* may be NULL */
	void *arg;

	enum transfer_phase phase;
	struct job_status job; /* as last seen */
	struct status status;  /* the reading that it came from */
	bool lost;             /* kcd has gone, so `job` may be behind the truth */
	int signal;            /* the one that cancelled it, or 0 */

	int fd;
	sigset_t stops, mask_before;
};

/*
 * All return -errno and say why; the job's own reason, where it has one. After a successful open,
 * and whatever else happens, call transfer_close.
 */

/* Waits for the turn. `file` is a name in the mount, `flags` O_RDONLY or O_WRONLY. */
int transfer_open(struct transfer *transfer, const char *file, int flags, struct failure *why);

/* Returns 0 once the device has all the bytes. */
int transfer_write(struct transfer *transfer, const void *bytes, size_t size, struct failure *why);

/* Writes all that `fd` gives. If `fd` fails, the job is cancelled. */
int transfer_copy(struct transfer *transfer, int fd, struct failure *why);

/* Returns the number of bytes, or 0 at the end of the tape. */
ssize_t transfer_read(struct transfer *transfer, void *bytes, size_t size, struct failure *why);

/* Waits until the job is over, and returns 0 if all of it went well. */
int transfer_close(struct transfer *transfer, struct failure *why);

/* Writes one line to a control file of the mount, such as CTL. Returns 0 or -errno. */
int mount_command(const char *mount, const char *file, const char *line);

/* SIGINT, SIGTERM and SIGHUP, but for those that are ignored, as under nohup. */
void transfer_stop_signals(sigset_t *set);
