#include "gpio/handshake.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

/* A level has no edge to wake us. It is polled without a pause at first, then ever more rarely. */
#define SPIN_NS (20 * NS_PER_US)
#define POLL_MAX_NS (20 * NS_PER_MS)
/* An edge that has not come after this long may have been lost, so the level is looked at too. */
#define EDGE_PATIENCE_NS (2 * NS_PER_MS)
/* Printers are busy all the time; only a longer wait is worth telling. */
#define TELL_AFTER_NS (300 * NS_PER_MS)
/* A chip behind I2C or USB, and a virtual one, may deliver and stamp an edge this late. */
#define OWED_NS (50 * NS_PER_MS)
/* A slow device may have contacts. It gets this part of its own time to show that they bounce. */
#define GUARD_SHARE 16
#define GUARD_MIN_NS (10 * NS_PER_US)
#define WARY_BYTES 64
/* A device may still answer a byte that was given up. */
#define ABANDONED_NS (2 * NS_PER_S)
#define REST_NS (50 * NS_PER_MS)

static const struct wiring *wiring_of(const struct handshake *handshake)
{
	return handshake->driver->port->wiring;
}

static bool is_input(const struct handshake *handshake)
{
	return handshake->channel == &handshake->driver->in;
}

uint64_t handshake_offset(struct handshake *handshake)
{
	return handshake->channel->offset +
	       (handshake->channel->blank ? 0 : channel_done(handshake->channel));
}

static bool rests(const struct handshake *handshake, uint64_t levels)
{
	return !((levels ^ wiring_of(handshake)->idle) & SIG_BIT(handshake->answer));
}

static const struct objection *find_objection(const struct handshake *handshake, uint64_t levels)
{
	for (const struct objection *each = handshake->objections; each->reason; each++)
		if (!!(levels & SIG_BIT(each->signal)) == each->level)
			return each;
	return NULL;
}

static int fail(struct handshake *handshake, int err, const char *what, const char *advice,
                enum signal signal)
{
	char where[WIRING_WHERE_SIZE];

	return failure_set(&handshake->why, err, "%s: %s after %s %" PRIu64 "; %s (%s)",
	                   handshake->driver->name, what, handshake->unit,
	                   handshake_offset(handshake), advice,
	                   wiring_where(wiring_of(handshake), signal, where));
}

/* Starts the clocks of a wait once it is clear that there is one. Returns the wall time. */
static int64_t watch(struct handshake *handshake)
{
	int64_t now_ns = clock_now_ns();

	if (!handshake->watching) {
		handshake->watching = true;
		handshake->begun_ns = handshake->silent_ns = now_ns;
		handshake->give_up_ns = TIME_NEVER;
	}
	return now_ns;
}

static int64_t patience(const struct handshake *handshake, int64_t now_ns)
{
	return clock_earlier((now_ns - handshake->begun_ns) / 8 + 1, POLL_MAX_NS);
}

static int hear_objection(struct handshake *handshake, const struct objection *objection,
                          int64_t now_ns)
{
	if (objection->tape_over)
		return HANDSHAKE_TAPE_OVER;
	if (objection->err && handshake->driver->rules->fail_on_fault)
		return fail(handshake, objection->err, objection->reason,
		            "mend it and send the rest, or set `on_fault = wait`",
		            objection->signal);
	if (objection->err || now_ns - handshake->begun_ns > TELL_AFTER_NS)
		channel_waiting(handshake->channel, objection->reason);
	handshake->silent_ns = now_ns;
	return 0;
}

/* `what` is a phrase with the signal and the device in it. */
static int bear_silence(struct handshake *handshake, const char *what, int64_t now_ns)
{
	const struct driver_rules *rules = handshake->driver->rules;
	int64_t silence_ns = now_ns - handshake->silent_ns;
	bool has_tape_end = wiring_of(handshake)->wired & SIG_BIT(SIG_STAT1 + 2);
	char text[CHANNEL_REASON_SIZE];
	int length;

	if (is_input(handshake) && !has_tape_end && rules->idle_ns && handshake_offset(handshake))
		return silence_ns >= rules->idle_ns ? HANDSHAKE_TAPE_OVER : 0;

	if (silence_ns <= TELL_AFTER_NS && (!rules->timeout_ns || silence_ns < rules->timeout_ns)) {
		channel_waiting(handshake->channel, NULL);
		return 0;
	}
	length = snprintf(text, sizeof(text), "%s %s from the %s", what,
	                  signal_name(handshake->answer), handshake->device);
	if (!rules->timeout_ns || silence_ns < rules->timeout_ns) {
		channel_waiting(handshake->channel, text);
		return 0;
	}
	snprintf(text + length, sizeof(text) - length, " for %g s",
	         (double)rules->timeout_ns / NS_PER_S);
	return fail(handshake, ETIMEDOUT, text, "is it switched on?", handshake->answer);
}

/* Waits for edges that nobody has asked for. Returns 0 or -errno. */
static int collect_strays(struct handshake *handshake, int64_t patience_ns)
{
	struct edge edges[PORT_EDGES_MAX];
	int count = port_wait(handshake->driver->port, edges, TIME_NEVER, patience_ns);

	if (count > handshake->owed)
		handshake->noisy = true;
	if (count > 0) {
		handshake->row_lost |= handshake->abandoned && is_input(handshake);
		handshake->owed = handshake->abandoned = false;
	}
	return count < 0 ? count : 0;
}

static int await_clear_lines(struct handshake *handshake)
{
	struct port *port = handshake->driver->port;
	uint64_t lines = handshake->status_lines;

	if (handshake->answer_at_rest)
		lines |= SIG_BIT(handshake->answer);
	for (handshake->watching = false; !channel_stopping(handshake->channel);) {
		const struct objection *objection;
		uint64_t levels;
		int64_t now_ns;
		int err = port_read(port, lines, &levels);

		if (err)
			return err;
		objection = find_objection(handshake, levels);
		if (!objection && (!handshake->answer_at_rest || rests(handshake, levels))) {
			channel_waiting(handshake->channel, NULL);
			return 0;
		}
		now_ns = watch(handshake);
		err = objection ? hear_objection(handshake, objection, now_ns)
		                : bear_silence(handshake, "an endless", now_ns);
		if (!err && (port->simulated || now_ns - handshake->begun_ns > SPIN_NS))
			err = collect_strays(handshake, patience(handshake, now_ns));
		if (err)
			return err;
	}
	return HANDSHAKE_STOPPED;
}

static void expect_edge(struct handshake *handshake, bool abandoned)
{
	int64_t timeout_ns = handshake->driver->rules->timeout_ns ?: TIME_NEVER;

	handshake->owed = handshake->answer_at_rest;
	handshake->abandoned = handshake->owed && abandoned;
	handshake->owed_until_ns =
		clock_now_ns() + (abandoned ? clock_earlier(ABANDONED_NS, timeout_ns) : OWED_NS);
}

static int report_lost_row(struct handshake *handshake)
{
	if (!handshake->row_lost)
		return 0;
	handshake->row_lost = false;
	channel_offer(handshake->channel);
	return failure_set(
		&handshake->why, EIO,
		"%s: a row came after /RUF was taken back, and was not read; wind the tape "
		"back by one row",
		handshake->driver->name);
}

int handshake_check_withdrawal(struct handshake *handshake)
{
	/* After the tape's end an answer is not waited for, but one that is there is a row. */
	bool expected = handshake->abandoned;
	int err;

	handshake->abandoned = true;
	err = collect_strays(handshake, 0);
	handshake->abandoned &= expected;
	return err ?: report_lost_row(handshake);
}

/* The last byte's edge must not come after the next byte is offered, be that in another job. */
static int await_owed_edge(struct handshake *handshake)
{
	int64_t left_ns;
	int err = 0;

	while (!err && handshake->owed && (left_ns = handshake->owed_until_ns - clock_now_ns()) > 0)
		err = channel_stopping(handshake->channel) ? HANDSHAKE_STOPPED
		                                           : collect_strays(handshake, left_ns);
	if (err)
		return err;
	handshake->owed = handshake->abandoned = false;
	return report_lost_row(handshake);
}

/* Whether the watched edge leads back to rest, as the end of /ACK does. */
static bool answer_ends_at_rest(const struct handshake *handshake)
{
	return rests(handshake, wiring_of(handshake)->rising);
}

int handshake_await_ready(struct handshake *handshake)
{
	int64_t guard_ns =
		clock_earlier(handshake->answer_ns / GUARD_SHARE, handshake->debounce_ns);
	bool guard_first = answer_ends_at_rest(handshake);
	int err = await_owed_edge(handshake);

	if (err)
		return err;
	if (handshake->wary) {
		handshake->wary--;
		guard_ns = handshake->debounce_ns;
	}
	if (guard_ns < GUARD_MIN_NS || !handshake->answer_at_rest)
		guard_ns = 0;
	/* The guard follows the line's return to rest, but the status is read as late as can be. */
	port_delay(handshake->driver->port, guard_first ? guard_ns : 0);
	err = await_clear_lines(handshake);
	port_delay(handshake->driver->port, guard_first || err ? 0 : guard_ns);
	return err;
}

/* A line that bounces would acknowledge the next byte, so none is offered until it is quiet. */
static int await_quiet(struct handshake *handshake)
{
	int err = 0;

	for (handshake->watching = false; handshake->noisy && !err;) {
		if (channel_stopping(handshake->channel))
			return HANDSHAKE_STOPPED;
		handshake->noisy = false;
		handshake->wary = WARY_BYTES;
		port_delay(handshake->driver->port, handshake->debounce_ns);
		err = collect_strays(handshake, 0);
		if (!err && handshake->noisy)
			err = bear_silence(handshake, "noise on", watch(handshake));
	}
	return err;
}

int handshake_offer(struct handshake *handshake)
{
	int err = collect_strays(handshake, 0);

	while (!err && handshake->noisy && handshake->answer_at_rest) {
		err = await_quiet(handshake);
		if (!err)
			err = await_clear_lines(handshake);
		if (!err)
			err = collect_strays(handshake, 0);
	}
	if (err)
		return err;
	/* A reader's row is uncertain only once the request has been taken back. */
	if (!is_input(handshake))
		channel_offer(handshake->channel);
	handshake->offered_ns = port_now(handshake->driver->port);
	return 0;
}

/* Returns 1 if the answer's edge has come, else 0 or -errno. */
static int await_edge(struct handshake *handshake, int64_t patience_ns)
{
	struct edge edges[PORT_EDGES_MAX];
	int count = port_wait(handshake->driver->port, edges, TIME_NEVER, patience_ns);
	bool answered = count > 0 && edges[count - 1].time_ns >= handshake->offered_ns;

	if (answered)
		handshake->answer_ns = edges[count - 1].time_ns - handshake->offered_ns;
	if (count > answered)
		handshake->noisy = true;
	return count < 0 ? count : answered;
}

static int grant_grace(struct handshake *handshake, int64_t now_ns)
{
	if (handshake->give_up_ns == TIME_NEVER && channel_stopping(handshake->channel))
		handshake->give_up_ns = now_ns + CHANNEL_GRACE_NS;
	if (now_ns < handshake->give_up_ns)
		return 0;
	if (is_input(handshake))
		return HANDSHAKE_STOPPED;
	return fail(handshake, EIO, "stopped without an answer",
	            "the next one is uncertain, so look at what came out", handshake->answer);
}

int handshake_await_answer(struct handshake *handshake)
{
	const struct wiring *wiring = wiring_of(handshake);
	uint64_t answer = SIG_BIT(handshake->answer);
	uint64_t target = wiring->rising & answer;
	/* The level can stand in for the edge only if the line was seen on its other side. */
	bool was_away = handshake->answer_at_rest && !answer_ends_at_rest(handshake);
	int64_t patience_ns = EDGE_PATIENCE_NS;
	int err;

	for (handshake->watching = false; !(err = await_edge(handshake, patience_ns));) {
		const struct objection *objection;
		uint64_t levels;
		int64_t now_ns;

		err = port_read(handshake->driver->port, handshake->status_lines | answer, &levels);
		if (err)
			break;
		if (was_away && (levels & answer) == target) {
			expect_edge(handshake, false);
			break;
		}
		was_away |= handshake->answer_at_rest && (levels & answer) != target;

		/* The answer may have come with the objection, just before the lines were read. */
		objection = find_objection(handshake, levels);
		err = objection && objection->err ? await_edge(handshake, 0) : 0;
		if (err)
			break;
		now_ns = watch(handshake);
		err = objection ? hear_objection(handshake, objection, now_ns)
		                : bear_silence(handshake, "no", now_ns);
		if (!err)
			err = grant_grace(handshake, now_ns);
		if (err && err != HANDSHAKE_TAPE_OVER)
			expect_edge(handshake, true);
		if (err)
			return err;
		patience_ns = EDGE_PATIENCE_NS + patience(handshake, now_ns);
	}
	channel_waiting(handshake->channel, NULL);
	return err < 0 ? err : 0;
}

void handshake_await_rest(struct handshake *handshake)
{
	int64_t until_ns = clock_now_ns() + REST_NS;
	uint64_t levels;

	while (!port_read(handshake->driver->port, SIG_BIT(handshake->answer), &levels) &&
	       !rests(handshake, levels) && clock_now_ns() < until_ns)
		collect_strays(handshake, NS_PER_MS);
}

void handshake_idle(struct handshake *handshake)
{
	/* A chip that has gone fails at once; the next transfer will say so. */
	if (collect_strays(handshake, TIME_NEVER))
		clock_wait_until(clock_now_ns() + POLL_MAX_NS);
}
