#include "daemon/streams.h"

#include <errno.h>
#include <ev.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "daemon/control.h"
#include "daemon/job.h"
#include "daemon/jobs/host.h"
#include "daemon/kcd.h"
#include "daemon/log.h"
#include "daemon/machine/machine.h"
#include "fuse/fs.h"

/* How long a call with O_NONBLOCK gives the device before it gets EAGAIN. */
#define NONBLOCKING_S 0.1

static const struct stream_kind {
	const char *name;
	struct job_request request;
	bool far_end; /* its other direction is the far end of HOST */
} kinds[] = {
	{ "READER", { .device = DEVICE_READER, .input = true }, true },
	{ "READER.txt", { .device = DEVICE_READER, .input = true, .form = JOB_TAPE_TEXT }, false },
	{ "PUNCH", { .device = DEVICE_PUNCH, .leader = true, .trailer = true }, true },
	{ "PUNCH.txt",
	  { .device = DEVICE_PUNCH, .form = JOB_TAPE_TEXT, .leader = true, .trailer = true },
	  false },
	{ "PUNCH.bare", { .device = DEVICE_PUNCH }, false },
	{ "LIST",
	  { .device = DEVICE_LIST, .form = JOB_PRINTER, .leader = true, .trailer = true },
	  true },
	{ "LIST.raw", { .device = DEVICE_LIST, .leader = true, .trailer = true }, false },
};

#define KINDS (sizeof(kinds) / sizeof(*kinds))

struct stream_file {
	struct kcd *kcd;
	const struct stream_kind *kind;
};

struct streams {
	struct stream_file files[KINDS];
};

/* One open. */
struct stream {
	const struct stream_file *file;
	struct job *job;      /* NULL for the far end alone */
	struct fs_call *call; /* the one that the job is to answer */
	ev_timer impatience;
	bool impatient; /* the call is being ended for O_NONBLOCK, not for a signal */
	bool wrote_far_end;
};

static void stream_free(struct stream *stream)
{
	ev_timer_stop(stream->file->kcd->loop, &stream->impatience);
	if (stream->job)
		job_close(stream->job);
	free(stream);
}

static void on_opened(void *arg, int result)
{
	struct stream *stream = arg;

	fs_answer(stream->call, result);
	stream->call = NULL;
	if (result)
		stream_free(stream);
}

static void on_open_interrupted(struct fs_call *call, void *arg)
{
	(void)call;
	on_opened(arg, -EINTR);
}

static bool on_moved(void *arg, ssize_t result, const uint8_t *bytes)
{
	struct stream *stream = arg;
	struct fs_call *call = stream->call;

	stream->call = NULL;
	ev_timer_stop(stream->file->kcd->loop, &stream->impatience);
	if (bytes)
		return fs_answer_bytes(call, bytes, result);
	fs_answer(call, result == -EINTR && stream->impatient ? -EAGAIN : result);
	return true;
}

static void on_interrupted(struct fs_call *call, void *arg)
{
	struct stream *stream = arg;

	(void)call;
	job_interrupt(stream->job);
}

static void on_impatience(struct ev_loop *loop, ev_timer *timer, int events)
{
	struct stream *stream = timer->data;

	(void)loop;
	(void)events;
	if (stream->file->kind->request.input || job_stalled(stream->job)) {
		stream->impatient = true;
		job_interrupt(stream->job);
	}
}

/* Returns 0 if the far end may be used, else -errno. What HOST has kept can always be read. */
static int check_far_end(const struct stream_file *file)
{
	const struct job_request *request = &file->kind->request;
	const char *device = device_name(request->device);
	struct endpoint *endpoint;
	struct failure why;
	char driver[16];

	if (host_readable(file->kcd, request->device) ||
	    !strcmp(machine_driver_name(file->kcd, request->device, driver), "HOST") ||
	    machine_route(file->kcd, request->device, &endpoint, &why) == -EAGAIN)
		return 0;
	failure_set(
		&why, ENXIO,
		"it can be %s only while it is assigned to HOST, and it is assigned to %s; write "
		"`%s:=HOST` to ASGN",
		request->input ? "written" : "read", driver, device);
	return control_refuse(file->kcd, device, &why);
}

static void stream_open(struct fs_handle *handle, struct fs_call *call)
{
	const struct stream_file *file = handle->file;
	struct job_request request = file->kind->request;
	struct stream *stream = calloc(1, sizeof(*stream));

	if (!stream) {
		fs_answer(call, -ENOMEM);
		return;
	}
	handle->data = stream;
	stream->file = file;
	stream->call = call;
	ev_timer_init(&stream->impatience, on_impatience, 0, NONBLOCKING_S);
	stream->impatience.data = stream;

	/* `touch` opens for writing too, so a writer at the far end is checked when it writes. */
	if (!(request.input ? handle->reads : handle->writes)) {
		on_opened(stream, handle->reads ? check_far_end(file) : 0);
		return;
	}
	request.nonblocking = handle->flags & O_NONBLOCK;
	request.opened = on_opened;
	request.moved = on_moved;
	request.arg = stream;
	stream->job = job_open(file->kcd, &request);
	if (stream->job)
		fs_hold(call, on_open_interrupted, stream);
	else
		on_opened(stream, -EBUSY);
}

/* Returns false, with the call answered, if another thread's call on this open is under way. */
static bool hold(struct stream *stream, struct fs_call *call)
{
	if (stream->call) {
		fs_answer(call, -EBUSY);
		return false;
	}
	stream->call = call;
	stream->impatient = false;
	fs_hold(call, on_interrupted, stream);
	if (fs_nonblocking(call))
		ev_timer_again(stream->file->kcd->loop, &stream->impatience);
	return true;
}

static void stream_read(struct fs_handle *handle, struct fs_call *call, size_t size,
                        uint64_t offset)
{
	struct stream *stream = handle->data;
	const struct job_request *request = &stream->file->kind->request;

	(void)offset;
	if (!request->input)
		host_read(stream->file->kcd, request->device, call, size);
	else if (hold(stream, call))
		job_read(stream->job, size);
}

static void stream_write(struct fs_handle *handle, struct fs_call *call, const uint8_t *bytes,
                         size_t size)
{
	struct stream *stream = handle->data;
	const struct job_request *request = &stream->file->kind->request;
	int err = request->input ? check_far_end(stream->file) : 0;

	bytes = err ? NULL : fs_keep_bytes(call);
	if (!bytes) {
		fs_answer(call, err ? err : -ENOMEM);
	} else if (request->input) {
		stream->wrote_far_end = true;
		host_write(stream->file->kcd, request->device, call, size);
	} else if (hold(stream, call)) {
		job_write(stream->job, bytes, size);
	}
}

static int stream_flush(struct fs_handle *handle)
{
	struct stream *stream = handle->data;

	return stream->job ? -job_error(stream->job) : 0;
}

static void stream_release(struct fs_handle *handle)
{
	struct stream *stream = handle->data;

	if (stream->wrote_far_end)
		host_hang_up(stream->file->kcd, stream->file->kind->request.device);
	stream_free(stream);
}

/* A job's call is always worth trying: only by asking can a device be found ready. */
static unsigned stream_poll(struct fs_handle *handle)
{
	const struct stream_file *file = handle->file;
	const struct job_request *request = &file->kind->request;

	return POLLOUT | (request->input || host_readable(file->kcd, request->device) ? POLLIN : 0);
}

void streams_report_strays(const char *mount_path)
{
	char path[PATH_MAX];
	struct stat status;

	for (const struct stream_kind *kind = kinds; kind < kinds + KINDS; kind++) {
		snprintf(path, sizeof(path), "%s/%s", mount_path, kind->name);
		if (!kind->request.input && !lstat(path, &status) && S_ISREG(status.st_mode) &&
		    status.st_size)
			log_line("%s was written while kcd did not run, and has reached no device; "
			         "the mount hides it, so stop kcd to move it away",
			         path);
	}
}

#define COMMON_OPS \
	.open = stream_open, .flush = stream_flush, .release = stream_release, .poll = stream_poll

int streams_start(struct kcd *kcd, struct failure *why)
{
	static const struct fs_ops both = { COMMON_OPS, .read = stream_read,
		                            .write = stream_write };
	static const struct fs_ops input = { COMMON_OPS, .read = stream_read };
	static const struct fs_ops output = { COMMON_OPS, .write = stream_write };

	kcd->streams = calloc(1, sizeof(*kcd->streams));
	if (!kcd->streams)
		return failure_no_memory(why);
	for (size_t i = 0; i < KINDS; i++) {
		const struct stream_kind *kind = &kinds[i];
		struct fs_file file = {
			.name = kind->name,
			.ops = kind->far_end         ? &both
			       : kind->request.input ? &input
			                             : &output,
			.data = &kcd->streams->files[i],
		};

		kcd->streams->files[i] = (struct stream_file){ kcd, kind };
		if (kind->far_end)
			host_set_file(kcd, kind->request.device, file.data);
		if (fs_add(kcd->fs, &file))
			return failure_no_memory(why);
	}
	return 0;
}

void streams_stop(struct kcd *kcd)
{
	free(kcd->streams);
	kcd->streams = NULL;
}
