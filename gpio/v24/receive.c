/* The input channel: a store of received symbols, which a job's transfers empty. */
#include "gpio/v24/internal.h"

#include <errno.h>
#include <inttypes.h>

/* The far end is asked to pause with this much room left, and to go on at the other mark. */
#define FULL_MARK (V24_STORE_SIZE - 4096)
#define EMPTY_MARK (V24_STORE_SIZE / 2)
#define SLOTS (V24_STORE_SIZE + 1)

static uint64_t faults(const struct v24_status *status)
{
	return status->framing_errors + status->parity_errors + status->overruns + status->breaks +
	       status->dropped;
}

static void store(struct v24 *v24, unsigned symbol)
{
	struct v24_receiver *receiver = &v24->receiver;
	bool byte = !(symbol & V24_NO_BYTE);

	if (receiver->count >= V24_STORE_SIZE) {
		v24->status.dropped += byte;
		symbol = V24_OVERRUN | V24_NO_BYTE;
		byte = false;
	}
	/* One mark of a loss is as good as many in a row. */
	if (!byte && receiver->count &&
	    receiver->store[(receiver->first + receiver->count - 1) % SLOTS] & V24_NO_BYTE)
		return;
	receiver->store[(receiver->first + receiver->count++) % SLOTS] = symbol;
	v24->status.stored += byte;
	if (receiver->count >= FULL_MARK)
		receiver->full = true;
}

void v24_received(void *arg, unsigned symbol)
{
	struct v24 *v24 = arg;
	struct v24_status *status = &v24->status;

	if (v24->mode.xonxoff && (symbol == XON || symbol == XOFF)) {
		status->xoff = symbol == XOFF;
		return;
	}
	if (faults(status) == v24->receiver.logged)
		v24->receiver.fault_at = status->received;
	status->framing_errors += !!(symbol & V24_FRAMING_ERROR);
	status->parity_errors += !!(symbol & V24_PARITY_ERROR);
	status->overruns += !!(symbol & V24_OVERRUN);
	status->breaks += !!(symbol & V24_BREAK);
	status->noise += !!(symbol & V24_NOISE);
	status->received += !(symbol & V24_NO_BYTE);
	if (!(symbol & V24_NO_BYTE) || symbol & V24_DAMAGE)
		store(v24, symbol);
}

void v24_log_faults(struct v24 *v24)
{
	struct v24_receiver *receiver = &v24->receiver;
	const struct v24_status *status = &v24->status;

	if (faults(status) == receiver->logged)
		return;
	if (receiver->logged && clock_now_ns() < receiver->logged_ns + NS_PER_S) {
		v24_wake_by(v24, receiver->logged_ns + NS_PER_S);
		return;
	}
	receiver->logged = faults(status);
	receiver->logged_ns = clock_now_ns();
	v24_log(v24,
	        "%s: trouble on RXD after %" PRIu64 " bytes; so far %" PRIu64 " framing errors, "
	        "%" PRIu64 " parity errors, %" PRIu64 " overruns, %" PRIu64 " BREAKs, and %" PRIu64
	        " bytes dropped for want of a reader",
	        v24->driver->name, receiver->fault_at, status->framing_errors,
	        status->parity_errors, status->overruns, status->breaks, status->dropped);
}

static unsigned take(struct v24 *v24)
{
	struct v24_receiver *receiver = &v24->receiver;
	unsigned symbol = receiver->store[receiver->first];

	/* An empty store starts again at its first page, so the others need never be touched. */
	receiver->first = --receiver->count ? (receiver->first + 1) % SLOTS : 0;
	v24->status.stored -= !(symbol & V24_NO_BYTE);
	if (receiver->count <= EMPTY_MARK)
		receiver->full = false;
	return symbol;
}

void v24_drop_stale(struct v24 *v24)
{
	const struct v24_receiver *receiver = &v24->receiver;
	const struct v24_status *status = &v24->status;

	while (status->received - status->dropped - status->stored < v24->orders.stale) {
		take(v24);
		if (receiver->count && receiver->store[receiver->first] & V24_NO_BYTE)
			take(v24);
	}
}

static int damaged(struct v24 *v24, unsigned symbol, struct failure *why)
{
	return failure_set(why, EIO, "%s: %s at offset %" PRIu64 "; %s", v24->driver->name,
	                   symbol & V24_OVERRUN         ? "bytes were lost"
	                   : symbol & V24_FRAMING_ERROR ? "a framing error"
	                                                : "a parity error",
	                   v24->driver->in.offset,
	                   symbol & V24_OVERRUN
	                           ? "use flow control, a lower rate or a hardware UART"
	                           : "compare the sender's rate and format with SETSIO");
}

/* Returns how many bytes it has moved, or -EIO. */
static int move_bytes(struct v24 *v24, struct failure *why)
{
	struct v24_receiver *receiver = &v24->receiver;
	struct channel *in = &v24->driver->in;
	unsigned flags = 0;
	size_t moved = 0;

	while (receiver->count && moved < in->size) {
		unsigned symbol = receiver->store[receiver->first];

		if (symbol & V24_DAMAGE && moved)
			break;
		take(v24);
		if (symbol & V24_DAMAGE && v24->options.fail_on_damage)
			return damaged(v24, symbol, why);
		flags |= symbol & V24_DAMAGE;
		if (symbol & V24_NO_BYTE)
			continue;
		in->bytes[moved++] = symbol & 0xFF;
		if (flags)
			break;
	}
	v24->status.flags = flags;
	return (int)moved;
}

/* Returns 1 at the end of input, 0 to go on waiting, or -errno. */
static int judge_silence(struct v24 *v24, struct failure *why)
{
	struct v24_receiver *receiver = &v24->receiver;
	const struct driver_rules *rules = v24->driver->rules;
	int64_t now_ns = clock_now_ns();

	if (receiver->lost.err) {
		*why = receiver->lost;
		return -why->err;
	}
	if (v24->orders.patient)
		return 0;
	if (rules->idle_ns && receiver->delivered) {
		v24_wake_by(v24, receiver->delivered_ns + rules->idle_ns);
		return now_ns >= receiver->delivered_ns + rules->idle_ns;
	}
	if (!rules->timeout_ns)
		return 0;
	if (!receiver->asked_ns)
		receiver->asked_ns = now_ns;
	v24_wake_by(v24, receiver->asked_ns + rules->timeout_ns);
	if (now_ns < receiver->asked_ns + rules->timeout_ns)
		return 0;
	return failure_set(why, ETIMEDOUT,
	                   "%s: nothing received for %g s after %" PRIu64 " bytes; is the far end "
	                   "sending? (`idle` makes a pause the end of the file)",
	                   v24->driver->name, (double)rules->timeout_ns / NS_PER_S,
	                   v24->driver->in.offset);
}

void v24_deliver(struct v24 *v24)
{
	struct v24_receiver *receiver = &v24->receiver;
	struct channel *in = &v24->driver->in;
	struct failure why;
	int result = 0;

	if (!channel_stopping(in)) {
		result = move_bytes(v24, &why);
		if (result > 0) {
			/* Counted bytes may be used at once, and their flags with them. */
			v24_publish(v24);
			channel_count(in, result);
			receiver->delivered = true;
			receiver->delivered_ns = clock_now_ns();
		} else if (!result) {
			result = judge_silence(v24, &why);
			if (!result)
				return;
			if (result > 0)
				channel_end_of_input(in);
		}
	}
	receiver->asked_ns = 0;
	v24_finish(v24, in, result < 0 ? &why : NULL);
}
