#include "gpio/chip/chip_port.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

/* Edges come from several descriptors and are put in order here. */
#define QUEUE_SIZE (4 * CHIP_EDGES_MAX)
/* Enough rounds to empty the kernel's buffers, and an end in case a line never comes to rest. */
#define DISCARD_ROUNDS 32

struct chip_port {
	struct port port;
	const struct strand *strands;
	size_t count;
	size_t claimed; /* how many of the strands' bundles it owns */
	int wake_fd;

	/* The first is wake_fd, and the others bring the edges of a strand. */
	struct pollfd fds[1 + SIG_COUNT];
	const struct strand *fd_strands[1 + SIG_COUNT];
	size_t fd_count;

	struct edge queue[QUEUE_SIZE];
	size_t queued;
	uint64_t seen, seen_levels; /* signals that have had an edge, and the last one of each */
};

static struct chip_port *chip_port(struct port *port)
{
	return (struct chip_port *)port;
}

struct line_plan chip_port_plan(const struct strand *strand, const struct wiring *wiring,
                                uint64_t outputs, uint64_t levels)
{
	struct line_plan plan = strand->bundle->rest;
	uint64_t idle = strand_lines(strand, wiring->idle) ^ strand->inverted;
	uint64_t rising = strand_lines(strand, wiring->rising & ~outputs);
	uint64_t falling = strand_lines(strand, wiring->falling & ~outputs);

	plan.outputs = strand_lines(strand, outputs);
	plan.levels = strand_lines(strand, levels) ^ strand->inverted;
	/* An output keeps its pull, which is all that holds the pin if the daemon dies. */
	plan.pulled_up = (plan.pulled_up & plan.outputs) | (idle & ~plan.outputs);
	plan.rising = (rising & ~strand->inverted) | (falling & strand->inverted);
	plan.falling = (falling & ~strand->inverted) | (rising & strand->inverted);
	return plan;
}

static void list_fds(struct chip_port *self)
{
	int fds[CHIP_LINES_MAX];

	self->fd_count = 1;
	for (size_t i = 0; i < self->claimed; i++) {
		struct chip *chip = self->strands[i].bundle->chip;
		size_t count = chip ? chip_edge_fds(chip, fds) : 0;

		for (size_t k = 0; k < count; k++, self->fd_count++) {
			self->fds[self->fd_count] = (struct pollfd){ fds[k], POLLIN, 0 };
			self->fd_strands[self->fd_count] = &self->strands[i];
		}
	}
}

/* Lets go of a chip that has gone away, so that the next claim looks for it again. */
static int note_error(struct chip_port *self, const struct strand *strand, int err)
{
	if (err == -ENODEV) {
		bundle_drop(strand->bundle);
		list_fds(self);
	}
	return err;
}

static int check_lines(const struct chip_port *self)
{
	if (self->claimed < self->count)
		return -EBADF;
	for (size_t i = 0; i < self->count; i++)
		if (!self->strands[i].bundle->chip)
			return -ENODEV;
	return 0;
}

static void enqueue(struct chip_port *self, const struct strand *strand,
                    const struct line_edge *found)
{
	const struct wiring *wiring = self->port.wiring;
	struct edge edge = {
		.time_ns = found->time_ns,
		.signal = strand->signals[found->index],
		.level = found->level ^ (strand->inverted >> found->index & 1),
		.gap = found->gap,
	};
	const uint64_t bit = SIG_BIT(edge.signal);
	size_t place = self->queued++;

	/* The kernel makes one event of two edges that come close together. */
	if (wiring->rising & wiring->falling & self->seen & bit)
		edge.gap |= edge.level == !!(self->seen_levels & bit);
	self->seen |= bit;
	self->seen_levels = edge.level ? self->seen_levels | bit : self->seen_levels & ~bit;

	for (; place && self->queue[place - 1].time_ns > edge.time_ns; place--)
		self->queue[place] = self->queue[place - 1];
	self->queue[place] = edge;
}

static int read_edges(struct chip_port *self, size_t fd_index)
{
	const struct strand *strand = self->fd_strands[fd_index];
	struct line_edge found[CHIP_EDGES_MAX];

	if (self->queued + CHIP_EDGES_MAX > QUEUE_SIZE)
		return 0;

	int count = self->fds[fd_index].revents & (POLLERR | POLLHUP)
	                    ? -ENODEV
	                    : chip_read_edges(strand->bundle->chip, self->fds[fd_index].fd, found);

	for (int i = 0; i < count; i++)
		enqueue(self, strand, &found[i]);
	return count < 0 ? note_error(self, strand, count) : 0;
}

/* Fills the queue with what has happened or happens within `timeout_ns`. */
static int collect(struct chip_port *self, int64_t timeout_ns)
{
	struct timespec timeout = clock_timespec(timeout_ns);
	eventfd_t wakes;
	int err = 0;

	if (!timeout_ns && self->fd_count <= 2) {
		/* To ask first would be one system call more. */
		self->fds[1].revents = 0;
		return self->fd_count == 2 ? read_edges(self, 1) : 0;
	}
	if (ppoll(self->fds, self->fd_count, timeout_ns == TIME_NEVER ? NULL : &timeout, NULL) < 0)
		return errno == EINTR ? 0 : -errno;
	if (self->fds[0].revents)
		eventfd_read(self->wake_fd, &wakes);
	for (size_t i = 1; !err && i < self->fd_count; i++)
		if (self->fds[i].revents)
			err = read_edges(self, i);
	return err;
}

static int chip_port_wait(struct port *port, struct edge *edges, int64_t until_ns,
                          int64_t patience_ns)
{
	struct chip_port *self = chip_port(port);
	int64_t timeout_ns = patience_ns;
	int err = self->claimed ? check_lines(self) : 0;

	if (until_ns != TIME_NEVER)
		timeout_ns = clock_earlier(timeout_ns, until_ns - clock_now_ns());
	/* A day at a time fits every time_t. */
	if (timeout_ns != TIME_NEVER)
		timeout_ns = timeout_ns < 0 ? 0 : clock_earlier(timeout_ns, 86400 * NS_PER_S);
	if (!err && !self->queued)
		err = collect(self, timeout_ns);
	if (err)
		return err;

	size_t count = self->queued < PORT_EDGES_MAX ? self->queued : PORT_EDGES_MAX;

	self->queued -= count;
	memcpy(edges, self->queue, count * sizeof(*edges));
	memmove(self->queue, self->queue + count, self->queued * sizeof(*edges));
	return count;
}

static int discard_edges(struct chip_port *self)
{
	int rounds = DISCARD_ROUNDS, err = 0;

	do {
		self->queued = 0;
		for (size_t i = 1; !err && i < self->fd_count; i++)
			err = read_edges(self, i);
	} while (!err && self->queued && --rounds);
	self->queued = 0;
	self->seen = 0;
	return err;
}

static int hold_all(struct chip_port *self, uint64_t outputs, uint64_t levels, struct failure *why)
{
	int err = 0;

	for (size_t i = 0; !err && i < self->count; i++) {
		const struct strand *strand = &self->strands[i];
		struct line_plan plan = chip_port_plan(strand, self->port.wiring, outputs, levels);

		err = bundle_hold(strand->bundle, &plan, why);
	}
	list_fds(self);
	return err;
}

static void chip_port_release(struct port *port)
{
	struct chip_port *self = chip_port(port);
	struct failure ignored; /* the next claim meets it again */

	while (self->claimed) {
		struct bundle *bundle = self->strands[--self->claimed].bundle;

		if (bundle->chip)
			bundle_hold(bundle, &bundle->rest, &ignored);
		bundle->owner = NULL;
	}
	self->queued = 0;
	list_fds(self);
}

static int own_bundles(struct chip_port *self, struct failure *why)
{
	const struct wiring *wiring = self->port.wiring;
	char where[WIRING_WHERE_SIZE];

	for (; self->claimed < self->count; self->claimed++) {
		const struct strand *strand = &self->strands[self->claimed];
		const struct wiring *owner = NULL;

		if (!atomic_compare_exchange_strong(&strand->bundle->owner, &owner, wiring))
			return failure_set(why, EBUSY,
			                   "%s: %s is using the lines that they share (%s); wait "
			                   "until it has finished",
			                   wiring->name, owner->name,
			                   wiring_where(wiring, strand->signals[0], where));
	}
	return 0;
}

static int take_lines(struct chip_port *self, struct failure *why)
{
	const struct wiring *wiring = self->port.wiring;
	int err = hold_all(self, self->port.outputs, wiring->idle, why);

	if (!err && (err = discard_edges(self)))
		failure_set(why, -err, "%s: the GPIO chip does not answer: %s; is it plugged in?",
		            wiring->name, strerror(-err));
	return err;
}

static int chip_port_claim(struct port *port, struct failure *why)
{
	struct chip_port *self = chip_port(port);
	int err = own_bundles(self, why);

	if (!err)
		err = take_lines(self, why);
	/* Each bundle must find out if its chip has gone and come back since the last job. */
	for (size_t i = 0; err == -ENODEV && i < self->count; i++)
		err = take_lines(self, why);
	if (err)
		chip_port_release(port);
	return err;
}

static int chip_port_direct(struct port *port, uint64_t outputs, uint64_t levels)
{
	struct chip_port *self = chip_port(port);
	struct failure why;

	self->seen &= ~outputs;
	return check_lines(self) ?: hold_all(self, outputs, levels, &why);
}

static int chip_port_write(struct port *port, uint64_t mask, uint64_t levels)
{
	struct chip_port *self = chip_port(port);
	int err = check_lines(self);

	for (size_t i = 0; !err && i < self->count; i++) {
		const struct strand *strand = &self->strands[i];
		uint64_t lines = strand_lines(strand, mask) & strand->bundle->plan.outputs;

		err = chip_write(strand->bundle->chip, lines,
		                 strand_lines(strand, levels) ^ strand->inverted);
		note_error(self, strand, err);
	}
	return err;
}

static int chip_port_read(struct port *port, uint64_t mask, uint64_t *levels)
{
	struct chip_port *self = chip_port(port);
	int err = check_lines(self);

	*levels = 0;
	for (size_t i = 0; !err && i < self->count; i++) {
		const struct strand *strand = &self->strands[i];
		uint64_t lines = 0;

		err = chip_read(strand->bundle->chip, strand_lines(strand, mask), &lines);
		note_error(self, strand, err);
		*levels |= strand_signals(strand, lines ^ strand->inverted) & mask;
	}
	return err;
}

static int64_t chip_port_now(struct port *port)
{
	(void)port;
	return clock_now_ns();
}

static void chip_port_delay_until(struct port *port, int64_t time_ns)
{
	(void)port;
	clock_wait_until(time_ns);
}

static void chip_port_burst(struct port *port, bool begins)
{
	(void)port;
	clock_burst(begins);
}

static void chip_port_wake(struct port *port)
{
	eventfd_write(chip_port(port)->wake_fd, 1);
}

static void chip_port_free(struct port *port)
{
	chip_port_release(port);
	close(chip_port(port)->wake_fd);
	free(port);
}

static const struct port_ops chip_port_ops = {
	.claim = chip_port_claim,
	.release = chip_port_release,
	.direct = chip_port_direct,
	.write = chip_port_write,
	.read = chip_port_read,
	.wait = chip_port_wait,
	.now = chip_port_now,
	.delay_until = chip_port_delay_until,
	.burst = chip_port_burst,
	.wake = chip_port_wake,
	.free = chip_port_free,
};

struct port *chip_port_new(const struct wiring *wiring, const struct strand *strands, size_t count)
{
	struct chip_port *self = calloc(1, sizeof(*self));

	if (!self || (self->wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) < 0) {
		free(self);
		return NULL;
	}
	self->port = (struct port){
		.ops = &chip_port_ops,
		.wiring = wiring,
		.outputs = wiring->outputs,
		.levels = wiring->idle,
	};
	for (size_t i = 0; i < count; i++)
		self->port.shared |= __builtin_popcountll(strands[i].bundle->users) > 1;
	self->strands = strands;
	self->count = count;
	self->fds[0] = (struct pollfd){ self->wake_fd, POLLIN, 0 };
	list_fds(self);
	return &self->port;
}
