#include "daemon/machine/keys.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/control.h"
#include "daemon/machine/console.h"
#include "daemon/machine/pace.h"
#include "emu/keyboard.h"

#define QUEUE_SIZE 65536
#define WRITES_MAX 64
/* A program that looks for keys while it works gets ten a second, as from a typist. */
#define BUSY_GAP_T (KC_HZ / 10)
#define PATIENCE_T KC_HZ

struct write {
	struct fs_call *call;
	struct typing *typing;
	const uint8_t *bytes;
	size_t size, done;
	uint64_t end; /* of its keys in the queue */
};

struct keys {
	struct machine *machine;
	uint8_t queue[QUEUE_SIZE];
	uint64_t queued, taken; /* since the start */
	bool offered;           /* the next key is in CELL_KEY */
	uint64_t progress_t;    /* when one was last taken, or queued behind none */
	struct write writes[WRITES_MAX];
	size_t write_count;

	bool stop_wanted;
	uint8_t down;     /* the code whose key of the matrix is pressed, or 0 */
	uint64_t quiet_t; /* until then it stays down, or the matrix rests */
};

bool keys_have_room(const struct keys *keys)
{
	return keys->queued - keys->taken < QUEUE_SIZE && keys->write_count < WRITES_MAX;
}

bool keys_waiting(const struct keys *keys)
{
	return keys->queued > keys->taken;
}

bool keys_pressed(const struct keys *keys)
{
	return keys->down || keys->stop_wanted;
}

static void enqueue(struct keys *keys, struct write *write)
{
	struct failure checked_before;

	if (!keys_waiting(keys))
		keys->progress_t = keys->machine->kc.t;
	for (; write->done < write->size && keys->queued - keys->taken < QUEUE_SIZE;
	     write->done++) {
		int key = write->bytes[write->done];

		if (write->typing)
			key = typing_feed(write->typing, key, &checked_before);
		if (key > 0)
			keys->queue[keys->queued++ % QUEUE_SIZE] = key;
	}
	write->end = keys->queued;
}

static void answer(struct keys *keys, struct write *write, ssize_t result)
{
	fs_answer(write->call, result);
	memmove(write, write + 1, (keys->writes + --keys->write_count - write) * sizeof(*write));
	console_wake_pollers(keys->machine->console);
}

static void interrupted(struct fs_call *call, void *arg)
{
	struct keys *keys = arg;
	struct write *write = keys->writes;

	while (write->call != call)
		write++;
	answer(keys, write, write->done ? (ssize_t)write->done : -EINTR);
}

static bool can_be_typed(const struct write *write, struct failure *why)
{
	struct typing trial = *write->typing;

	for (size_t i = 0; i < write->size; i++)
		if (typing_feed(&trial, write->bytes[i], why) < 0)
			return false;
	return true;
}

static bool others_wait_for_room(const struct keys *keys)
{
	const struct write *last = keys->write_count ? &keys->writes[keys->write_count - 1] : NULL;

	return last && last->done < last->size;
}

void keys_write(struct keys *keys, struct typing *typing, struct fs_call *call,
                const uint8_t *bytes, size_t size)
{
	struct kcd *kcd = keys->machine->kcd;
	struct write write = { .call = call, .typing = typing, .bytes = bytes, .size = size };
	struct failure why;

	pace_catch_up(keys->machine->pace);
	if (typing && !can_be_typed(&write, &why)) {
		typing->missing = 0;
		fs_answer(call, control_refuse(kcd, "CONST", &why));
	} else if (fs_nonblocking(call)) {
		if (!others_wait_for_room(keys))
			enqueue(keys, &write);
		fs_answer(call, write.done || !size ? (ssize_t)write.done : -EAGAIN);
	} else if (keys->write_count == WRITES_MAX) {
		failure_set(&why, EBUSY, "%d writers are typing already; try again later",
		            WRITES_MAX);
		fs_answer(call, control_refuse(kcd, "CONST", &why));
	} else if (!(write.bytes = fs_keep_bytes(call))) {
		fs_answer(call, -ENOMEM);
	} else {
		if (!others_wait_for_room(keys))
			enqueue(keys, &write);
		keys->writes[keys->write_count++] = write;
		fs_hold(call, interrupted, keys);
	}
}

static void serve_writes(struct keys *keys, bool wants_key)
{
	struct machine *machine = keys->machine;
	uint64_t timeout_t = t_states_in(machine->settings->timeout_ns);
	struct failure why;

	for (struct write *write = keys->writes; write < keys->writes + keys->write_count; write++)
		if (write->done < write->size)
			enqueue(keys, write);
	while (keys->write_count) {
		struct write *write = keys->writes;
		bool whole = write->done == write->size;
		bool obeyed = keys->taken > write->end || (keys->taken == write->end && wants_key);
		uint64_t end_t = keys->progress_t + (whole ? PATIENCE_T : timeout_t);

		if (whole && (obeyed || machine->kc.t >= end_t)) {
			answer(keys, write, write->size);
		} else if (!whole && timeout_t && machine->kc.t >= end_t) {
			failure_set(&why, ETIMEDOUT,
			            "the machine takes no keys; write `stop` or `reset` to CTL");
			answer(keys, write,
			       write->done ? (ssize_t)write->done
			                   : control_refuse(machine->kcd, "CONST", &why));
		} else {
			if (whole || timeout_t)
				pace_look_at(machine->pace, end_t);
			return;
		}
	}
}

static uint8_t next_key(const struct keys *keys)
{
	return keys->queue[keys->taken % QUEUE_SIZE];
}

static void take_key(struct keys *keys)
{
	if (keys->queued - keys->taken++ == QUEUE_SIZE)
		console_wake_pollers(keys->machine->console);
	keys->progress_t = keys->machine->kc.t;
}

static void withdraw(struct keys *keys)
{
	uint8_t *cell = &keys->machine->kc.memory[CELL_KEY];

	if (keys->offered && *cell == next_key(keys))
		*cell = 0;
	keys->offered = false;
}

/* A key that was wiped out unseen, as by a warm start, is typed again. */
static void follow_offer(struct keys *keys)
{
	struct kc *kc = &keys->machine->kc;

	if (!keys->offered || kc->memory[CELL_KEY] == next_key(keys))
		return;
	keys->offered = false;
	if (kc->key_seen)
		take_key(keys);
	kc->key_seen = false;
}

static bool press(struct keys *keys, uint8_t code)
{
	struct kc *kc = &keys->machine->kc;

	if (!keyboard_press(kc, code, true))
		return false;
	keys->down = code;
	keys->quiet_t = kc->t + KEYBOARD_HOLD_T;
	return true;
}

/* Returns true if it has changed the matrix. STOP waits until a job's last byte is over. */
static bool work_matrix(struct keys *keys)
{
	struct kc *kc = &keys->machine->kc;

	if (kc->t < keys->quiet_t)
		return false;
	if (keys->down) {
		keyboard_press(kc, keys->down, false);
		keys->down = 0;
		keys->quiet_t = kc->t + KEYBOARD_HOLD_T / 2;
		return true;
	}
	if (!keys->stop_wanted || kc_calling(kc))
		return false;
	keys->stop_wanted = false;
	return press(keys, KEY_STOP);
}

/* Straight into the cell, unless the program looks only at the keyboard itself. */
static bool offer_key(struct keys *keys, bool idle)
{
	struct kc *kc = &keys->machine->kc;
	unsigned polls = idle ? kc->spin.polls : 0;
	bool scans = polls == SPIN_MATRIX ||
	             (next_key(keys) == KEY_STOP && polls & SPIN_MATRIX && !(polls & SPIN_KEY));

	if (scans && press(keys, next_key(keys))) {
		withdraw(keys);
		take_key(keys);
		return true;
	}
	if (keys->offered || kc->memory[CELL_KEY] ||
	    !(polls & SPIN_KEY || (kc->key_seen && kc->t - keys->progress_t >= BUSY_GAP_T)))
		return false;
	kc->memory[CELL_KEY] = next_key(keys);
	kc->key_seen = false;
	keys->offered = true;
	return true;
}

bool keys_serve(struct keys *keys, bool idle)
{
	struct machine *machine = keys->machine;
	const struct kc *kc = &machine->kc;
	bool changed = work_matrix(keys);

	follow_offer(keys);
	if (machine->booting || kc->t < keys->quiet_t)
		keys->progress_t = kc->t;
	serve_writes(keys, idle && kc->spin.polls & SPIN_KEY);
	if (keys_waiting(keys) && !keys_pressed(keys) && kc->t >= keys->quiet_t &&
	    !machine->booting && !kc_calling(kc))
		changed |= offer_key(keys, idle && !changed);
	if (kc->t < keys->quiet_t)
		pace_look_at(machine->pace, keys->quiet_t);
	return changed;
}

void keys_release(struct keys *keys)
{
	struct kc *kc = &keys->machine->kc;

	keys->stop_wanted = false;
	keyboard_press(kc, keys->down, false);
	keys->down = 0;
	if (!keys->offered)
		kc->memory[CELL_KEY] = 0;
}

void keys_discard(struct keys *keys)
{
	follow_offer(keys);
	withdraw(keys);
	while (keys->write_count) {
		struct write *write = keys->writes;
		bool typed = write->done == write->size && keys->taken >= write->end;

		answer(keys, write, typed ? (ssize_t)write->size : -ECANCELED);
	}
	keys->taken = keys->queued;
	keys_release(keys);
	console_wake_pollers(keys->machine->console);
}

void keys_press_stop(struct keys *keys)
{
	keys_discard(keys);
	keys->stop_wanted = true;
}

struct keys *keys_new(struct machine *machine)
{
	struct keys *keys = calloc(1, sizeof(*keys));

	if (keys)
		keys->machine = machine;
	return keys;
}

void keys_free(struct keys *keys)
{
	free(keys);
}
