/*
 * The V24 driver's thread. Each round takes the orders, moves each channel on by one step, and
 * waits unless a frame has gone out.
 */
#include "gpio/v24/internal.h"

#include <errno.h>

#define RETRY_NS NS_PER_S
#define INPUTS (V24_READY | V24_DSR | V24_DCD | V24_HELD_BREAK)
#define OUTPUTS (V24_RTS | V24_DTR | V24_SPACING)

static int try_line(struct v24 *v24)
{
	int err = v24->uart->ops->open(v24->uart, &v24->mode, &v24->trouble);

	v24->retry_ns = clock_now_ns() + RETRY_NS;
	v24->status.open = !err;
	/* A tty comes with RTS and DTR on, a port with both off. */
	v24->lines_unknown = true;
	return err;
}

int v24_open(struct v24 *v24, struct failure *why)
{
	int err = v24->uart->shared ? 0 : try_line(v24);

	if (err)
		*why = v24->trouble;
	v24->shown = v24->status;
	return err;
}

static int open_line(struct v24 *v24)
{
	int before = v24->trouble.err, err;

	if (v24->status.open)
		return 0;
	err = try_line(v24);
	if (!v24->uart->shared && !err)
		v24_log(v24, "%s: its line is open now", v24->driver->name);
	else if (!v24->uart->shared && err != -before && err != -ENODEV)
		v24_log(v24, "%s", v24->trouble.text);
	return err;
}

static void close_line(struct v24 *v24)
{
	if (v24->status.open)
		v24->uart->ops->close(v24->uart);
	v24->status.open = false;
	v24->status.lines = 0;
	v24->sender.sending = SENDING_NOTHING;
}

/* The jobs that have the line fail, each at its next transfer. Later ones try it afresh. */
static void lose_line(struct v24 *v24, const struct failure *why)
{
	close_line(v24);
	v24_log(v24, "%s", why->text);
	v24->trouble = *why;
	v24->retry_ns = clock_now_ns() + RETRY_NS;
	v24->sender.lost = v24->receiver.lost = *why;
	v24->status.xoff = false;
}

static void begin_or_end(struct v24 *v24, struct channel *channel, enum channel_task task)
{
	bool out = channel == &v24->driver->out;
	int err = task == CHANNEL_BEGIN ? open_line(v24) : 0;

	if (out) {
		v24->sender.in_job = task == CHANNEL_BEGIN;
		v24->sender.lost.err = 0;
	} else {
		v24->receiver.in_job = task == CHANNEL_BEGIN;
		v24->receiver.lost.err = 0;
		v24->receiver.delivered = false;
	}
	if (task == CHANNEL_END && v24->status.open) {
		if (v24->uart->shared && !v24->sender.in_job && !v24->receiver.in_job)
			close_line(v24);
		else
			v24->uart->ops->finish(v24->uart);
	}
	v24_finish(v24, channel, err ? &v24->trouble : NULL);
}

/* Returns 1 if there was one to take, else 0, or -errno if the UART has failed. */
static int take_mode(struct v24 *v24, struct failure *why)
{
	struct v24_mode mode = v24->orders.mode;
	bool waits = v24->orders.deferred || v24->sender.sending != SENDING_NOTHING;
	int err = 0;

	if (v24->orders.serial == v24->judged)
		return 0;
	if (waits) {
		mode.tx = v24->mode.tx;
		mode.rx = v24->mode.rx;
		if (mode.handshake == v24->mode.handshake && mode.xonxoff == v24->mode.xonxoff)
			return 0;
	}
	if (v24->status.open)
		err = v24->uart->ops->configure(v24->uart, &mode, why);
	if (err == -EINVAL) {
		v24_judge(v24, &v24->mode, why, true);
		return 1;
	}
	if (!mode.xonxoff)
		v24->status.xoff = false;
	v24_judge(v24, &mode, NULL, !waits);
	return err ? err : 1;
}

/* Sets RTS and DTR, and begins or ends a BREAK. Returns as v24_send_step does. */
static int drive_lines(struct v24 *v24, struct failure *why)
{
	struct uart *uart = v24->uart;
	unsigned lines = v24->orders.lines, before = v24->status.lines & OUTPUTS;
	bool begins = v24->status.breaks_sent != v24->orders.breaks &&
	              v24->sender.sending == SENDING_NOTHING;
	int err;

	if (v24->mode.handshake && v24->receiver.full)
		lines &= ~V24_RTS;
	/* A BREAK that is still held ends before the next begins. */
	if (before & V24_SPACING ? begins : !begins)
		lines &= ~V24_SPACING;
	else if (begins)
		lines |= V24_SPACING;
	if (lines == before && !v24->lines_unknown)
		return 0;

	v24->lines_unknown = false;
	v24->status.lines = (v24->status.lines & INPUTS) | lines;
	err = uart->ops->set_lines(uart, lines, why);
	if (!err && lines & ~before & V24_SPACING) {
		v24->status.breaks_sent = v24->orders.breaks;
		err = uart->ops->pause(uart, V24_BREAK_NS, why);
	} else if (!err && before & ~lines & V24_SPACING) {
		err = uart->ops->pause(uart, v24_frame_ns(&v24->mode.tx), why);
		uart->ops->finish(uart);
	}
	return err ? err : 1;
}

static int wait_on_line(struct v24 *v24, struct failure *why)
{
	struct uart *uart = v24->uart;
	int64_t patience_ns = TIME_NEVER;

	if (v24->wake_ns != TIME_NEVER)
		patience_ns = v24->wake_ns - clock_now_ns();
	return uart->ops->wait(uart, patience_ns > 0 ? patience_ns : 0, why);
}

static int serve_line(struct v24 *v24, bool transfer, struct failure *why)
{
	int result = drive_lines(v24, why);

	if (result)
		return result;
	/* One look serves the handshake and the status, so that no change falls between them. */
	if (v24->sender.sending == SENDING_NOTHING || clock_now_ns() >= v24->look_ns) {
		result = v24->uart->ops->get_lines(v24->uart, why);
		if (result < 0)
			return result;
		v24->status.lines = (v24->status.lines & OUTPUTS) | result;
		v24->look_ns = clock_now_ns() + 10 * NS_PER_MS;
	}
	result = v24_send_step(v24, transfer, why);
	if (result)
		return result;
	v24_publish(v24);
	return wait_on_line(v24, why);
}

static void do_round(struct v24 *v24)
{
	struct channel *out = &v24->driver->out, *in = &v24->driver->in;
	/* Tasks before orders: whatever was ordered before a task was set holds for it. */
	enum channel_task out_task = channel_task(out), in_task = channel_task(in);
	struct failure why;
	int err;

	v24->wake_ns = TIME_NEVER;
	v24_take_orders(v24);
	err = take_mode(v24, &why);
	if (err < 0)
		lose_line(v24, &why);
	if (err)
		return;
	if (out_task == CHANNEL_BEGIN || out_task == CHANNEL_END) {
		begin_or_end(v24, out, out_task);
		return;
	}
	if (in_task == CHANNEL_BEGIN || in_task == CHANNEL_END) {
		begin_or_end(v24, in, in_task);
		return;
	}
	if (out_task == CHANNEL_TRANSFER && v24->sender.lost.err) {
		v24_finish(v24, out, &v24->sender.lost);
		return;
	}
	v24_drop_stale(v24);
	if (in_task == CHANNEL_TRANSFER)
		v24_deliver(v24);
	v24_log_faults(v24);

	if (v24->status.open) {
		if (serve_line(v24, out_task == CHANNEL_TRANSFER, &why) < 0)
			lose_line(v24, &why);
	} else if (v24->uart->shared || clock_now_ns() < v24->retry_ns) {
		v24->status.breaks_sent = v24->orders.breaks;
		v24_publish(v24);
		v24_doze(v24, clock_earlier(v24->wake_ns,
		                            v24->uart->shared ? TIME_NEVER : v24->retry_ns));
	} else {
		open_line(v24);
	}
}

void v24_run(struct driver *driver)
{
	struct v24 *v24 = driver->state;

	pthread_mutex_lock(&v24->lock);
	v24->driver = driver;
	pthread_mutex_unlock(&v24->lock);
	while (!driver->quit)
		do_round(v24);
	close_line(v24);
}
