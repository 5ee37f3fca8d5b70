#include "gpio/userport/player.h"

#include <string.h>

#include "gpio/trace.h"

#define PIO_LINES SIG_RANGE(SIG_PIO0, 8)
#define SAMPLE_FIRST_NS (NS_PER_MS / 4)
#define SAMPLE_LAST_NS (8 * NS_PER_MS)
/* Outside a job, shared lines are let go and the trace is completed after this much quiet. */
#define LINGER_NS (100 * NS_PER_MS)
/* Timed moves closer than this are a strobe, not the bits of a frame. */
#define BIT_MIN_NS (40 * NS_PER_US)

/* The thread's own. */
struct play {
	struct player *player;
	struct port *port;
	bool claimed, in_job, lingering;
	int64_t moved_ns; /* on the port's clock: when the last move had been made */
	int64_t sample_ns;
	struct player_inputs inputs;
	int64_t inferred_ns; /* when an edge was last inferred from the level */
	struct {
		bool open, late;
		int64_t bit_ns, lag_ns;
	} frame;
};

static void fail(struct play *play, const struct failure *why)
{
	pthread_mutex_lock(&play->player->lock);
	play->player->failure = *why;
	pthread_mutex_unlock(&play->player->lock);
}

static void release(struct play *play)
{
	if (play->claimed) {
		port_write(play->port, (uint64_t)play->player->strobes << SIG_PIO0, UINT64_MAX);
		port_release(play->port);
	}
	play->claimed = false;
}

static void check(struct play *play, int err)
{
	struct failure why;

	if (err >= 0)
		return;
	failure_set(&why, -err, "[userport]: the GPIO chip does not answer: %s; is it plugged in?",
	            strerror(-err));
	fail(play, &why);
	release(play);
}

static bool claim(struct play *play)
{
	struct failure why;

	if (!play->claimed && port_claim(play->port, &why))
		fail(play, &why);
	else
		play->claimed = true;
	return play->claimed;
}

static bool trigger_level(const struct play *play)
{
	return !(play->inputs.edges % 2);
}

/* The kernel makes one event of a pulse that is over before it looks, so a repeat is a pulse. */
static int collect_edges(struct play *play, int64_t patience_ns)
{
	struct edge edges[PORT_EDGES_MAX];
	int count = port_wait(play->port, edges, TIME_NEVER, patience_ns);

	for (int i = 0; i < count; i++) {
		if (edges[i].level != trigger_level(play))
			play->inputs.edges++;
		else if (edges[i].time_ns > play->inferred_ns)
			play->inputs.edges += 2;
	}
	return count;
}

/* Edges first, so that the data is at least as new as the edge that announces it. */
static void sample(struct play *play)
{
	uint64_t levels = UINT64_MAX;

	check(play, collect_edges(play, 0));
	if (play->claimed)
		check(play, port_read(play->port, PIO_LINES | SIG_BIT(SIG_TRG), &levels));
	if (play->claimed && !!(levels & SIG_BIT(SIG_TRG)) != trigger_level(play)) {
		play->inputs.edges++;
		play->inferred_ns = port_now(play->port);
		check(play, port_read(play->port, PIO_LINES, &levels));
	}
	play->inputs.levels = levels >> SIG_PIO0;
}

/* Returns true if the machine has not seen this yet. */
static bool publish(struct play *play)
{
	struct player *player = play->player;

	pthread_mutex_lock(&player->lock);

	bool changed = player->inputs.levels != play->inputs.levels ||
	               player->inputs.edges != play->inputs.edges;

	player->inputs = play->inputs;
	pthread_mutex_unlock(&player->lock);
	return changed;
}

/* One OUT may release a strobe and change the data; on lines those cannot happen at once. */
static int set_lines(struct play *play, const struct move *move)
{
	struct port *port = play->port;
	uint64_t strobes = (uint64_t)play->player->strobes << SIG_PIO0;
	uint64_t levels = (uint64_t)move->levels << SIG_PIO0 | (uint64_t)move->beep << SIG_BEEP;
	uint64_t outputs =
		((uint64_t)move->driven << SIG_PIO0 | SIG_BIT(SIG_BEEP)) & port->wiring->wired;
	int err = port_write(port, strobes & levels, levels);

	if (!err && outputs != port->outputs)
		err = port_direct(port, outputs,
		                  (levels & ~strobes) | (port->levels & strobes) |
		                          (strobes & ~port->outputs));
	if (!err)
		err = port_write(port, ~strobes, levels);
	return err ? err : port_write(port, strobes, levels);
}

/*
 * A frame is a row of timed moves at even intervals. A receiver samples each bit in its middle,
 * and the 1987 loop uses up a quarter of a bit by itself, which leaves another quarter.
 */
static void watch_frame(struct play *play, const struct move *move, int64_t lag_ns)
{
	int64_t bit_ns = play->frame.bit_ns ? play->frame.bit_ns : move->gap_ns;
	bool even = move->gap_ns > bit_ns - bit_ns / 4 && move->gap_ns < bit_ns + bit_ns / 4;

	if (move->kind != MOVE_LINES || !move->timed || !play->frame.open || !even ||
	    bit_ns < BIT_MIN_NS) {
		memset(&play->frame, 0, sizeof(play->frame));
		play->frame.open = move->kind == MOVE_LINES && move->timed;
		return;
	}
	play->frame.bit_ns = bit_ns;
	play->frame.lag_ns += lag_ns;
	if (play->frame.lag_ns > bit_ns / 4 && !play->frame.late) {
		play->frame.late = true;
		play->player->late_frames++;
	}
}

/* In steps, so that a long pause does not hold up the end of the daemon. */
static void await(struct play *play, int64_t time_ns)
{
	while (time_ns - port_now(play->port) > LINGER_NS && !play->player->driver.quit)
		port_delay(play->port, LINGER_NS / 2);
	if (!play->player->driver.quit || play->frame.open)
		port_delay_until(play->port, time_ns);
}

/* A cold start programs the chips too, and must not take shared lines from a driver for that. */
static bool needs_lines(const struct move *move)
{
	return move->driven || move->beep || move->kind == MOVE_SAMPLE || move->kind == MOVE_BEGIN;
}

static void make_move(struct play *play, const struct move *move)
{
	int64_t due_ns = play->moved_ns + move->gap_ns;

	await(play, due_ns);
	if (move->kind == MOVE_BEGIN)
		fail(play, &(struct failure){ 0 }); /* an old failure is not this job's */
	play->in_job = (play->in_job || move->kind == MOVE_BEGIN) && move->kind != MOVE_END;
	if (move->kind == MOVE_END) {
		if (play->port->shared)
			release(play);
		port_sync_trace(play->port);
	} else if ((play->claimed || needs_lines(move)) && claim(play)) {
		check(play, set_lines(play, move));
	}
	play->moved_ns = port_now(play->port);
	watch_frame(play, move, play->moved_ns - due_ns);
	if (play->claimed && (move->kind == MOVE_SAMPLE || move->kind == MOVE_ARM))
		sample(play);
	if (move->kind == MOVE_ARM)
		play->inputs.edges_at_arm = play->inputs.edges;
	if (move->kind == MOVE_SAMPLE && play->port->trace)
		trace_relax(play->port->trace);
}

static void play_queue(struct play *play)
{
	struct player *player = play->player;
	uint64_t next = player->played;

	while (next < player->flushed && (!player->driver.quit || play->frame.open)) {
		make_move(play, &player->queue[next++ % PLAYER_QUEUE_SIZE]);
		if (next == player->flushed)
			publish(play);
		player->played = next;
	}
	play->lingering = true;
	play->sample_ns = SAMPLE_FIRST_NS;
	player->owner.wake(player->owner.arg);
}

/* The PIO's lines change direction, so they have no edge events and must be sampled. */
static void watch_inputs(struct play *play)
{
	check(play, collect_edges(play, play->sample_ns));
	play->sample_ns = clock_earlier(play->sample_ns + play->sample_ns / 8, SAMPLE_LAST_NS);
	if (play->claimed)
		sample(play);
	if (publish(play) || !play->claimed)
		play->player->owner.wake(play->player->owner.arg);
}

static void rest(struct play *play)
{
	struct player *player = play->player;
	int64_t end_ns = clock_now_ns() + LINGER_NS;
	uint64_t strobes = (uint64_t)player->strobes << SIG_PIO0;

	check(play, collect_edges(play, play->lingering ? LINGER_NS : TIME_NEVER));
	if (!play->lingering || clock_now_ns() < end_ns)
		return;
	play->lingering = false;
	if (play->port->shared && !play->in_job &&
	    !(strobes & play->port->outputs & ~play->port->levels))
		release(play);
	port_sync_trace(play->port);
}

static void run(struct driver *driver)
{
	struct player *player = driver->state;
	struct play play = { .player = player, .port = driver->port, .inputs.levels = 0xff };

	if (!play.port->shared)
		claim(&play);
	while (!driver->quit) {
		if (player->played < player->flushed)
			play_queue(&play);
		else if (player->watching && play.claimed)
			watch_inputs(&play);
		else
			rest(&play);
	}
	release(&play);
}

int player_start(struct player *player, struct failure *why)
{
	pthread_mutex_init(&player->lock, NULL);
	player->inputs.levels = 0xff;
	player->driver.run = run;
	player->driver.state = player;
	return driver_start(&player->driver, why);
}

void player_stop(struct player *player)
{
	driver_stop(&player->driver);
	pthread_mutex_destroy(&player->lock);
}

size_t player_room(const struct player *player)
{
	return PLAYER_QUEUE_SIZE - (player->added - player->played);
}

void player_add(struct player *player, const struct move *move)
{
	if (player_room(player))
		player->queue[player->added++ % PLAYER_QUEUE_SIZE] = *move;
}

void player_flush(struct player *player)
{
	if (atomic_exchange(&player->flushed, player->added) != player->added)
		port_wake(player->driver.port);
}

bool player_drained(const struct player *player)
{
	return player->played == player->added;
}

void player_watch(struct player *player, bool on)
{
	if (!atomic_exchange(&player->watching, on) && on)
		port_wake(player->driver.port);
}

void player_inputs(struct player *player, struct player_inputs *inputs)
{
	pthread_mutex_lock(&player->lock);
	*inputs = player->inputs;
	pthread_mutex_unlock(&player->lock);
}

bool player_take_failure(struct player *player, struct failure *why)
{
	pthread_mutex_lock(&player->lock);

	bool failed = player->failure.err;

	if (failed)
		*why = player->failure;
	player->failure.err = 0;
	pthread_mutex_unlock(&player->lock);
	return failed;
}
