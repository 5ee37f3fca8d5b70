/* The owner's side of a simulation. */
#include "gpio/sim/internal.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

struct sim *sim_new(const struct wiring *wiring, const struct sim_model *model, void *settings,
                    struct failure *why)
{
	struct sim *sim = calloc(1, sizeof(*sim));
	void *state = calloc(1, model->state_size + 1);
	pthread_condattr_t monotonic;

	if (!sim || !state) {
		free(sim);
		free(state);
		failure_no_memory(why);
		return NULL;
	}
	sim->port = (struct port){
		.ops = &sim_port_ops,
		.wiring = wiring,
		.traces_itself = true,
		.simulated = true,
		.outputs = wiring->outputs,
		.levels = wiring->idle,
	};
	sim->model = model;
	sim->settings = settings;
	sim->state = state;
	sim->stale = true;
	sim->driven = wiring->outputs & wiring->wired;
	sim->levels = sim->port_levels = sim->device_levels = wiring->idle;
	for (int i = 0; i <= BOUNCE_TIMER; i++)
		sim->timers[i].time_ns = TIME_NEVER;
	spool_init(&sim->received);
	spool_init(&sim->to_send);

	pthread_mutex_init(&sim->lock, NULL);
	pthread_condattr_init(&monotonic);
	pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
	pthread_cond_init(&sim->stirred, &monotonic);
	pthread_condattr_destroy(&monotonic);
	return sim;
}

void sim_free(struct sim *sim)
{
	spool_clear(&sim->received);
	spool_clear(&sim->to_send);
	pthread_cond_destroy(&sim->stirred);
	pthread_mutex_destroy(&sim->lock);
	free(sim->state);
	free(sim);
}

struct port *sim_port(struct sim *sim)
{
	return &sim->port;
}

/* Ends a change made under the lock. The model learns of it on the port's thread. */
static void commit(struct sim *sim)
{
	sim->stale = true;
	pthread_cond_signal(&sim->stirred);
	pthread_mutex_unlock(&sim->lock);
}

void sim_set_condition(struct sim *sim, enum sim_condition condition, uint64_t after)
{
	pthread_mutex_lock(&sim->lock);
	sim->next_condition = condition;
	sim->condition_after = after;
	if (!after)
		sim->condition = condition;
	commit(sim);
}

void sim_set_glitch(struct sim *sim, enum sim_glitch glitch, uint64_t after)
{
	pthread_mutex_lock(&sim->lock);
	sim->glitch = glitch;
	sim->glitch_after = after;
	commit(sim);
}

static void unload(struct sim *sim)
{
	spool_clear(&sim->to_send);
	sim->sent = 0;
	sim->ahead_size = 0;
}

void sim_clear(struct sim *sim)
{
	pthread_mutex_lock(&sim->lock);
	spool_clear(&sim->received);
	unload(sim);
	sim->violations = 0;
	sim->violation[0] = '\0';
	sim->glitch = SIM_GLITCH_NONE;
	commit(sim);
}

void sim_set_skew(struct sim *sim, double percent)
{
	pthread_mutex_lock(&sim->lock);
	sim->skew = percent;
	commit(sim);
}

void sim_set_speed(struct sim *sim, double bytes_per_s)
{
	pthread_mutex_lock(&sim->lock);
	sim->byte_ns = bytes_per_s > 0 ? (int64_t)((double)NS_PER_S / bytes_per_s) + 1 : 0;
	sim->last_gate_ns = 0;
	commit(sim);
}

void sim_set_real_clock(struct sim *sim, bool real)
{
	pthread_mutex_lock(&sim->lock);
	sim->real_asked = real;
	commit(sim);
}

void sim_state(struct sim *sim, struct sim_state *state)
{
	pthread_mutex_lock(&sim->lock);
	state->condition = sim->condition;
	state->received = sim->received.size;
	state->sent = sim->sent;
	state->to_send = sim->to_send.size - sim->sent;
	state->violations = sim->violations;
	memcpy(state->violation, sim->violation, sizeof(state->violation));
	pthread_mutex_unlock(&sim->lock);
}

ssize_t sim_read_received(struct sim *sim, void *bytes, size_t size, uint64_t offset)
{
	ssize_t count;

	pthread_mutex_lock(&sim->lock);
	count = spool_read(&sim->received, bytes, size, offset);
	pthread_mutex_unlock(&sim->lock);
	return count;
}

void sim_load_begin(struct sim *sim, bool replace)
{
	pthread_mutex_lock(&sim->lock);
	if (replace || sim->sent == sim->to_send.size)
		unload(sim);
	sim->loaders++;
	commit(sim);
}

int sim_load(struct sim *sim, const void *bytes, size_t size)
{
	int err = -EFBIG;

	pthread_mutex_lock(&sim->lock);
	if (sim->to_send.size + size <= SIM_LOAD_MAX)
		err = spool_append(&sim->to_send, bytes, size);
	commit(sim);
	return err;
}

void sim_load_end(struct sim *sim)
{
	pthread_mutex_lock(&sim->lock);
	sim->loaders--;
	commit(sim);
}

bool sim_can_send(const struct sim *sim)
{
	return sim->model->sends;
}
