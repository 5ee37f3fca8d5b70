/*
 * A Centronics printer with the limits of the Fujitsu manual, which are the strictest known: 1 us
 * each of set-up, /STROBE and hold. It raises BUSY as /STROBE falls and answers with /ACK.
 *
 * Assumed: it finishes the byte that it has before it reports paper out; switched off, it shows
 * BUSY and is not selected; a byte that is strobed while it is not ready is lost, unless it comes
 * within 100 us of the change, when the driver may not have seen that yet. On a cable without
 * status lines, it holds back the /ACK of its last byte until paper out or a fault is mended.
 */
#include "gpio/sim/devices.h"

#include <inttypes.h>

#define PHASE_MIN_NS 1000
#define INIT_MIN_NS (50 * NS_PER_US)
#define WORK_NS (5 * NS_PER_US)
#define GRACE_NS (100 * NS_PER_US)
#define ACK_NS (4 * NS_PER_US)

struct printer {
	enum {
		READY,
		STROBED,
		WORKING,
		WITHHOLDING,
		ACKNOWLEDGING
	} state;
	uint8_t latch;
	bool answers;
	enum sim_condition shown;
	int64_t grace_ns; /* until then it takes a byte that was on its way as it fell ill */
	int64_t data_ns, fall_ns, rise_ns, init_ns;
};

static void show_condition(struct sim *sim, struct printer *printer)
{
	enum sim_condition condition = sim_condition(sim);
	uint64_t lines =
		SIG_BIT(SIG_BUSY) | SIG_BIT(SIG_PE) | SIG_BIT(SIG_ERROR) | SIG_BIT(SIG_SELECT);
	static const uint64_t high[] = {
		[SIM_OK] = SIG_BIT(SIG_ERROR) | SIG_BIT(SIG_SELECT),
		[SIM_SILENT] = SIG_BIT(SIG_ERROR) | SIG_BIT(SIG_SELECT),
		[SIM_OFF] = SIG_BIT(SIG_BUSY) | SIG_BIT(SIG_ERROR),
		[SIM_PAPER_OUT] = SIG_BIT(SIG_BUSY) | SIG_BIT(SIG_PE) | SIG_BIT(SIG_SELECT),
		[SIM_FAULT] = SIG_BIT(SIG_BUSY) | SIG_BIT(SIG_SELECT),
	};

	printer->shown = condition;
	sim_drive(sim, lines, high[condition]);
}

/* True if it is out of paper or at fault, and has no line to say so. */
static bool must_withhold(struct sim *sim)
{
	uint64_t lines = SIG_BIT(SIG_BUSY) | SIG_BIT(SIG_ERROR);

	if (sim_condition(sim) == SIM_PAPER_OUT)
		lines |= SIG_BIT(SIG_PE);
	else if (sim_condition(sim) != SIM_FAULT)
		return false;
	return !(sim_wiring(sim)->wired & lines);
}

static void printer_refresh(struct sim *sim)
{
	struct printer *printer = sim_model_state(sim);

	if (printer->state == WITHHOLDING && sim_condition(sim) == SIM_OK) {
		printer->state = WORKING;
		sim_set_timer(sim, 0, sim_now(sim));
	}
	if (printer->state != READY)
		return;
	if (printer->shown == SIM_OK && sim_condition(sim) != SIM_SILENT &&
	    sim_wiring(sim)->wired & SIG_BIT(SIG_BUSY))
		printer->grace_ns = sim_now(sim) + GRACE_NS;
	show_condition(sim, printer);
}

static void check_phase(struct sim *sim, const char *phase, int64_t since_ns, int64_t least_ns)
{
	if (since_ns && sim_now(sim) - since_ns < least_ns)
		sim_violation(sim, "%s of %" PRId64 " ns; the printer needs %" PRId64, phase,
		              sim_now(sim) - since_ns, least_ns);
}

static void strobe_fell(struct sim *sim, struct printer *printer)
{
	if (printer->state != READY) {
		sim_violation(sim, "/STROBE before the last byte was acknowledged");
		return;
	}
	if (printer->shown != SIM_OK && sim_now(sim) >= printer->grace_ns && !must_withhold(sim))
		return;
	printer->grace_ns = 0;
	check_phase(sim, "data set-up", printer->data_ns, PHASE_MIN_NS);
	printer->state = STROBED;
	printer->fall_ns = sim_now(sim);
	printer->latch = sim_levels(sim) & sim_wiring(sim)->wired & SIG_DATA;
	if (sim_wiring(sim)->wired & SIG_BIT(SIG_ACK) || !sim_take_glitch(sim, SIM_LOSE_ANSWER))
		sim_drive_one(sim, SIG_BUSY, true);
}

static void strobe_rose(struct sim *sim, struct printer *printer)
{
	if (printer->state != STROBED)
		return;
	check_phase(sim, "/STROBE", printer->fall_ns, PHASE_MIN_NS);
	printer->state = WORKING;
	printer->rise_ns = sim_now(sim);
	printer->answers = !sim_take_glitch(sim, SIM_LOSE_ANSWER);
	sim_receive(sim, printer->latch);
	sim_set_paced_timer(sim, 0, sim_brief(sim, WORK_NS));
}

static void printer_changed(struct sim *sim, uint64_t changed)
{
	struct printer *printer = sim_model_state(sim);

	if (changed & SIG_BIT(SIG_STROBE) && sim_level(sim, SIG_STROBE))
		strobe_rose(sim, printer);
	if (changed & SIG_DATA) {
		if (printer->state == STROBED)
			sim_violation(sim, "the data changed while /STROBE was low");
		check_phase(sim, "data hold", printer->rise_ns, PHASE_MIN_NS);
		printer->data_ns = sim_now(sim);
	}
	if (changed & SIG_BIT(SIG_STROBE) && !sim_level(sim, SIG_STROBE))
		strobe_fell(sim, printer);
	if (changed & SIG_BIT(SIG_INIT)) {
		if (sim_level(sim, SIG_INIT))
			check_phase(sim, "/INIT", printer->init_ns, INIT_MIN_NS);
		printer->init_ns = sim_now(sim);
	}
}

static void printer_timer(struct sim *sim, unsigned timer)
{
	struct printer *printer = sim_model_state(sim);

	if (printer->state == WORKING && must_withhold(sim)) {
		printer->state = WITHHOLDING;
		return;
	}
	if (printer->state == WORKING) {
		printer->state = ACKNOWLEDGING;
		sim_drive_one(sim, SIG_ACK, !printer->answers);
		sim_set_timer(sim, timer, sim_now(sim) + sim_brief(sim, ACK_NS));
		return;
	}
	printer->state = READY;
	sim_drive_one(sim, SIG_ACK, true);
	show_condition(sim, printer);
}

const struct sim_model sim_printer = {
	.state_size = sizeof(struct printer),
	.speed_is_real = true,
	.refresh = printer_refresh,
	.changed = printer_changed,
	.timer = printer_timer,
};
