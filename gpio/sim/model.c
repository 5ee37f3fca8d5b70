/* A simulated device's side of a simulation. */
#include "gpio/sim/internal.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void *sim_model_state(struct sim *sim)
{
	return sim->state;
}

void *sim_settings(struct sim *sim)
{
	return sim->settings;
}

const struct wiring *sim_wiring(struct sim *sim)
{
	return sim->port.wiring;
}

int64_t sim_now(struct sim *sim)
{
	return sim->now_ns;
}

uint64_t sim_levels(struct sim *sim)
{
	return sim->levels;
}

bool sim_level(struct sim *sim, enum signal signal)
{
	return sim->levels & SIG_BIT(signal);
}

enum sim_condition sim_condition(struct sim *sim)
{
	return sim->condition;
}

double sim_skew(struct sim *sim)
{
	return sim->skew;
}

void sim_drive(struct sim *sim, uint64_t mask, uint64_t levels)
{
	sim->device_levels = (sim->device_levels & ~mask) | (levels & mask);
	sim_settle(sim);
}

void sim_drive_one(struct sim *sim, enum signal signal, bool level)
{
	sim_drive(sim, SIG_BIT(signal), level ? UINT64_MAX : 0);
}

void sim_set_timer(struct sim *sim, unsigned timer, int64_t time_ns)
{
	sim->timers[timer] = (struct sim_timer){ .time_ns = time_ns };
}

void sim_set_paced_timer(struct sim *sim, unsigned timer, int64_t least_ns)
{
	struct sim_timer *paced = &sim->timers[timer];
	int64_t wall_ns;

	sim_set_timer(sim, timer, sim->now_ns + least_ns);
	if (!sim->byte_ns)
		return;

	/* A steady stream keeps to the grid, so that the driver's own time does not add up. */
	wall_ns = sim->real ? sim->now_ns + sim->wall_offset_ns : clock_now_ns();
	if (wall_ns > sim->last_gate_ns + sim->byte_ns)
		sim->last_gate_ns = wall_ns;
	sim->last_gate_ns += sim->byte_ns;

	if (!sim->real)
		paced->gate_ns = sim->last_gate_ns;
	else if (sim->last_gate_ns - sim->wall_offset_ns > paced->time_ns)
		paced->time_ns = sim->last_gate_ns - sim->wall_offset_ns;
}

int64_t sim_brief(struct sim *sim, int64_t ns)
{
	ns = (int64_t)((double)ns * 100 / (100 + sim->skew));
	return sim->byte_ns ? clock_earlier(ns, sim->byte_ns / 8 + 1) : ns;
}

static void count_byte(struct sim *sim)
{
	sim->writes_in_byte = 0;
	if (sim->condition_after && !--sim->condition_after)
		sim->condition = sim->next_condition;
	if (sim->glitch_after)
		sim->glitch_after--;
}

void sim_receive(struct sim *sim, uint8_t byte)
{
	int err = spool_append(&sim->received, &byte, 1);

	if (err)
		sim_violation(sim, "a byte could not be stored: %s", strerror(-err));
	count_byte(sim);
}

int sim_take(struct sim *sim)
{
	size_t at = sim->sent % sizeof(sim->ahead);

	if (!sim_has_byte(sim))
		return -1;
	if (!at || at >= sim->ahead_size) {
		ssize_t count =
			spool_read(&sim->to_send, sim->ahead, sizeof(sim->ahead), sim->sent - at);

		if (count < 0) {
			sim_violation(sim, "a byte could not be fetched: %s", strerror(-count));
			return -1;
		}
		sim->ahead_size = count;
	}
	sim->sent++;
	count_byte(sim);
	return sim->ahead[at];
}

bool sim_has_byte(struct sim *sim)
{
	return sim->sent < sim->to_send.size;
}

bool sim_exhausted(struct sim *sim)
{
	return !sim_has_byte(sim) && !sim->loaders;
}

bool sim_take_glitch(struct sim *sim, enum sim_glitch glitch)
{
	if (sim->glitch != glitch || sim->glitch_after)
		return false;
	sim->glitch = SIM_GLITCH_NONE;
	return true;
}

void sim_violation(struct sim *sim, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(sim->violation, sizeof(sim->violation), format, args);
	va_end(args);
	sim->violations++;
}
