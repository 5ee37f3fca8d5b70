/* The byte in hand: whether its call may go on, and when it counts as done. */
#include "daemon/machine/guest_internal.h"

#include <errno.h>
#include <inttypes.h>

#include "daemon/log.h"
#include "daemon/machine/pace.h"
#include "daemon/machine/userport.h"
#include "daemon/serial/modules.h"

#define NOTICE_NS (200 * NS_PER_MS)

void guests_finish(struct guests *guests, const struct failure *why)
{
	if (guests->in_call) {
		guests->in_call = false;
		call_end(&guests->call, false, &guests->result);
	}
	channel_finish(guests->channel, why);
	guests->guest = NULL;
}

static void note_strobe_use(struct guest *guest, struct userport *userport)
{
	if (userport_take_strobe(userport))
		guest->strobe_use = STROBE_USED;
	else if (guest->strobe_use == STROBE_UNKNOWN)
		guest->strobe_use = STROBE_NEVER;
}

void guests_ran(struct guests *guests, enum kc_state state)
{
	const struct kc *kc = &guests->machine->kc;

	if (!kc_calling(kc)) {
		guests->program_idle = state == KC_IDLE;
		guests->interruptible = state == KC_IDLE || kc_interruptible(kc);
		return;
	}
	if (!guests->in_call)
		return;
	if (guests->channel == &guests->guest->out && call_has_acted(&guests->call))
		channel_offer(guests->channel);
	if (state == KC_RETURNED) {
		guests->in_call = false;
		call_end(&guests->call, true, &guests->result);
		if (guests->channel == &guests->guest->out && !(guests->result.af & KC_CARRY))
			note_strobe_use(guests->guest, guests->machine->userport);
		userport_mark(guests->machine->userport, USERPORT_BYTE);
	}
}

/* After a stop: true once the byte has had its time. One that nobody has seen needs none. */
static bool grace_is_over(struct guests *guests, bool idle)
{
	const struct kc *kc = &guests->machine->kc;
	int64_t now_ns = clock_now_ns();

	if (idle && !call_has_acted(&guests->call))
		return true;
	if (!guests->give_up_ns)
		guests->give_up_ns = now_ns + CHANNEL_GRACE_NS;
	if (now_ns < guests->give_up_ns)
		pace_look_at(guests->machine->pace,
		             kc->t + t_states_in(guests->give_up_ns - now_ns) + 1);
	return now_ns >= guests->give_up_ns;
}

/* Returns 1 once a serial module has sent what the driver gave it, 0 to wait, or -errno. */
static int await_modules(struct guests *guests, struct failure *why)
{
	bool give_up = channel_stopping(guests->channel) && grace_is_over(guests, false);
	int sent = serial_modules_end_byte(guests->machine->serial, give_up, why);

	if (!sent && call_older_than(&guests->call, NOTICE_NS))
		channel_waiting(guests->channel, "device not ready");
	return sent;
}

void guests_count_byte(struct guests *guests)
{
	struct userport *userport = guests->machine->userport;
	struct channel *channel = guests->channel;
	const char *name = guests->guest->endpoint.name;
	bool input = channel == &guests->guest->in;
	struct failure why;
	int sent = input || guests_is_programs(guests, guests->guest) ? 1
	                                                              : await_modules(guests, &why);

	if (!sent || (sent > 0 && !userport_drained(userport)))
		return;
	if (userport_take_late_frame(userport)) {
		channel_late_frame(channel);
		log_line("%s: byte %" PRIu64 " was held up inside its frame and may be damaged",
		         name, guest_byte_number(channel));
	}
	if (sent < 0 || userport_take_error(userport, &why)) {
		guests_finish(guests, &why);
	} else if (guests->result.af & KC_CARRY && input) {
		channel_end_of_input(channel);
		guests_finish(guests, NULL);
	} else if (guests->result.af & KC_CARRY) {
		failure_set(&why, EIO,
		            "%s: the Z80 driver returned an error for byte %" PRIu64
		            "; see to its device",
		            name, guest_byte_number(channel));
		guests_finish(guests, &why);
	} else {
		if (input)
			channel->bytes[channel_done(channel)] = guests->result.af >> 8;
		channel_count(channel, 1);
		channel_waiting(channel, NULL);
		if (channel_done(channel) == channel->size)
			guests_finish(guests, NULL);
		guests->guest = NULL;
	}
}

int guests_judge_call(struct guests *guests, bool idle, struct failure *why)
{
	struct machine *machine = guests->machine;
	struct channel *channel = guests->channel;
	const char *name = guests->guest->endpoint.name;
	bool input = channel == &guests->guest->in, acted = call_has_acted(&guests->call);
	bool polls = idle && machine->kc.spin.polls & (SPIN_USERPORT | SPIN_HOST);
	int64_t timeout_ns = userport_timeout_ns(machine->userport, machine->settings->timeout_ns);
	int64_t idle_ns = userport_idle_ns(machine->userport);

	if (userport_take_error(machine->userport, why))
		return -why->err;
	if (guests->call.strayed)
		return failure_set(
			why, EIO,
			"%s: the Z80 driver at %04Xh restarted the OS; load it again, or "
			"write `reset` to CTL",
			name, guests->guest->entry);
	if (channel_stopping(channel) && grace_is_over(guests, idle)) {
		if (input && acted)
			channel_offer(channel); /* the reader may still move a row on */
		if (input || !acted)
			return 1;
		return failure_set(why, EIO, "%s: byte %" PRIu64 " was offered and never answered",
		                   name, guest_byte_number(channel));
	}
	if (input && guest_byte_number(channel) > 1 && idle_ns &&
	    call_older_than(&guests->call, idle_ns)) {
		channel_end_of_input(channel);
		return 1;
	}
	if (polls && call_older_than(&guests->call, NOTICE_NS))
		channel_waiting(channel, acted ? "no answer from the device" : "device not ready");
	/* A driver that polls before it acts has a device that says it is not ready. */
	if (!timeout_ns || !call_older_than(&guests->call, timeout_ns) ||
	    (!acted && guests->call.polled))
		return 0;
	return failure_set(
		why, ETIMEDOUT,
		"%s: the Z80 driver at %04Xh has not returned from byte %" PRIu64
		" for %g s; is its device switched on? If it hangs, write `reset` to CTL",
		name, guests->guest->entry, guest_byte_number(channel),
		(double)timeout_ns / NS_PER_S);
}
