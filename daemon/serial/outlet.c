#include "daemon/serial/outlet.h"

#include <errno.h>
#include <string.h>

#include "daemon/kcd.h"
#include "daemon/log.h"

#define LINGER_S 1.0

static void go_on(struct outlet *outlet);

static void close_job(struct outlet *outlet)
{
	ev_timer_stop(outlet->user.kcd->loop, &outlet->linger);
	if (outlet->job)
		job_close(outlet->job);
	outlet->job = NULL;
	outlet->state = OUTLET_CLOSED;
}

static void remove_bytes(struct outlet *outlet, size_t count)
{
	outlet->size -= count;
	memmove(outlet->bytes, outlet->bytes + count, outlet->size);
	outlet->fence -= count < outlet->fence ? count : outlet->fence;
	outlet->overflows = outlet->overflows && outlet->size;
}

static void pass_fence(struct outlet *outlet)
{
	if (!outlet->fenced || outlet->fence)
		return;
	outlet->fenced = false;
	outlet->user.at_fence(outlet->user.arg);
}

void outlet_drop(struct outlet *outlet, const char *cause)
{
	size_t done = outlet->state == OUTLET_WRITING ? outlet->writing : 0;

	if (outlet->size && !outlet->lost)
		outlet->lost = ECANCELED;
	if (outlet->size > done)
		log_line("%s: %zu bytes from %s are not sent: %s", outlet->user.endpoint->name,
		         outlet->size - done, outlet->user.name, cause);
	/* The job's own line in the log says how far it got with the others. */
	if (done)
		job_cancel(outlet->job, outlet->user.name);
	close_job(outlet);
	remove_bytes(outlet, outlet->size);
	pass_fence(outlet);
}

static void opened(void *arg, int result)
{
	struct outlet *outlet = arg;

	outlet->state = OUTLET_OPEN;
	outlet->lost = result ? -result : outlet->lost;
	if (result)
		outlet_drop(outlet, strerror(-result));
	else
		go_on(outlet);
	outlet->user.moved(outlet->user.arg);
}

static bool written(void *arg, ssize_t result, const uint8_t *bytes)
{
	struct outlet *outlet = arg;
	int err = job_error(outlet->job);

	(void)bytes;
	outlet->state = OUTLET_OPEN;
	outlet->lost = err ? err : outlet->lost;
	remove_bytes(outlet, result > 0 ? result : 0);
	if (err == EIO || err == EILSEQ) {
		remove_bytes(outlet, result < (ssize_t)outlet->writing);
		close_job(outlet);
	} else if (err) {
		outlet_drop(outlet, strerror(err));
	}
	pass_fence(outlet);
	go_on(outlet);
	outlet->user.moved(outlet->user.arg);
	return true;
}

static void open_job(struct outlet *outlet)
{
	struct job_request request = {
		.device = DEVICE_NONE,
		.endpoint = outlet->user.endpoint,
		.form = JOB_RAW,
		.from_machine = outlet->user.is_machine,
		.opened = opened,
		.moved = written,
		.arg = outlet,
	};

	outlet->job = outlet->user.kcd->stopping ? NULL : job_open(outlet->user.kcd, &request);
	if (outlet->job)
		outlet->state = OUTLET_OPENING;
	else
		outlet_drop(outlet, "it takes no more jobs");
}

static void go_on(struct outlet *outlet)
{
	if (outlet->state == OUTLET_CLOSED && outlet->size) {
		open_job(outlet);
	} else if (outlet->state == OUTLET_OPEN && outlet->size) {
		outlet->state = OUTLET_WRITING;
		outlet->writing = outlet->fenced ? outlet->fence : outlet->size;
		job_write(outlet->job, outlet->bytes, outlet->writing);
	} else if (outlet->state == OUTLET_OPEN && !outlet->keep) {
		if (outlet->user.is_machine)
			ev_timer_again(outlet->user.kcd->loop, &outlet->linger);
		else
			close_job(outlet);
	}
}

static void lingered(struct ev_loop *loop, ev_timer *timer, int events)
{
	struct outlet *outlet = timer->data;

	(void)events;
	ev_timer_stop(loop, timer);
	if (outlet->state == OUTLET_OPEN)
		close_job(outlet);
}

void outlet_init(struct outlet *outlet, const struct outlet_user *user)
{
	outlet->user = *user;
	ev_timer_init(&outlet->linger, lingered, 0, LINGER_S);
	outlet->linger.data = outlet;
}

void outlet_put(struct outlet *outlet, const uint8_t *bytes, size_t size)
{
	if (size > OUTLET_SIZE - outlet->size) {
		if (!outlet->overflows)
			log_line("%s: %s sends without waiting for it, and %d bytes are queued; "
			         "further ones are dropped",
			         outlet->user.endpoint->name, outlet->user.name, OUTLET_SIZE);
		outlet->overflows = true;
		outlet->lost = ENOBUFS;
		size = OUTLET_SIZE - outlet->size;
	}
	memcpy(outlet->bytes + outlet->size, bytes, size);
	outlet->size += size;
	outlet->used = true;
	go_on(outlet);
}

void outlet_fence(struct outlet *outlet)
{
	if (!outlet->fenced)
		outlet->fence = outlet->size;
	outlet->fenced = true;
	pass_fence(outlet);
}

void outlet_keep(struct outlet *outlet, bool keep)
{
	outlet->keep = keep;
	go_on(outlet);
}
