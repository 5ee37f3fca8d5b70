/* The port of a simulation: levels, edges and the clock. */
#include "gpio/sim/internal.h"

#include <string.h>

#include "gpio/trace.h"

#define BOUNCES 20
#define BOUNCE_NS 200
/* A waiting driver takes this long to react, so that a trace shows cause and effect. */
#define REACTION_NS NS_PER_US
#define STALL_NS (5 * NS_PER_MS)

static struct sim *sim_of(struct port *port)
{
	return (struct sim *)port;
}

static void queue_edge(struct sim *sim, enum signal signal, bool level)
{
	if (sim->edge_count == PORT_EDGES_MAX)
		sim->edges[PORT_EDGES_MAX - 1].gap = true;
	else
		sim->edges[sim->edge_count++] = (struct edge){ sim->now_ns, signal, level, false };
}

static void input_changed(struct sim *sim, enum signal signal, bool level)
{
	const struct wiring *wiring = sim->port.wiring;
	uint64_t bit = SIG_BIT(signal);

	sim->input_changes++;
	if (!sim->claimed || !((wiring->rising | wiring->falling) & bit))
		return;
	if (level == !!(wiring->idle & bit) && sim_take_glitch(sim, SIM_BOUNCE)) {
		sim->bouncing = bit;
		sim->bounces_left = 2 * BOUNCES;
		sim_set_timer(sim, BOUNCE_TIMER, sim->now_ns + BOUNCE_NS);
	}
	if (!((level ? wiring->rising : wiring->falling) & bit) ||
	    sim_take_glitch(sim, SIM_LOSE_EDGE))
		return;
	queue_edge(sim, signal, level);
	if (sim_take_glitch(sim, SIM_DOUBLE_EDGE))
		queue_edge(sim, signal, level);
}

uint64_t sim_settle(struct sim *sim)
{
	uint64_t device = sim->device_levels ^ sim->bounce_flip;
	uint64_t levels = (sim->port_levels & sim->driven) | (device & ~sim->driven);
	uint64_t changed = (levels ^ sim->levels) & sim->port.wiring->wired;

	sim->levels = levels;
	if (changed && sim->port.trace)
		trace_note(sim->port.trace, sim->now_ns, changed, levels);
	for (uint64_t inputs = changed & ~sim->driven; inputs; inputs &= inputs - 1)
		input_changed(sim, signal_first(inputs), levels & SIG_BIT(signal_first(inputs)));
	return changed;
}

static void bounce(struct sim *sim)
{
	sim->bounce_flip ^= sim->bouncing;
	if (--sim->bounces_left)
		sim_set_timer(sim, BOUNCE_TIMER, sim->now_ns + BOUNCE_NS);
	sim_settle(sim);
}

/* The timer that is due first, of those whose gate is open, or NULL. */
static struct sim_timer *next_timer(struct sim *sim)
{
	struct sim_timer *next = NULL;

	for (struct sim_timer *timer = sim->timers; timer <= sim->timers + BOUNCE_TIMER; timer++) {
		if (timer->time_ns == TIME_NEVER || (next && timer->time_ns >= next->time_ns))
			continue;
		if (!timer->gate_ns || timer->gate_ns <= clock_now_ns())
			next = timer;
	}
	return next;
}

static void advance(struct sim *sim, int64_t time_ns)
{
	struct sim_timer *timer;

	while ((timer = next_timer(sim)) && timer->time_ns <= time_ns) {
		if (timer->time_ns > sim->now_ns)
			sim->now_ns = timer->time_ns;
		timer->time_ns = TIME_NEVER;
		if (timer == &sim->timers[BOUNCE_TIMER])
			bounce(sim);
		else
			sim->model->timer(sim, timer - sim->timers);
	}
	if (time_ns > sim->now_ns)
		sim->now_ns = time_ns;
}

/* Brings the device up to the present. */
static void catch_up(struct sim *sim)
{
	if (sim->stale) {
		bool real = sim->real_asked || (sim->byte_ns && sim->model->speed_is_real);

		if (real && !sim->real)
			sim->wall_offset_ns = clock_now_ns() - sim->now_ns;
		sim->real = real;
		sim->stale = false;
		sim->model->refresh(sim);
	}
	advance(sim, sim->real ? clock_now_ns() - sim->wall_offset_ns : sim->now_ns);
}

static struct sim *enter(struct port *port)
{
	pthread_mutex_lock(&sim_of(port)->lock);
	catch_up(sim_of(port));
	return sim_of(port);
}

static void leave(struct sim *sim)
{
	pthread_mutex_unlock(&sim->lock);
}

static void pass_time(struct sim *sim, int64_t time_ns)
{
	if (sim->real) {
		int64_t wall_ns = time_ns + sim->wall_offset_ns;

		leave(sim);
		clock_wait_until(wall_ns);
		pthread_mutex_lock(&sim->lock);
	}
	advance(sim, time_ns);
}

static void drive(struct sim *sim, uint64_t driven, uint64_t mask, uint64_t levels)
{
	uint64_t changed;

	sim->driven = driven & sim->port.wiring->wired;
	sim->port_levels = (sim->port_levels & ~mask) | (levels & mask);
	changed = sim_settle(sim);
	if (changed)
		sim->model->changed(sim, changed);
}

static int lines_claim(struct port *port, struct failure *why)
{
	struct sim *sim = enter(port);

	(void)why;
	/* A trace begins with a moment of rest. */
	if (!sim->now_ns)
		pass_time(sim, 10 * NS_PER_US);
	sim->claimed = true;
	sim->edge_count = 0;
	drive(sim, port->outputs, UINT64_MAX, port->levels);
	leave(sim);
	return 0;
}

static void lines_release(struct port *port)
{
	struct sim *sim = enter(port);

	/* The device finishes what it has begun, so that the trace shows the whole handshake. */
	pass_time(sim, sim->now_ns + 50 * NS_PER_US);
	sim->claimed = false;
	leave(sim);
}

static int lines_direct(struct port *port, uint64_t outputs, uint64_t levels)
{
	struct sim *sim = enter(port);

	drive(sim, outputs, outputs, levels);
	leave(sim);
	return 0;
}

static int lines_write(struct port *port, uint64_t mask, uint64_t levels)
{
	struct sim *sim = enter(port);

	/* The first write of a byte begins it; the second is in its middle. */
	if (++sim->writes_in_byte >= 2 && sim_take_glitch(sim, SIM_STALL))
		pass_time(sim, sim->now_ns + STALL_NS);
	drive(sim, sim->driven, mask, levels);
	leave(sim);
	return 0;
}

static int lines_read(struct port *port, uint64_t mask, uint64_t *levels)
{
	struct sim *sim = enter(port);

	*levels = sim->levels & mask;
	leave(sim);
	return 0;
}

/* Sleeps until that time on the wall clock, a gate's opening, or a call from another thread. */
static void doze(struct sim *sim, int64_t wall_ns)
{
	int64_t start_ns = clock_now_ns();
	struct timespec until;

	for (int i = 0; i < SIM_TIMERS; i++)
		if (sim->timers[i].time_ns != TIME_NEVER && sim->timers[i].gate_ns && sim->claimed)
			wall_ns = clock_earlier(wall_ns, sim->timers[i].gate_ns);
	until = clock_timespec(wall_ns);
	if (wall_ns == TIME_NEVER)
		pthread_cond_wait(&sim->stirred, &sim->lock);
	else
		pthread_cond_timedwait(&sim->stirred, &sim->lock, &until);
	if (!sim->real && sim->claimed)
		advance(sim, sim->now_ns + (clock_now_ns() - start_ns));
}

/* Lets time pass up to the next thing that can happen. */
static void step(struct sim *sim, int64_t until_ns, int64_t wall_limit_ns)
{
	struct sim_timer *timer = sim->claimed ? next_timer(sim) : NULL;
	int64_t next_ns = clock_earlier(timer ? timer->time_ns : TIME_NEVER, until_ns);

	if (next_ns == TIME_NEVER)
		doze(sim, wall_limit_ns);
	else if (sim->real && next_ns - sim->now_ns > CLOCK_SPIN_NS)
		doze(sim,
		     clock_earlier(next_ns + sim->wall_offset_ns - CLOCK_SPIN_NS, wall_limit_ns));
	else
		pass_time(sim, next_ns);
	catch_up(sim);
}

static int lines_wait(struct port *port, struct edge *edges, int64_t until_ns, int64_t patience_ns)
{
	struct sim *sim = sim_of(port);
	int64_t limit_ns = TIME_NEVER;
	uint64_t changes;
	int count;

	pthread_mutex_lock(&sim->lock);
	changes = sim->input_changes;
	catch_up(sim);
	while (patience_ns && !sim->edge_count && sim->input_changes == changes &&
	       sim->now_ns < until_ns) {
		if (sim->woken) {
			sim->woken = false;
			break;
		}
		if (patience_ns != TIME_NEVER && limit_ns == TIME_NEVER)
			limit_ns = clock_now_ns() + patience_ns;
		else if (limit_ns != TIME_NEVER && clock_now_ns() >= limit_ns)
			break;
		step(sim, until_ns, limit_ns);
	}
	if (sim->model->speed_is_real && !sim->real && patience_ns && until_ns == TIME_NEVER &&
	    sim->input_changes != changes)
		advance(sim, sim->now_ns + REACTION_NS);
	count = sim->edge_count;
	memcpy(edges, sim->edges, count * sizeof(*edges));
	sim->edge_count = 0;
	leave(sim);
	return count;
}

/* The clock is changed only by the port's own thread, which therefore needs no lock to read it. */
static int64_t lines_now(struct port *port)
{
	struct sim *sim = sim_of(port);

	return sim->real ? clock_now_ns() - sim->wall_offset_ns : sim->now_ns;
}

static void lines_delay_until(struct port *port, int64_t time_ns)
{
	struct sim *sim = sim_of(port);

	if (sim->real) {
		/* The device catches up at the next call, each of its steps at its own time. */
		clock_wait_until(time_ns + sim->wall_offset_ns);
		return;
	}
	pass_time(enter(port), time_ns);
	leave(sim);
}

static void lines_burst(struct port *port, bool begins)
{
	clock_burst(begins && sim_of(port)->real);
}

static void lines_wake(struct port *port)
{
	struct sim *sim = sim_of(port);

	pthread_mutex_lock(&sim->lock);
	sim->woken = true;
	pthread_cond_signal(&sim->stirred);
	leave(sim);
}

static void lines_free(struct port *port)
{
	sim_free(sim_of(port));
}

const struct port_ops sim_port_ops = {
	.claim = lines_claim,
	.release = lines_release,
	.direct = lines_direct,
	.write = lines_write,
	.read = lines_read,
	.wait = lines_wait,
	.now = lines_now,
	.delay_until = lines_delay_until,
	.burst = lines_burst,
	.wake = lines_wake,
	.free = lines_free,
};
