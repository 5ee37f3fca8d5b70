/* Which job gets the CPU, and when the running program may be set aside for it. */
#include "daemon/machine/guest_internal.h"

#include <errno.h>
#include <stdlib.h>

#include "daemon/machine/keys.h"
#include "daemon/machine/pace.h"
#include "daemon/machine/routing.h"
#include "daemon/machine/userport.h"
#include "daemon/serial/modules.h"

/* While a job runs, the program still gets a share of the time. */
#define JOB_SHARE_T (KC_HZ / 50)
#define PROGRAM_SHARE_T (KC_HZ / 200)
/* A program that never allows an interrupt is interrupted all the same after this long. */
#define PATIENCE_T KC_HZ

static void wake(void *arg)
{
	struct guests *guests = arg;

	pace_wake(guests->machine->pace);
}

static bool has_job(const struct guest *guest)
{
	return guest->endpoint.writer || guest->endpoint.reader;
}

static bool any_has_job(const struct guests *guests)
{
	for (const struct guest *guest = guests->list; guest < guests->list + GUESTS; guest++)
		if (has_job(guest))
			return true;
	return false;
}

struct endpoint *guests_endpoint(struct guests *guests, enum device device)
{
	struct machine *machine = guests->machine;
	uint16_t entry = table_selected(&machine->kc, device);
	struct guest *chosen = NULL;

	for (struct guest *guest = guests->list; guest < guests->list + GUESTS; guest++) {
		if (guest->used_t && guest->entry == entry) {
			chosen = guest;
			break;
		}
		if (!has_job(guest) && (!chosen || guest->used_t < chosen->used_t))
			chosen = guest;
	}
	chosen = chosen ? chosen : guests->list;
	chosen->used_t = machine->kc.t;
	if (!has_job(chosen)) {
		if (chosen->entry != entry)
			chosen->strobe_use = STROBE_UNKNOWN;
		chosen->entry = entry;
		chosen->device = device;
		chosen->gone_by = NULL;
		chosen->endpoint.wiring =
			entry == OS_CRT ? NULL : userport_shared_wiring(machine->userport);
		routing_name(machine->routing, device, table_slot(&machine->kc, device),
		             chosen->endpoint.name);
	}
	return &chosen->endpoint;
}

bool guests_strobeless(const struct guests *guests, uint16_t entry)
{
	for (const struct guest *guest = guests->list; guest < guests->list + GUESTS; guest++)
		if (guest->entry == entry && guest->strobe_use == STROBE_NEVER)
			return true;
	return false;
}

enum device guests_calling_for(const struct guests *guests)
{
	return guests->in_call ? guests->guest->device : DEVICE_NONE;
}

void guests_strayed(struct guests *guests)
{
	guests->call.strayed = true;
}

/* The OS is not re-entrant, so a program that works inside it is not interrupted either. */
static bool may_call(struct guests *guests, struct guest *guest)
{
	struct machine *machine = guests->machine;
	const struct kc *kc = &machine->kc;

	if (machine->booting || (guest->entry != OS_CRT && (errands_in_driver(machine->errands) ||
	                                                    keys_pressed(machine->keys))))
		return false;
	if (kc->t < guests->resume_t && !guests->program_idle)
		return false;
	if (kc->t >= guests->share_end_t && guests->share_end_t > guests->resume_t) {
		guests->resume_t = kc->t + PROGRAM_SHARE_T;
		guests->program_idle = false;
		return false;
	}
	if (kc->t - guest->waits_t >= PATIENCE_T)
		guests->interruptible = guests->program_idle = true;
	return guests->interruptible && (guests->program_idle || kc_get(kc, regPC) < KC_OS);
}

static int begin_call(struct guests *guests, struct guest *guest, struct channel *channel,
                      struct failure *why)
{
	uint64_t t = guests->machine->kc.t;
	struct guest_registers registers = { .af = FUNCTION_INPUT << 8 };

	if (channel == &guest->out) {
		int byte = userport_fit_byte(
			guest->entry == OS_CRT ? NULL : guests->machine->userport,
			guest->endpoint.name, guest->strobe_use == STROBE_NEVER,
			channel->bytes[channel_done(channel)], guest_byte_number(channel) - 1, why);

		if (byte < 0)
			return byte;
		registers.af = FUNCTION_OUTPUT << 8;
		registers.bc = registers.de = byte;
	}
	if (guests->share_end_t <= guests->resume_t) {
		guests->resume_t = t;
		guests->share_end_t = t + JOB_SHARE_T;
	}
	guest->waits_t = 0;
	guests->guest = guest;
	guests->channel = channel;
	guests->in_call = true;
	guests->give_up_ns = 0;
	userport_take_strobe(guests->machine->userport); /* not this call's */
	serial_modules_begin_byte(guests->machine->serial);
	call_begin(&guests->call, guest->entry, &registers);
	return 0;
}

/* Returns true if it has begun a call. */
static bool serve_transfer(struct guests *guests, struct guest *guest, struct channel *channel)
{
	struct machine *machine = guests->machine;
	uint64_t timeout_t = t_states_in(machine->settings->timeout_ns);
	struct failure why = { 0 };

	if (!guest->waits_t)
		guest->waits_t = machine->kc.t;
	if (guest->gone_by) {
		failure_set(&why, ECANCELED, "%s: cancelled by %s", guest->endpoint.name,
		            guest->gone_by);
	} else if (channel_stopping(channel) || channel_done(channel) == channel->size) {
		why.err = 0;
	} else if (guests->guest) {
		guest->waits_t = 0;
		return false;
	} else if (channel == &guest->out && guests_is_programs(guests, guest)) {
		guests->guest = guest;
		guests->channel = channel;
		guests->result.af = 0;
		guest->waits_t = 0;
		userport_mark(machine->userport, USERPORT_BYTE);
		guests_count_byte(guests);
		return false;
	} else if (may_call(guests, guest)) {
		if (!begin_call(guests, guest, channel, &why))
			return true;
	} else if (!timeout_t || machine->kc.t - guest->waits_t < timeout_t) {
		pace_look_at(machine->pace, machine->kc.t + KC_HZ / 10);
		return false;
	} else {
		failure_set(
			&why, ETIMEDOUT,
			"%s: a KC program is stuck in a Z80 driver; write `stop` or `reset` to CTL",
			guest->endpoint.name);
	}
	guest->waits_t = 0;
	channel_finish(channel, why.err ? &why : NULL);
	return false;
}

static void serve_begin_or_end(struct guests *guests, struct guest *guest, struct channel *channel)
{
	struct userport *userport = guest->entry == OS_CRT ? NULL : guests->machine->userport;
	bool begins = channel_task(channel) == CHANNEL_BEGIN;
	struct failure why;

	if (!guest->marked)
		userport_mark(userport, begins ? USERPORT_BEGIN : USERPORT_END);
	guest->marked = !userport_drained(userport);
	if (guest->marked)
		return;
	if (!guests_is_programs(guests, guest))
		userport_take_late_frame(userport); /* not this job's */
	channel_finish(channel, userport_take_error(userport, &why) && begins ? &why : NULL);
}

static bool serve_channels(struct guests *guests)
{
	bool called = false;

	for (size_t i = 0, first = guests->next; i < 2 * GUESTS; i++) {
		size_t index = (first + i) % (2 * GUESTS);
		struct guest *guest = &guests->list[index / 2];
		struct channel *channel = index % 2 ? &guest->in : &guest->out;
		enum channel_task task = channel_task(channel);

		if (task == CHANNEL_NONE || (guests->guest && channel == guests->channel))
			continue;
		if (task != CHANNEL_TRANSFER) {
			serve_begin_or_end(guests, guest, channel);
		} else if (serve_transfer(guests, guest, channel)) {
			guests->next = index + 1;
			called = true;
		}
	}
	return called;
}

bool guests_serve(struct guests *guests, bool idle)
{
	const struct kc *kc = &guests->machine->kc;
	uint64_t resume_t = guests->resume_t;
	bool ended = false;
	struct failure why;

	if (guests->in_call) {
		if (idle)
			guests->call.polled = kc->spin.polls & (SPIN_USERPORT | SPIN_HOST);

		int verdict = guests_judge_call(guests, idle, &why);

		ended = verdict;
		if (ended)
			guests_finish(guests, verdict < 0 ? &why : NULL);
	} else if (guests->guest) {
		guests_count_byte(guests);
	} else if (!any_has_job(guests)) {
		userport_log_error(guests->machine->userport);
	}
	return serve_channels(guests) || ended || guests->resume_t != resume_t;
}

void guests_cancel(struct guests *guests, const char *cause)
{
	struct failure why;

	if (guests->in_call && guests->guest->entry == OS_CRT)
		guests_make_way(guests, &why);
	for (struct guest *guest = guests->list; guest < guests->list + GUESTS; guest++) {
		guest->strobe_use = STROBE_UNKNOWN;
		if (has_job(guest) && guest->entry != OS_CRT)
			guest->gone_by = cause;
	}
	if (guests->in_call) {
		failure_set(&why, ECANCELED, "%s: cancelled by %s", guests->guest->endpoint.name,
		            cause);
		guests_finish(guests, &why);
	}
}

int guests_make_way(struct guests *guests, struct failure *why)
{
	struct machine *machine = guests->machine;

	if (guests->in_call && guests->guest->entry == OS_CRT)
		pace_hurry(machine->pace, KC_HZ / 4);
	if (guests->in_call || errands_in_driver(machine->errands))
		return failure_set(why, EBUSY,
		                   "a Z80 driver is at work; wait, or write `stop` to CTL");
	for (struct guest *guest = guests->list; guest < guests->list + GUESTS; guest++)
		if (guest->entry != OS_CRT && channel_task(&guest->out) == CHANNEL_TRANSFER)
			return failure_set(why, EBUSY,
			                   "the Z80 driver %s is at work; wait, or cancel its job",
			                   guest->endpoint.name);
	return 0;
}

int guests_call_now(struct guests *guests, uint16_t entry, struct guest_registers *registers,
                    struct failure *why)
{
	return call_now(&guests->call, entry, registers, why);
}

struct guests *guests_new(struct machine *machine)
{
	struct guests *guests = calloc(1, sizeof(*guests));

	if (!guests)
		return NULL;
	guests->machine = guests->call.machine = machine;
	for (struct guest *guest = guests->list; guest < guests->list + GUESTS; guest++) {
		channel_init(&guest->out, (struct channel_waker){ wake, guests });
		channel_init(&guest->in, (struct channel_waker){ wake, guests });
		guest->endpoint.out = &guest->out;
		guest->endpoint.in = &guest->in;
		guest->endpoint.leader = guest->endpoint.trailer = ROWS_UNSET;
	}
	return guests;
}

void guests_free(struct guests *guests)
{
	for (size_t i = 0; guests && i < GUESTS; i++) {
		channel_destroy(&guests->list[i].out);
		channel_destroy(&guests->list[i].in);
	}
	free(guests);
}
