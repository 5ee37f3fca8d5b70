/*
 * A UART made of a port. Each edge that it sends has a deadline counted from the start bit, and
 * the clock is read again after it. What it receives comes from the time stamps of edges, which
 * wait in the kernel while a frame goes out.
 */
#include "gpio/v24/uart.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "gpio/trace.h"

/* libgpiod 1 keeps 16 edges of a line, and a full store counts as an overrun. */
#define BLIND_BITS 11
#define EDGE_STORE 16

/* An edge reaches us this much after its time stamp, at worst. */
#define DELIVERY_NS (5 * NS_PER_MS)

/* `send` returns this much before the stop bit ends, so that the next frame can follow on time. */
#define LEAD_NS (10 * NS_PER_US)

/* From 4800 baud on, a frame has too little room to be worth sleeping in. */
#define BURST_BIT_NS (250 * NS_PER_US)

/* The kernel stops a real-time thread for 50 ms once it has used 95 % of a second. */
#define SHARE_PERCENT 88
#define SHARE_WINDOW_NS (20 * NS_PER_MS)

struct bitbang {
	struct uart uart;
	struct port *port;
	struct v24_format tx;
	struct v24_decoder decoder;
	int64_t free_ns;                  /* the end of the last stop bit */
	int64_t emptied_ns;               /* when edges were last fetched */
	int64_t window_ns, window_cpu_ns; /* when the thread's share was last looked at */
};

static struct bitbang *bitbang_of(struct uart *uart)
{
	return (struct bitbang *)uart;
}

static int lines_failed(struct bitbang *self, int err, struct failure *why)
{
	return failure_set(why, EIO, "%s: its GPIO lines have failed: %s; is the chip still there?",
	                   self->port->wiring->name, strerror(-err));
}

static void report(struct bitbang *self, int symbol)
{
	if (symbol != V24_NO_SYMBOL)
		self->uart.received(self->uart.arg, symbol);
}

static int fetch_edges(struct bitbang *self, int64_t until_ns, int64_t patience_ns)
{
	struct v24_decoder *decoder = &self->decoder;
	struct edge edges[PORT_EDGES_MAX];
	int64_t before_ns = port_now(self->port);
	int count = port_wait(self->port, edges, until_ns, before_ns < until_ns ? patience_ns : 0);
	bool quiet = count < EDGE_STORE;

	if (count < 0 || !self->uart.receives)
		return count < 0 ? count : 0;
	self->emptied_ns = port_now(self->port);
	for (const struct edge *edge = edges; edge < edges + count; edge++) {
		if (edge->signal == SIG_RXD) {
			quiet = false;
			/* A gap may lie on either side of its edge, so both frames are blamed. */
			if (edge->gap && decoder->in_frame)
				v24_decoder_gap(decoder);
			report(self, v24_decoder_advance(decoder, edge->time_ns));
			report(self, v24_decoder_edge(decoder, edge->time_ns, edge->level));
		}
		if (edge->gap)
			report(self, v24_decoder_gap(decoder));
	}
	if (quiet)
		report(self, v24_decoder_advance(decoder, before_ns - DELIVERY_NS));
	return 0;
}

/* How long the edges on RXD may be left in the kernel. */
static int64_t blind_ns(const struct bitbang *self)
{
	/* A trace needs them before the next change of TXD is noted. */
	if (self->port->trace && !self->port->traces_itself)
		return CLOCK_SPIN_NS;
	return v24_halves_ns(&self->decoder.next, 2 * BLIND_BITS);
}

static int wait_until(struct bitbang *self, int64_t time_ns)
{
	int64_t listen_ns = time_ns - blind_ns(self);

	while (self->uart.receives && self->emptied_ns < listen_ns) {
		int err = fetch_edges(self, listen_ns, TIME_NEVER);

		if (err)
			return err;
	}
	port_delay_until(self->port, time_ns);
	return 0;
}

/* Sends the edges of a frame. Leaves its start in *start_ns, and its worst delay in `late_ns`. */
static int send_edges(struct bitbang *self, unsigned frame, int64_t *start_ns)
{
	int stop = v24_stop_index(&self->tx);
	int64_t now_ns;
	bool level = false;
	int err;

	*start_ns = port_now(self->port);
	err = port_set(self->port, SIG_TXD, level);
	now_ns = port_now(self->port);
	self->uart.late_ns = now_ns - *start_ns;

	for (int bit = 1; bit <= stop && !err; bit++) {
		int64_t due_ns = *start_ns + v24_halves_ns(&self->tx, 2 * bit);

		/* After a stall, bits that are over would only add false start bits. */
		if (level == (frame >> bit & 1) ||
		    (bit < stop && now_ns >= *start_ns + v24_halves_ns(&self->tx, 2 * bit + 2)))
			continue;
		level = !level;
		err = wait_until(self, due_ns);
		if (!err)
			err = port_set(self->port, SIG_TXD, level);
		now_ns = port_now(self->port);
		if (now_ns - due_ns > self->uart.late_ns)
			self->uart.late_ns = now_ns - due_ns;
	}
	return err;
}

/* How long the thread should sleep from that time on, to stay within its share of the CPU. */
static int64_t rest_ns(struct bitbang *self, int64_t time_ns)
{
	int64_t passed_ns = time_ns - self->window_ns, cpu_ns, owed_ns;
	struct timespec cpu;

	if (passed_ns < SHARE_WINDOW_NS || self->port->simulated)
		return 0;
	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &cpu);
	cpu_ns = cpu.tv_sec * NS_PER_S + cpu.tv_nsec;
	owed_ns = (cpu_ns - self->window_cpu_ns) * 100 / SHARE_PERCENT - passed_ns;
	owed_ns = owed_ns > 0 ? clock_earlier(owed_ns, SHARE_WINDOW_NS) : 0;
	self->window_ns = time_ns + owed_ns;
	self->window_cpu_ns = cpu_ns;
	return owed_ns;
}

static int bitbang_send(struct uart *uart, uint8_t byte, struct failure *why)
{
	struct bitbang *self = bitbang_of(uart);
	int64_t bit_ns = v24_halves_ns(&self->tx, 2), frame_ns = v24_frame_ns(&self->tx);
	int64_t start_ns = 0;
	bool late;
	int err = wait_until(self, self->free_ns);

	port_burst(self->port, bit_ns < BURST_BIT_NS);
	if (!err)
		err = send_edges(self, v24_frame(&self->tx, byte), &start_ns);
	late = uart->late_ns >= bit_ns / 4;
	/* A frame's time at mark brings a receiver that has lost its place back into step. */
	self->free_ns = (late ? port_now(self->port) : start_ns) + frame_ns;
	port_burst(self->port, false);
	if (err)
		return lines_failed(self, err, why);

	/* At high rates it only spins, and had better rest here than be stopped inside a frame. */
	self->free_ns += rest_ns(self, self->free_ns);
	if (self->port->trace)
		trace_relax(self->port->trace);
	if (uart->receives)
		err = fetch_edges(self, TIME_NEVER, 0);
	if (!err)
		err = wait_until(self, self->free_ns - clock_earlier(LEAD_NS, bit_ns / 8));
	if (err)
		return lines_failed(self, err, why);
	return late ? UART_LATE : UART_SENT;
}

static void bitbang_finish(struct uart *uart)
{
	struct bitbang *self = bitbang_of(uart);

	/* A decoder, and a slow device, want to see a little of the idle line. */
	wait_until(self, self->free_ns + v24_halves_ns(&self->tx, 1));
	port_sync_trace(self->port);
}

static int bitbang_pause(struct uart *uart, int64_t ns, struct failure *why)
{
	struct bitbang *self = bitbang_of(uart);
	int err = wait_until(self, port_now(self->port) + ns);

	return err ? lines_failed(self, err, why) : 0;
}

static int bitbang_wait(struct uart *uart, int64_t patience_ns, struct failure *why)
{
	struct bitbang *self = bitbang_of(uart);
	int64_t due_ns = v24_decoder_due_ns(&self->decoder);
	int err = fetch_edges(self, due_ns == TIME_NEVER ? due_ns : due_ns + DELIVERY_NS,
	                      patience_ns);

	/* Only a storm of edges keeps it so busy here, and that must leave time for the others. */
	port_delay(self->port, rest_ns(self, port_now(self->port)));
	return err ? lines_failed(self, err, why) : 0;
}

static int bitbang_set_lines(struct uart *uart, unsigned lines, struct failure *why)
{
	struct bitbang *self = bitbang_of(uart);
	uint64_t low = (lines & V24_RTS ? SIG_BIT(SIG_RTS) : 0) |
	               (lines & V24_DTR ? SIG_BIT(SIG_DTR) : 0) |
	               (lines & V24_SPACING ? SIG_BIT(SIG_TXD) : 0);
	int err = wait_until(self, self->free_ns);

	if (!err)
		err = port_write(self->port, SIG_BIT(SIG_RTS) | SIG_BIT(SIG_DTR) | SIG_BIT(SIG_TXD),
		                 ~low);
	return err ? lines_failed(self, err, why) : 0;
}

static int bitbang_get_lines(struct uart *uart, struct failure *why)
{
	struct bitbang *self = bitbang_of(uart);
	uint64_t high;
	int err = port_read(self->port, SIG_BIT(SIG_READY) | SIG_BIT(SIG_DSR) | SIG_BIT(SIG_DCD),
	                    &high);

	if (err)
		return lines_failed(self, err, why);
	high &= self->port->wiring->wired;
	return (high & SIG_BIT(SIG_READY) ? 0 : V24_READY) |
	       (high & SIG_BIT(SIG_DSR) ? 0 : V24_DSR) | (high & SIG_BIT(SIG_DCD) ? 0 : V24_DCD) |
	       (self->decoder.level || self->decoder.in_frame ? 0 : V24_HELD_BREAK);
}

static int bitbang_configure(struct uart *uart, const struct v24_mode *mode, struct failure *why)
{
	struct bitbang *self = bitbang_of(uart);

	(void)why;
	self->tx = mode->tx;
	self->decoder.next = mode->rx;
	return 0;
}

static int bitbang_open(struct uart *uart, const struct v24_mode *mode, struct failure *why)
{
	struct bitbang *self = bitbang_of(uart);
	uint64_t rxd;
	int err = port_claim(self->port, why);

	if (err)
		return err;
	err = port_read(self->port, SIG_BIT(SIG_RXD), &rxd);
	self->tx = mode->tx;
	v24_decoder_init(&self->decoder, &mode->rx, rxd);
	self->emptied_ns = port_now(self->port);
	/* TXD may have been at space until now. */
	self->free_ns = self->emptied_ns + v24_frame_ns(&self->tx);
	if (!err)
		return 0;
	port_release(self->port);
	return lines_failed(self, err, why);
}

static void bitbang_close(struct uart *uart)
{
	bitbang_finish(uart);
	port_release(bitbang_of(uart)->port);
}

static void bitbang_wake(struct uart *uart)
{
	port_wake(bitbang_of(uart)->port);
}

static void bitbang_free(struct uart *uart)
{
	free(uart);
}

static const struct uart_ops bitbang_ops = {
	.open = bitbang_open,
	.close = bitbang_close,
	.configure = bitbang_configure,
	.send = bitbang_send,
	.finish = bitbang_finish,
	.set_lines = bitbang_set_lines,
	.get_lines = bitbang_get_lines,
	.wait = bitbang_wait,
	.pause = bitbang_pause,
	.wake = bitbang_wake,
	.free = bitbang_free,
};

struct uart *uart_on_port(struct port *port)
{
	struct bitbang *self = calloc(1, sizeof(*self));
	uint64_t wired = port->wiring->wired;

	if (!self)
		return NULL;
	self->port = port;
	self->uart = (struct uart){
		.ops = &bitbang_ops,
		.shared = port->shared,
		.receives = wired & SIG_BIT(SIG_RXD),
		.obeys_dsr = wired & SIG_BIT(SIG_DSR),
	};
	if (wired & SIG_BIT(SIG_READY))
		wiring_where(port->wiring, SIG_READY, self->uart.ready_where);
	return &self->uart;
}
