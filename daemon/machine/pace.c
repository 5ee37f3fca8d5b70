#include "daemon/machine/pace.h"

#include <stdlib.h>

#include "daemon/log.h"
#include "daemon/machine/guest.h"
#include "daemon/machine/handover.h"
#include "daemon/machine/keys.h"
#include "daemon/machine/routing.h"
#include "daemon/machine/userport.h"

#define SLICE_NS (2 * NS_PER_MS) /* the longest that the loop is kept from its other work */
#define LEAD_T (KC_HZ / 200)     /* how far a slice runs ahead of the wall clock */
#define LAG_MAX_T (2 * KC_HZ)    /* a busy machine that is further behind gives up the rest */
#define RUN_T (KC_HZ / 10)       /* between two looks at the wall clock, at full speed */
#define SHORT_RUN_T 20000        /* long enough to find any loop that waits for a key */

struct pace {
	struct machine *machine;
	struct ev_loop *loop;
	ev_timer timer;
	bool fast;
	enum kc_state state; /* after the last run */
	uint64_t look_t;
	/* The machine's time is to be `origin_t` at `origin_ns`. */
	uint64_t origin_t;
	int64_t origin_ns;
};

static uint64_t present_t(const struct pace *pace)
{
	return pace->origin_t + t_states_in(clock_now_ns() - pace->origin_ns);
}

static void set_origin(struct pace *pace, uint64_t t)
{
	pace->origin_t = t;
	pace->origin_ns = clock_now_ns();
}

void pace_set_clock(struct pace *pace)
{
	set_origin(pace, pace->machine->kc.t);
	userport_forget_time(pace->machine->userport, T_NEVER);
}

static void sleep_until(struct pace *pace, uint64_t t)
{
	uint64_t now_t = present_t(pace);

	ev_timer_stop(pace->loop, &pace->timer);
	if (t == T_NEVER)
		return;
	if (t > now_t)
		ev_now_update(pace->loop);
	ev_timer_set(&pace->timer, t > now_t ? (double)(t - now_t) / KC_HZ : 0, 0);
	ev_timer_start(pace->loop, &pace->timer);
}

void pace_wake(struct pace *pace)
{
	sleep_until(pace, 0);
}

void pace_look_at(struct pace *pace, uint64_t t)
{
	pace->look_t = t_earlier(pace->look_t, t);
}

/* A wait for the world outside has no length that the user port would have to keep. */
static void skip(struct pace *pace, uint64_t until)
{
	struct kc *kc = &pace->machine->kc;
	uint64_t before = kc->t;

	kc_skip(kc, until);
	if (kc->spin.polls)
		userport_forget_time(pace->machine->userport, kc->t - before);
}

void pace_catch_up(struct pace *pace)
{
	if (pace->state == KC_IDLE)
		skip(pace, present_t(pace));
	pace->state = KC_BUSY;
	pace_wake(pace);
}

enum kc_state pace_run(struct pace *pace, uint64_t t_states)
{
	struct machine *machine = pace->machine;

	userport_deliver(machine->userport);
	pace->state = kc_run(&machine->kc, machine->kc.t + t_states);
	machine_watch_boot(machine, pace->state);
	guests_ran(machine->guests, pace->state);
	routing_watch(machine->routing);
	return pace->state;
}

void pace_hurry(struct pace *pace, uint64_t t_states)
{
	const struct kc *kc = &pace->machine->kc;
	uint64_t end_t = kc->t + t_states;

	while (kc->t < end_t && userport_has_room(pace->machine->userport) &&
	       pace_run(pace, t_earlier(end_t - kc->t, SHORT_RUN_T)) == KC_BUSY)
		continue;
	pace_wake(pace);
}

/* Gives the machine its keys and its jobs. Returns true if it now has something new to do. */
static bool serve(struct pace *pace)
{
	struct machine *machine = pace->machine;
	bool idle = pace->state == KC_IDLE;

	pace->look_t = T_NEVER;
	if (machine->booting)
		pace_look_at(pace, machine->boot_limit_t);

	bool program_idle = idle && !kc_calling(&machine->kc);

	if (program_idle && handover_serve(machine->handover))
		return true;

	bool typed = keys_serve(machine->keys, program_idle);
	bool called = guests_serve(machine->guests, idle);

	return typed || called;
}

/* Returns 0 to go on at once, or the time to sleep until. */
static uint64_t step(struct pace *pace)
{
	struct machine *machine = pace->machine;
	struct kc *kc = &machine->kc;
	bool fast = pace->fast || machine->booting;
	uint64_t now_t = present_t(pace);

	if (serve(pace))
		pace->state = KC_BUSY;
	if (pace->state == KC_HELD || !userport_has_room(machine->userport))
		return now_t + KC_HZ / 10; /* the user port wakes it, or it looks after its jobs */
	if (pace->state == KC_IDLE) {
		uint64_t due = t_earlier(kc_due(kc), pace->look_t);

		if (due == T_NEVER || (due > now_t && !(fast && !kc->spin.polls)))
			return due;
		skip(pace, due);
	}

	uint64_t t_states = keys_waiting(machine->keys) ? SHORT_RUN_T : RUN_T;

	if (!fast && kc->t >= now_t + LEAD_T) {
		if (!userport_mid_burst(machine->userport))
			return kc->t;
		t_states = LEAD_T;
	} else if (!fast) {
		t_states = t_earlier(t_states, now_t + 2 * LEAD_T - kc->t);
	}
	if (pace_run(pace, t_states) == KC_BUSY && now_t > kc->t + LAG_MAX_T)
		set_origin(pace, kc->t);
	if (fast && kc->t > present_t(pace) + LEAD_T)
		set_origin(pace, kc->t);
	return 0;
}

static void slice(struct ev_loop *loop, ev_timer *timer, int events)
{
	struct pace *pace = timer->data;
	struct machine *machine = pace->machine;
	int64_t end_ns = clock_now_ns() + SLICE_NS;
	uint64_t wake_t;

	(void)events;
	pace_catch_up(pace);
	ev_timer_stop(loop, timer);
	do
		wake_t = step(pace);
	while (!wake_t && clock_now_ns() < end_ns);
	if (wake_t || !userport_mid_burst(machine->userport))
		userport_flush(machine->userport, pace->state == KC_IDLE);
	if (!ev_is_active(timer))
		sleep_until(pace, wake_t);
}

struct pace *pace_new(struct machine *machine)
{
	struct pace *pace = calloc(1, sizeof(*pace));

	if (!pace)
		return NULL;
	pace->machine = machine;
	pace->loop = machine->kcd->loop;
	pace->fast = machine->settings->speed == SPEED_MAX;
	if (pace->fast && machine->userport && !machine->kcd->sim) {
		log_line("[machine] runs at real speed, because its user port is on real lines");
		pace->fast = false;
	}
	ev_init(&pace->timer, slice);
	pace->timer.data = pace;
	pace_set_clock(pace);
	return pace;
}

void pace_free(struct pace *pace)
{
	if (pace)
		ev_timer_stop(pace->loop, &pace->timer);
	free(pace);
}
