#include "daemon/jobs/host.h"

#include <errno.h>
#include <ev.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "daemon/job.h"
#include "daemon/kcd.h"

/* Each holds the bytes of one write, which are up to 1 MiB. */
#define FAR_WRITERS_MAX 8

struct far_call {
	struct far_calls *queue;
	struct fs_call *call;
	const uint8_t *bytes;
	size_t size, done;
	TAILQ_ENTRY(far_call) link;
};

TAILQ_HEAD(far_calls, far_call);

/* The near end, as Linux jobs or KC programs see it. */
struct near_end {
	struct endpoint endpoint;
	struct channel out, in;
};

struct host {
	struct near_end linux_end, machine_end;
	struct far_calls readers, writers;
	bool hung_up;
	const void *file;
	uint8_t *kept; /* a ring */
	size_t kept_start, kept_size;
};

struct hosts {
	struct kcd *kcd;
	struct host devices[DEVICE_COUNT];
	ev_async stir;
};

static size_t smaller(size_t a, size_t b)
{
	return a < b ? a : b;
}

static void stir(void *arg)
{
	struct hosts *hosts = arg;

	ev_async_send(hosts->kcd->loop, &hosts->stir);
}

static size_t left_of(struct channel *channel)
{
	if (channel_task(channel) != CHANNEL_TRANSFER || channel_stopping(channel))
		return 0;
	return channel->size - channel_done(channel);
}

static struct fs_call *far_call_end(struct far_call *far)
{
	struct fs_call *call = far->call;

	TAILQ_REMOVE(far->queue, far, link);
	free(far);
	return call;
}

static void keep_output(struct host *host)
{
	struct channel *channel = &host->machine_end.out;

	if (left_of(channel) && !host->kept)
		host->kept = malloc(HOST_KEPT_MAX);
	while (host->kept && left_of(channel) && host->kept_size < HOST_KEPT_MAX) {
		size_t at = (host->kept_start + host->kept_size++) % HOST_KEPT_MAX;

		host->kept[at] = channel->bytes[channel_done(channel)];
		channel_count(channel, 1);
	}
}

static void serve_far_readers(struct host *host)
{
	struct channel *channel = &host->linux_end.out;
	struct far_call *next;

	for (struct far_call *far = TAILQ_FIRST(&host->readers); far; far = next) {
		size_t size = far->size;

		next = TAILQ_NEXT(far, link);
		if (host->kept_size) {
			size = smaller(size,
			               smaller(host->kept_size, HOST_KEPT_MAX - host->kept_start));
			if (!fs_answer_bytes(far_call_end(far), host->kept + host->kept_start,
			                     size))
				continue;
			host->kept_size -= size;
			host->kept_start =
				host->kept_size ? (host->kept_start + size) % HOST_KEPT_MAX : 0;
		} else if (left_of(channel)) {
			size = smaller(size, left_of(channel));
			if (fs_answer_bytes(far_call_end(far),
			                    channel->bytes + channel_done(channel), size))
				channel_count(channel, size);
		}
	}
}

static void take_input(struct host *host, struct channel *channel)
{
	struct far_call *far = TAILQ_FIRST(&host->writers);
	size_t size;

	if (!far || !left_of(channel))
		return;
	size = smaller(left_of(channel), far->size - far->done);
	memcpy(channel->bytes, far->bytes + far->done, size);
	channel_count(channel, size);
	channel_finish(channel, NULL);
	far->done += size;
	if (far->done == far->size) {
		size = far->size;
		fs_answer(far_call_end(far), size);
	}
}

static void conclude(struct channel *channel, const char *reason)
{
	if (left_of(channel))
		channel_waiting(channel, reason);
	else if (channel_task(channel) != CHANNEL_NONE)
		channel_finish(channel, NULL);
}

static void serve(struct hosts *hosts, enum device device)
{
	struct host *host = &hosts->devices[device];

	if (channel_task(&host->linux_end.in) == CHANNEL_END || !TAILQ_EMPTY(&host->writers))
		host->hung_up = false;
	keep_output(host);
	serve_far_readers(host);
	keep_output(host);
	take_input(host, &host->machine_end.in);
	take_input(host, &host->linux_end.in);
	if (host->hung_up && left_of(&host->linux_end.in)) {
		host->hung_up = false;
		channel_end_of_input(&host->linux_end.in);
		channel_finish(&host->linux_end.in, NULL);
	}
	conclude(&host->machine_end.out, "nobody reads the file, and 1 MiB is kept already");
	conclude(&host->linux_end.out, "nobody reads the file");
	conclude(&host->machine_end.in, "nobody writes the file");
	conclude(&host->linux_end.in, "nobody writes the file");
	if (host_readable(hosts->kcd, device))
		fs_wake_pollers(hosts->kcd->fs, host->file);
}

static void on_stir(struct ev_loop *loop, ev_async *watcher, int events)
{
	(void)loop;
	(void)events;
	for (enum device device = 0; device < DEVICE_COUNT; device++)
		serve(watcher->data, device);
}

static void on_interrupt(struct fs_call *call, void *arg)
{
	struct far_call *far = arg;
	ssize_t result = far->done ? (ssize_t)far->done : -EINTR;

	far_call_end(far);
	fs_answer(call, result);
}

static void far_call_start(struct kcd *kcd, enum device device, struct far_calls *queue,
                           struct far_call call)
{
	struct far_call *far = malloc(sizeof(*far));

	if (!far) {
		fs_answer(call.call, -ENOMEM);
		return;
	}
	*far = call;
	far->queue = queue;
	TAILQ_INSERT_TAIL(queue, far, link);
	fs_hold(far->call, on_interrupt, far);
	serve(kcd->hosts, device);
}

void host_read(struct kcd *kcd, enum device device, struct fs_call *call, size_t size)
{
	if (fs_nonblocking(call) && !host_readable(kcd, device))
		fs_answer(call, -EAGAIN);
	else
		far_call_start(kcd, device, &kcd->hosts->devices[device].readers,
		               (struct far_call){ .call = call, .size = size });
}

void host_write(struct kcd *kcd, enum device device, struct fs_call *call, size_t size)
{
	struct host *host = &kcd->hosts->devices[device];
	size_t wanted = left_of(&host->machine_end.in) ?: left_of(&host->linux_end.in);
	unsigned waiting = 0;

	for (struct far_call *far = TAILQ_FIRST(&host->writers); far; far = TAILQ_NEXT(far, link))
		waiting++;
	if (fs_nonblocking(call))
		size = smaller(size, wanted);
	if (!size || waiting >= FAR_WRITERS_MAX)
		fs_answer(call, size ? -EBUSY : -EAGAIN);
	else if (!fs_keep_bytes(call))
		fs_answer(call, -ENOMEM);
	else
		far_call_start(kcd, device, &host->writers,
		               (struct far_call){
				       .call = call, .bytes = fs_keep_bytes(call), .size = size });
}

void host_hang_up(struct kcd *kcd, enum device device)
{
	struct host *host = &kcd->hosts->devices[device];

	host->hung_up = host->linux_end.endpoint.reader && TAILQ_EMPTY(&host->writers);
	serve(kcd->hosts, device);
}

bool host_readable(struct kcd *kcd, enum device device)
{
	struct host *host = &kcd->hosts->devices[device];

	return host->kept_size || left_of(&host->linux_end.out);
}

size_t host_available(struct kcd *kcd, enum device device)
{
	struct host *host = &kcd->hosts->devices[device];
	const struct endpoint *endpoint = &host->machine_end.endpoint;
	const struct far_call *far = TAILQ_FIRST(&host->writers);

	return endpoint->kept_size - endpoint->kept_read + (far ? far->size - far->done : 0);
}

void host_set_file(struct kcd *kcd, enum device device, const void *file)
{
	kcd->hosts->devices[device].file = file;
}

struct endpoint *host_endpoint(struct kcd *kcd, enum device device, bool from_machine)
{
	struct host *host = &kcd->hosts->devices[device];

	return from_machine ? &host->machine_end.endpoint : &host->linux_end.endpoint;
}

static void near_end_init(struct near_end *end, struct hosts *hosts)
{
	snprintf(end->endpoint.name, sizeof(end->endpoint.name), "HOST");
	end->endpoint.out = &end->out;
	end->endpoint.in = &end->in;
	channel_init(&end->out, (struct channel_waker){ stir, hosts });
	channel_init(&end->in, (struct channel_waker){ stir, hosts });
}

int hosts_start(struct kcd *kcd, struct failure *why)
{
	struct hosts *hosts = calloc(1, sizeof(*hosts));

	if (!hosts)
		return failure_no_memory(why);
	hosts->kcd = kcd;
	for (struct host *host = hosts->devices; host < hosts->devices + DEVICE_COUNT; host++) {
		near_end_init(&host->linux_end, hosts);
		near_end_init(&host->machine_end, hosts);
		TAILQ_INIT(&host->readers);
		TAILQ_INIT(&host->writers);
	}
	ev_async_init(&hosts->stir, on_stir);
	hosts->stir.data = hosts;
	ev_async_start(kcd->loop, &hosts->stir);
	kcd->hosts = hosts;
	return 0;
}

void hosts_stop(struct kcd *kcd)
{
	struct hosts *hosts = kcd->hosts;

	if (!hosts)
		return;
	ev_async_stop(kcd->loop, &hosts->stir);
	for (struct host *host = hosts->devices; host < hosts->devices + DEVICE_COUNT; host++) {
		channel_destroy(&host->linux_end.out);
		channel_destroy(&host->linux_end.in);
		channel_destroy(&host->machine_end.out);
		channel_destroy(&host->machine_end.in);
		free(host->kept);
	}
	free(hosts);
	kcd->hosts = NULL;
}
