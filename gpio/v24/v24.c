/* The V24 driver as other threads see it, and the hand-over between them and its own. */
#include "gpio/v24/internal.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

/* An idle thread answers at once. This is for one that hangs on a tty, or sends a slow XOFF. */
#define VERDICT_NS (300 * NS_PER_MS)

struct v24 *v24_new(struct uart *uart, const struct v24_options *options)
{
	struct v24 *v24 = uart ? calloc(1, sizeof(*v24)) : NULL;
	pthread_condattr_t monotonic;

	if (!v24) {
		if (uart)
			uart->ops->free(uart);
		return NULL;
	}
	v24->uart = uart;
	v24->options = *options;
	v24->mode = options->mode;
	v24->asked = (struct v24_orders){ .mode = options->mode, .lines = V24_RTS | V24_DTR };
	uart->received = v24_received;
	uart->arg = v24;

	pthread_mutex_init(&v24->lock, NULL);
	pthread_condattr_init(&monotonic);
	pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
	pthread_cond_init(&v24->stirred, &monotonic);
	pthread_condattr_destroy(&monotonic);
	return v24;
}

void v24_free(struct v24 *v24)
{
	if (!v24)
		return;
	if (v24->status.open)
		v24->uart->ops->close(v24->uart);
	v24->uart->ops->free(v24->uart);
	pthread_cond_destroy(&v24->stirred);
	pthread_mutex_destroy(&v24->lock);
	free(v24);
}

static void wake(void *arg)
{
	struct v24 *v24 = arg;

	pthread_mutex_lock(&v24->lock);
	v24->woken = true;
	pthread_cond_broadcast(&v24->stirred);
	pthread_mutex_unlock(&v24->lock);
	v24->uart->ops->wake(v24->uart);
}

struct channel_waker v24_waker(struct v24 *v24)
{
	return (struct channel_waker){ wake, v24 };
}

/* With the lock held. Returns false once that time has come. */
static bool await(struct v24 *v24, int64_t until_ns)
{
	struct timespec until = clock_timespec(until_ns);

	if (until_ns == TIME_NEVER)
		return !pthread_cond_wait(&v24->stirred, &v24->lock);
	return !pthread_cond_timedwait(&v24->stirred, &v24->lock, &until);
}

void v24_doze(struct v24 *v24, int64_t until_ns)
{
	pthread_mutex_lock(&v24->lock);
	while (!v24->woken && await(v24, until_ns))
		continue;
	v24->woken = false;
	pthread_mutex_unlock(&v24->lock);
}

void v24_get_mode(struct v24 *v24, struct v24_mode *mode)
{
	pthread_mutex_lock(&v24->lock);
	*mode = v24->asked.mode;
	pthread_mutex_unlock(&v24->lock);
}

void v24_line_mode(struct v24 *v24, struct v24_mode *mode)
{
	pthread_mutex_lock(&v24->lock);
	*mode = v24->mode;
	pthread_mutex_unlock(&v24->lock);
}

static bool is_sending(struct v24 *v24)
{
	return v24->continues ||
	       (v24->driver && channel_task(&v24->driver->out) == CHANNEL_TRANSFER);
}

int v24_set_mode(struct v24 *v24, const struct v24_mode *mode, struct failure *why)
{
	int64_t until_ns = clock_now_ns() + VERDICT_NS;
	unsigned serial;
	int err = 0;

	pthread_mutex_lock(&v24->lock);
	v24->asked.mode = *mode;
	v24->asked.deferred = is_sending(v24);
	serial = ++v24->asked.serial;
	v24->awaited =
		v24->asked.deferred || v24->asked.breaks != v24->shown.breaks_sent ? 0 : serial;
	pthread_mutex_unlock(&v24->lock);
	wake(v24);

	pthread_mutex_lock(&v24->lock);
	while (v24->awaited && v24->judged != serial && await(v24, until_ns))
		continue;
	if (v24->awaited && v24->judged == serial && v24->verdict.err) {
		*why = v24->verdict;
		err = -why->err;
	}
	v24->awaited = 0;
	pthread_mutex_unlock(&v24->lock);
	return err;
}

void v24_judge(struct v24 *v24, const struct v24_mode *mode, const struct failure *refusal,
               bool final)
{
	unsigned serial = v24->orders.serial;
	bool heard;

	pthread_mutex_lock(&v24->lock);
	v24->mode = *mode;
	if (final) {
		v24->judged = serial;
		v24->verdict = refusal ? *refusal : (struct failure){ 0 };
	}
	if (refusal && v24->asked.serial == serial)
		v24->asked.mode = *mode;
	heard = v24->awaited == serial;
	pthread_cond_broadcast(&v24->stirred);
	pthread_mutex_unlock(&v24->lock);
	if (refusal && !heard)
		v24_log(v24, "%s", refusal->text);
}

void v24_set_lines(struct v24 *v24, unsigned lines, bool on)
{
	pthread_mutex_lock(&v24->lock);
	if (on && lines & ~v24->asked.lines & V24_SPACING)
		v24->asked.breaks++;
	v24->asked.lines = on ? v24->asked.lines | lines : v24->asked.lines & ~lines;
	pthread_mutex_unlock(&v24->lock);
	wake(v24);
}

void v24_be_patient(struct v24 *v24)
{
	pthread_mutex_lock(&v24->lock);
	v24->asked.patient = true;
	pthread_mutex_unlock(&v24->lock);
	wake(v24);
}

void v24_discard_input(struct v24 *v24)
{
	pthread_mutex_lock(&v24->lock);
	v24->asked.stale = v24->shown.received - v24->shown.dropped;
	pthread_mutex_unlock(&v24->lock);
	wake(v24);
}

void v24_status(struct v24 *v24, struct v24_status *status)
{
	pthread_mutex_lock(&v24->lock);
	*status = v24->shown;
	pthread_mutex_unlock(&v24->lock);
}

void v24_publish(struct v24 *v24)
{
	bool changed;

	pthread_mutex_lock(&v24->lock);
	changed = v24->shown.lines != v24->status.lines || v24->shown.breaks != v24->status.breaks;
	v24->shown = v24->status;
	pthread_mutex_unlock(&v24->lock);
	if (changed && v24->options.changed)
		v24->options.changed(v24->options.arg);
}

void v24_take_orders(struct v24 *v24)
{
	v24_publish(v24);
	pthread_mutex_lock(&v24->lock);
	v24->orders = v24->asked;
	pthread_mutex_unlock(&v24->lock);
}

void v24_finish(struct v24 *v24, struct channel *channel, const struct failure *failure)
{
	bool out = channel == &v24->driver->out;

	if (out)
		v24->sender.held_ns = v24->sender.stopped_ns = 0;
	v24_publish(v24);
	/* Under the lock, or a mode could be left waiting for a transfer that has just ended. */
	pthread_mutex_lock(&v24->lock);
	if (out) {
		v24->continues = channel_task(channel) == CHANNEL_TRANSFER && channel->more &&
		                 !failure && !channel_stopping(channel);
		v24->asked.deferred = v24->asked.deferred && v24->continues;
	} else if (channel_task(channel) == CHANNEL_END) {
		v24->asked.patient = false;
	}
	channel_finish(channel, failure);
	pthread_mutex_unlock(&v24->lock);
}

void v24_log(struct v24 *v24, const char *format, ...)
{
	char line[512];
	va_list args;

	va_start(args, format);
	vsnprintf(line, sizeof(line), format, args);
	va_end(args);
	if (v24->options.log)
		v24->options.log(v24->options.arg, line);
}
