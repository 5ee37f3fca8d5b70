/*
 * A SIF-1000 punch and reader. Each acts once for each time that /RUF is low, as soon as it can.
 *
 * No official limits are known. Assumed: the punch needs the data 10 us before /RUF (the 1987
 * driver gives 11) and until /END; STAT-3 is "no tape" and STAT-2 a fault; a device that is off
 * says nothing; the reader holds its data until /RUF rises.
 */
#include "gpio/sim/devices.h"

#include <inttypes.h>

#define SETUP_MIN_NS (10 * NS_PER_US)
#define WORK_NS (20 * NS_PER_US)
#define END_NS (3 * NS_PER_US)
#define STATS SIG_RANGE(SIG_STAT1, 3)

struct tape {
	enum {
		READY,
		WORKING,
		ANSWERED,
		RECOVERING
	} state;
	bool served; /* /RUF has not risen since the last row was begun */
	bool answers;
	uint8_t row;
	int64_t data_ns;
};

static bool is_reader(struct sim *sim)
{
	return sim_can_send(sim);
}

/* With fewer STAT lines, the last one that is wired has to say it. */
static uint64_t stat_line(struct sim *sim, int number)
{
	uint64_t wired = sim_wiring(sim)->wired & STATS;
	uint64_t line = SIG_BIT(SIG_STAT1 + number - 1);

	if (is_reader(sim))
		wired &= ~SIG_BIT(SIG_STAT1 + 2);
	if (!wired || wired & line)
		return line;
	return SIG_BIT(63 - __builtin_clzll(wired));
}

static void show_condition(struct sim *sim)
{
	enum sim_condition condition = sim_condition(sim);
	uint64_t low = 0;

	if (condition == SIM_FAULT)
		low = stat_line(sim, 2);
	else if (!is_reader(sim))
		low = condition == SIM_PAPER_OUT ? stat_line(sim, 3) : 0;
	else if (condition == SIM_PAPER_OUT || (condition == SIM_OK && sim_exhausted(sim)))
		low = SIG_BIT(SIG_STAT1 + 2);
	sim_drive(sim, STATS, ~low);
}

static void begin_row(struct sim *sim, struct tape *tape)
{
	tape->state = WORKING;
	tape->served = true;
	tape->answers = !sim_take_glitch(sim, SIM_LOSE_ANSWER);
	if (is_reader(sim)) {
		tape->row = sim_take(sim);
	} else {
		if (tape->data_ns && sim_now(sim) - tape->data_ns < SETUP_MIN_NS)
			sim_violation(sim,
			              "data set-up of %" PRId64 " ns; the punch needs %" PRId64,
			              sim_now(sim) - tape->data_ns, SETUP_MIN_NS);
		sim_receive(sim, ~sim_levels(sim) & sim_wiring(sim)->wired & SIG_DATA);
	}
	sim_set_paced_timer(sim, 0, sim_brief(sim, WORK_NS));
}

static void tape_refresh(struct sim *sim)
{
	struct tape *tape = sim_model_state(sim);

	if (tape->state != READY)
		return;
	show_condition(sim);
	if (!sim_level(sim, SIG_RUF) && !tape->served && sim_condition(sim) == SIM_OK &&
	    (!is_reader(sim) || sim_has_byte(sim)))
		begin_row(sim, tape);
}

static void recover(struct sim *sim, struct tape *tape)
{
	tape->state = RECOVERING;
	sim_set_timer(sim, 0, sim_now(sim) + sim_brief(sim, END_NS));
}

static void tape_changed(struct sim *sim, uint64_t changed)
{
	struct tape *tape = sim_model_state(sim);
	bool ruf_high = sim_level(sim, SIG_RUF);

	if (changed & SIG_DATA && !is_reader(sim)) {
		if (tape->state == WORKING && !ruf_high)
			sim_violation(sim, "the data changed before /END");
		tape->data_ns = sim_now(sim);
	}
	if (!(changed & SIG_BIT(SIG_RUF)))
		return;
	if (ruf_high) {
		tape->served = false;
		if (is_reader(sim))
			sim_drive(sim, SIG_DATA, SIG_DATA);
		if (tape->state == ANSWERED)
			recover(sim, tape);
	} else if (tape->state == WORKING) {
		sim_violation(sim, "/RUF before the last row was acknowledged");
	}
	tape_refresh(sim);
}

static void answer(struct sim *sim, struct tape *tape)
{
	const struct sim_sif1000 *settings = sim_settings(sim);
	bool asked = tape->served;

	if (is_reader(sim) && asked)
		sim_drive(sim, SIG_DATA, ~(uint64_t)tape->row);
	sim_drive_one(sim, SIG_END, !tape->answers);
	tape->state = ANSWERED;
	if (!asked || (settings && settings->end_is_pulse))
		recover(sim, tape);
}

static void tape_timer(struct sim *sim, unsigned timer)
{
	struct tape *tape = sim_model_state(sim);

	(void)timer;
	if (tape->state == WORKING) {
		answer(sim, tape);
		return;
	}
	tape->state = READY;
	sim_drive_one(sim, SIG_END, true);
	tape_refresh(sim);
}

const struct sim_model sim_punch = {
	.state_size = sizeof(struct tape),
	.speed_is_real = true,
	.refresh = tape_refresh,
	.changed = tape_changed,
	.timer = tape_timer,
};

const struct sim_model sim_reader = {
	.state_size = sizeof(struct tape),
	.sends = true,
	.speed_is_real = true,
	.refresh = tape_refresh,
	.changed = tape_changed,
	.timer = tape_timer,
};
