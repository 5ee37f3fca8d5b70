/* The output channel: one frame at a time, each only while the far end allows it. */
#include "gpio/v24/internal.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

/* A printer pauses after every few bytes. That is its pace, and not worth a word. */
#define QUIET_HOLD_NS (100 * NS_PER_MS)
/* The level is looked at this often, in case its edge was lost or there are none. */
#define LOOK_SOON_NS NS_PER_MS
#define LOOK_AGAIN_NS (20 * NS_PER_MS)

static uint64_t offset(struct channel *out)
{
	return out->offset + channel_done(out);
}

static int end_transfer(struct v24 *v24, const struct failure *failure)
{
	if (v24->sender.sending == SENDING_DATA) {
		v24->uart->ops->give_up(v24->uart);
		v24->sender.sending = SENDING_NOTHING;
	}
	v24->uart->ops->finish(v24->uart);
	v24_finish(v24, &v24->driver->out, failure);
	return 1;
}

static bool device_is_off(const struct v24 *v24)
{
	return v24->mode.handshake && v24->uart->obeys_dsr && !(v24->status.lines & V24_DSR);
}

static bool handshake_holds(const struct v24 *v24)
{
	return device_is_off(v24) || (v24->mode.handshake && !(v24->status.lines & V24_READY));
}

static void hold(struct v24 *v24)
{
	struct v24_sender *sender = &v24->sender;
	int64_t now_ns = clock_now_ns();
	char reason[CHANNEL_REASON_SIZE];

	if (!sender->held_ns)
		sender->held_ns = now_ns;
	if (now_ns - sender->held_ns < QUIET_HOLD_NS) {
		v24_wake_by(v24, now_ns + LOOK_SOON_NS);
		return;
	}
	v24_wake_by(v24, now_ns + LOOK_AGAIN_NS);
	if (v24->status.lines & V24_SPACING)
		snprintf(reason, sizeof(reason), "a BREAK is being sent");
	else if (device_is_off(v24))
		snprintf(reason, sizeof(reason), "not ready: DSR is off; is it switched on?");
	else if (handshake_holds(v24))
		snprintf(reason, sizeof(reason), "not ready: its DTR or CTS is off (%s)",
		         v24->uart->ready_where);
	else
		snprintf(reason, sizeof(reason), "not ready: it has sent XOFF");
	channel_waiting(&v24->driver->out, reason);
}

/* Returns true if the transfer may go on. */
static bool report_late_frame(struct v24 *v24, struct failure *why)
{
	struct channel *out = &v24->driver->out;

	channel_late_frame(out);
	failure_set(why, EIO,
	            "%s: the frame at offset %" PRIu64 " had an edge %" PRId64 " us late, so its "
	            "byte may be wrong; use a hardware UART (`tty = /dev/ttyAMA0`), a lower rate%s",
	            v24->driver->name, offset(out), v24->uart->late_ns / NS_PER_US,
	            v24->options.report_late ? " or a less busy machine"
	                                     : ", or `on_late = report`");
	if (v24->options.report_late)
		v24_log(v24, "%s", why->text);
	return v24->options.report_late;
}

/* Takes what the UART has said of its frame. */
static int account(struct v24 *v24, int progress)
{
	struct v24_sender *sender = &v24->sender;
	bool data = sender->sending == SENDING_DATA;
	struct failure why;

	if (progress < 0 || progress == UART_BUSY)
		return progress < 0 ? progress : 0;
	sender->sending = SENDING_NOTHING;
	v24->status.late_frames += progress == UART_LATE;
	if (!data && progress == UART_LATE) {
		v24_log(v24, "%s: an XON or XOFF had a late edge, and is sent again",
		        v24->driver->name);
	} else if (!data) {
		sender->told_xoff = !sender->told_xoff;
	} else if (progress == UART_LATE && !report_late_frame(v24, &why)) {
		return end_transfer(v24, &why);
	} else {
		channel_count(&v24->driver->out, 1);
		v24->status.sent++;
	}
	return 1;
}

static int start_frame(struct v24 *v24, uint8_t byte, struct failure *why)
{
	int progress = v24->uart->ops->send(v24->uart, byte, why);

	if (progress == UART_BUSY)
		v24->sender.moving_ns = clock_now_ns();
	return account(v24, progress);
}

/* A tty still has the frame. Its own handshake may keep it there, or the adapter may hang. */
static int watch_frame(struct v24 *v24, bool transfer, struct failure *why)
{
	struct v24_sender *sender = &v24->sender;
	struct channel *out = &v24->driver->out;
	bool data = sender->sending == SENDING_DATA, stops = transfer && channel_stopping(out);
	bool last = !data || stops || channel_done(out) + 1 == out->size;
	int64_t now_ns = clock_now_ns(), timeout_ns = v24->driver->rules->timeout_ns;
	int result = account(v24, v24->uart->ops->sent(v24->uart, last, why));

	if (result || !transfer)
		return result;
	if (stops && !data)
		return end_transfer(v24, NULL);
	if (stops && !sender->stopped_ns)
		sender->stopped_ns = now_ns;
	if (stops && now_ns - sender->stopped_ns >= CHANNEL_GRACE_NS) {
		failure_set(why, EIO,
		            "%s: the byte at offset %" PRIu64 " was still in the UART when the job "
		            "was stopped; look whether the device has it",
		            v24->driver->name, offset(out));
		return end_transfer(v24, why);
	}
	if (handshake_holds(v24)) {
		sender->moving_ns = now_ns;
		hold(v24);
	} else if (timeout_ns &&
	           now_ns - sender->moving_ns > timeout_ns + v24_frame_ns(&v24->mode.tx)) {
		failure_set(why, ETIMEDOUT,
		            "%s: the UART does not send the byte at offset %" PRIu64
		            "; unplug the adapter and plug it in again",
		            v24->driver->name, offset(out));
		return end_transfer(v24, why);
	}
	return 0;
}

static int send_data(struct v24 *v24, struct failure *why)
{
	struct channel *out = &v24->driver->out;
	int byte;

	if (channel_done(out) == out->size || channel_stopping(out))
		return end_transfer(v24, NULL);
	byte = driver_fit_byte(v24->driver, out->bytes[channel_done(out)], v24->mode.tx.bits,
	                       offset(out), why);
	if (byte < 0)
		return end_transfer(v24, why);
	if (device_is_off(v24) && v24->driver->rules->fail_on_fault) {
		failure_set(why, EIO, "%s: DSR is off at offset %" PRIu64 "; is it switched on?",
		            v24->driver->name, offset(out));
		return end_transfer(v24, why);
	}
	if (handshake_holds(v24) || v24->status.xoff || v24->status.lines & V24_SPACING) {
		hold(v24);
		return 0;
	}
	v24->sender.held_ns = 0;
	v24->sender.sending = SENDING_DATA;
	channel_waiting(out, NULL);
	channel_offer(out);
	return start_frame(v24, byte, why);
}

int v24_send_step(struct v24 *v24, bool transfer, struct failure *why)
{
	struct v24_sender *sender = &v24->sender;
	bool wants_xoff = v24->mode.xonxoff && v24->receiver.full;

	if (sender->sending != SENDING_NOTHING)
		return watch_frame(v24, transfer, why);
	/* These two go out although the far end has sent XOFF, or each would wait for the other. */
	if (wants_xoff != sender->told_xoff && !handshake_holds(v24) &&
	    !(v24->status.lines & V24_SPACING) &&
	    !(transfer && channel_stopping(&v24->driver->out))) {
		sender->sending = SENDING_FLOW;
		return start_frame(v24, wants_xoff ? XOFF : XON, why);
	}
	return transfer ? send_data(v24, why) : 0;
}
