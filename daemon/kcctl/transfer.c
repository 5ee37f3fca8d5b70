#include "daemon/kcctl/transfer.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "gpio/clock.h"

#define TICK_NS (100 * NS_PER_MS)
#define CLOSING_TICK_NS (10 * NS_PER_MS)

/*
 * A system call that may block. It runs on a thread, because a timer's signal would do harm: kcd
 * gives up on a byte that a slow device has not taken half a second after an interruption.
 */
struct call {
	enum {
		CALL_OPEN,
		CALL_READ,
		CALL_WRITE
	} kind;
	const char *path;
	int flags, fd;
	void *bytes;
	size_t size;
	ssize_t result; /* or -errno */
};

static void *make_call(void *arg)
{
	struct call *call = arg;

	if (call->kind == CALL_OPEN)
		call->result = open(call->path, call->flags | O_CLOEXEC);
	else if (call->kind == CALL_READ)
		call->result = read(call->fd, call->bytes, call->size);
	else
		call->result = write(call->fd, call->bytes, call->size);
	if (call->result < 0)
		call->result = -errno;
	return NULL;
}

int mount_command(const char *mount, const char *file, const char *line)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", mount, file);

	int fd = open(path, O_WRONLY | O_CLOEXEC);

	if (fd < 0)
		return -errno;

	int err = dprintf(fd, "%s\n", line) < 0 ? -errno : 0;

	return close(fd) && !err ? -errno : err;
}

void transfer_stop_signals(sigset_t *set)
{
	const int stops[] = { SIGINT, SIGTERM, SIGHUP };
	struct sigaction action;

	sigemptyset(set);
	for (size_t i = 0; i < sizeof(stops) / sizeof(*stops); i++)
		if (!sigaction(stops[i], NULL, &action) && action.sa_handler != SIG_IGN)
			sigaddset(set, stops[i]);
}

static void ignore(int number)
{
	(void)number;
}

static void interrupt(pthread_t thread)
{
	sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = ignore }, NULL);
	pthread_kill(thread, SIGUSR1);
}

/* Reads STATUS. Returns false if it no longer tells of our job. */
static bool look(struct transfer *transfer)
{
	struct job_status job;
	struct failure why;

	transfer->lost |= status_read(&transfer->status, transfer->mount, &why) != 0;
	if (transfer->lost)
		return false;
	status_job(&transfer->status, transfer->device, &job);
	if (transfer->phase == TRANSFER_QUEUED || job.number == transfer->job.number) {
		transfer->job = job;
		return true;
	}
	if (!transfer->job.err && status_number(&transfer->status, transfer->device,
	                                        "failed_job") == transfer->job.number) {
		transfer->job.err = EIO;
		snprintf(transfer->job.error, sizeof(transfer->job.error),
		         "the job failed in its closing bytes; kcd's log says why");
	}
	return false;
}

static void cancel(struct transfer *transfer)
{
	char line[32];

	snprintf(line, sizeof(line), "cancel %s", transfer->device);
	if (transfer->phase != TRANSFER_QUEUED && look(transfer) && !transfer->job.idle)
		mount_command(transfer->mount, "CTL", line);
}

static void heed_signals(struct transfer *transfer, int64_t wait_ns)
{
	int number = sigtimedwait(&transfer->stops, NULL, &(struct timespec){ .tv_nsec = wait_ns });

	if (number > 0 && !transfer->signal) {
		transfer->signal = number;
		cancel(transfer);
	}
}

static void tick(struct transfer *transfer)
{
	if (look(transfer) && transfer->tick)
		transfer->tick(transfer);
}

static bool join_for_a_tick(pthread_t thread)
{
	struct timespec until;

	clock_gettime(CLOCK_REALTIME, &until);
	until.tv_sec += (until.tv_nsec + TICK_NS) / NS_PER_S;
	until.tv_nsec = (until.tv_nsec + TICK_NS) % NS_PER_S;
	return !pthread_timedjoin_np(thread, NULL, &until);
}

static ssize_t run(struct transfer *transfer, struct call *call)
{
	do {
		pthread_t thread;

		heed_signals(transfer, 0);
		if (transfer->signal)
			return -ECANCELED;

		int err = pthread_create(&thread, NULL, make_call, call);

		if (err)
			return -err;
		while (!join_for_a_tick(thread)) {
			heed_signals(transfer, 0);
			if (transfer->signal)
				interrupt(thread);
			tick(transfer);
		}
	} while (call->result == -EINTR);
	return call->result;
}

static int explain(struct transfer *transfer, int err, struct failure *why)
{
	transfer->lost |= err == ECONNABORTED || err == ENOTCONN;
	look(transfer);
	if (transfer->lost)
		return failure_set(why, ENOTCONN, "kcd has stopped");
	if (transfer->signal)
		return failure_set(why, ECANCELED, "cancelled by SIG%s",
		                   sigabbrev_np(transfer->signal));
	if (transfer->job.err == err)
		return failure_set(why, err, "%s", transfer->job.error);
	return failure_set(why, err, "%s: %s", transfer->device, strerror(err));
}

int transfer_open(struct transfer *transfer, const char *file, int flags, struct failure *why)
{
	char path[PATH_MAX];
	struct call call = { CALL_OPEN, .path = path, .flags = flags };

	snprintf(path, sizeof(path), "%s/%s", transfer->mount, file);
	if (status_read(&transfer->status, transfer->mount, why)) {
		transfer->lost = true;
		return -why->err;
	}
	transfer->phase = TRANSFER_QUEUED;
	transfer_stop_signals(&transfer->stops);
	pthread_sigmask(SIG_BLOCK, &transfer->stops, &transfer->mask_before);
	transfer->fd = (int)run(transfer, &call);
	if (transfer->fd >= 0 && look(transfer)) {
		transfer->phase = TRANSFER_OPEN;
		return 0;
	}
	if (transfer->fd >= 0)
		close(transfer->fd);
	explain(transfer, -transfer->fd, why);
	pthread_sigmask(SIG_SETMASK, &transfer->mask_before, NULL);
	return -why->err;
}

int transfer_write(struct transfer *transfer, const void *bytes, size_t size, struct failure *why)
{
	struct call call = { CALL_WRITE, .fd = transfer->fd, .bytes = (void *)bytes, .size = size };

	while (call.size) {
		ssize_t done = run(transfer, &call);

		if (done <= 0)
			return explain(transfer, done ? (int)-done : EIO, why);
		call.bytes = (uint8_t *)call.bytes + done;
		call.size -= done;
	}
	tick(transfer);
	return 0;
}

int transfer_copy(struct transfer *transfer, int fd, struct failure *why)
{
	uint8_t bytes[TRANSFER_BLOCK_SIZE];
	struct call call = { CALL_READ, .fd = fd, .bytes = bytes, .size = sizeof(bytes) };
	ssize_t size;

	while ((size = run(transfer, &call)) > 0)
		if (transfer_write(transfer, bytes, size, why))
			return -why->err;
	/* Ctrl-C also ends the program that fills a pipe, which looks like its proper end. */
	heed_signals(transfer, 0);
	if (transfer->signal)
		return explain(transfer, ECANCELED, why);
	if (!size)
		return 0;
	cancel(transfer);
	return failure_set(why, (int)-size, "cannot read the input: %s", strerror((int)-size));
}

ssize_t transfer_read(struct transfer *transfer, void *bytes, size_t size, struct failure *why)
{
	struct call call = { CALL_READ, .fd = transfer->fd, .bytes = bytes, .size = size };
	ssize_t result = run(transfer, &call);

	return result < 0 ? explain(transfer, (int)-result, why) : result;
}

int transfer_close(struct transfer *transfer, struct failure *why)
{
	int err = close(transfer->fd) && errno != EINTR ? errno : 0;

	transfer->phase = TRANSFER_CLOSING;
	while (look(transfer) && !transfer->job.idle) {
		if (transfer->tick)
			transfer->tick(transfer);
		heed_signals(transfer, transfer->job.waiting ? TICK_NS : CLOSING_TICK_NS);
	}
	pthread_sigmask(SIG_SETMASK, &transfer->mask_before, NULL);
	if (transfer->lost)
		return explain(transfer, ENOTCONN, why);
	err = transfer->job.err ? transfer->job.err : err;
	return err ? explain(transfer, err, why) : 0;
}
