#include "daemon/serial/chip_line.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include "daemon/kcd.h"
#include "daemon/log.h"
#include "daemon/machine/machine.h"

/* The machine runs in slices; a queue this long keeps the line busy between them. */
#define QUEUE_NS (20 * NS_PER_MS)
#define TICK_S 1.0

/* The CPS8256's nearest to 19200 baud is 17857, 7 % off, and that is what a program means by it. */
#define RATE_TOLERANCE 0.075

static void wake_chip(void *arg)
{
	struct chip_line *line = arg;

	line->module->due = 0;
	machine_wake(line->serial->link->kcd);
}

static struct v24_mode mode_of(struct chip_line *line)
{
	struct v24_mode mode;

	v24_get_mode(line->serial->v24, &mode);
	return mode;
}

static void take_rate(struct chip_line *line, double baud, int *centibaud)
{
	int nearest = v24_rates[v24_nearest_rate(100 * baud)];
	char text[V24_TEXT_SIZE];

	if (fabs(100 * baud / nearest - 1) <= RATE_TOLERANCE)
		*centibaud = nearest;
	else
		failure_set(&line->refusal, EINVAL,
		            "%s: there is no rate of %.5g baud; the nearest that works is %s",
		            line->serial->link->section->name, baud, v24_rate_text(nearest, text));
}

static struct v24_mode wanted_mode(struct chip_line *line)
{
	static const enum v24_parity parities[] = {
		[SIO_NO_PARITY] = V24_NONE, [SIO_ODD] = V24_ODD, [SIO_EVEN] = V24_EVEN
	};
	const struct sio_settings *settings = &line->settings;
	struct v24_mode mode = mode_of(line);

	if (line->unset & SIO_SETS_TX_RATE)
		take_rate(line, settings->tx_baud, &mode.tx.centibaud);
	if (line->unset & SIO_SETS_RX_RATE)
		take_rate(line, settings->rx_baud, &mode.rx.centibaud);
	if (line->unset & SIO_SETS_TX_BITS)
		mode.tx.bits = settings->tx_bits;
	if (line->unset & SIO_SETS_RX_BITS)
		mode.rx.bits = settings->rx_bits;
	if (line->unset & SIO_SETS_FRAME) {
		mode.tx.parity = mode.rx.parity = parities[settings->parity];
		mode.tx.stop_halves = mode.rx.stop_halves = settings->stop_halves;
	}
	return mode;
}

static void set_lines(struct chip_line *line, bool rts, bool dtr, bool spacing)
{
	unsigned on = (rts ? V24_RTS : 0) | (dtr ? V24_DTR : 0) | (spacing ? V24_SPACING : 0);

	v24_set_lines(line->serial->v24, on, true);
	v24_set_lines(line->serial->v24, (V24_RTS | V24_DTR | V24_SPACING) & ~on, false);
}

/*
 * A program sets one register after the other, so the steps on the way may be impossible. What is
 * refused is tried again with the next step, and complained of only if a byte follows.
 */
static void apply_settings(void *arg)
{
	struct chip_line *line = arg;
	const struct sio_settings *settings = &line->settings;
	struct v24_mode mode;
	struct failure again;

	if (line->unset & SIO_SETS_LINES) {
		line->has_lines = true;
		set_lines(line, settings->rts, settings->dtr, settings->spacing || line->break_due);
		if (line->break_due && !settings->spacing)
			v24_set_lines(line->serial->v24, V24_SPACING, false);
		line->break_due = false;
	}
	line->unset &= ~SIO_SETS_LINES;
	line->refusal.err = 0;
	mode = wanted_mode(line);
	if (serial_set_mode(line->serial, &mode, &line->refusal)) {
		/* Most UARTs have one format for both directions; the sender's goes first. */
		mode.rx = mode.tx;
		serial_set_mode(line->serial, &mode, &again);
	}
	if (!line->refusal.err)
		line->unset = 0;
}

static void wire_set(void *arg, const struct sio_settings *settings, unsigned which)
{
	struct chip_line *line = arg;

	line->settings = *settings;
	line->unset |= which;
	line->break_due |= which & SIO_SETS_LINES && settings->spacing;
	outlet_fence(&line->outlet);
}

static unsigned wire_inputs(void *arg)
{
	struct chip_line *line = arg;
	struct v24_status status;
	bool breaks;

	v24_status(line->serial->v24, &status);
	/* A shared line opens only for a job, and no byte would come to start one. */
	if (!status.open)
		return serial_unplugged(line->serial) ? 0 : SIO_CTS | SIO_DSR | SIO_DCD;
	breaks = status.breaks != line->breaks || status.lines & V24_HELD_BREAK;
	line->breaks = status.breaks;
	return (status.lines & V24_READY ? SIO_CTS : 0) | (status.lines & V24_DSR ? SIO_DSR : 0) |
	       (status.lines & V24_DCD ? SIO_DCD : 0) | (breaks ? SIO_BREAK : 0);
}

static bool wire_has_room(void *arg)
{
	struct chip_line *line = arg;
	struct v24_mode mode = mode_of(line);

	return !line->outlet.fenced &&
	       line->outlet.size < (size_t)(2 + QUEUE_NS / v24_frame_ns(&mode.tx));
}

static void wire_send(void *arg, uint8_t byte)
{
	struct chip_line *line = arg;
	int bits = line->unset & SIO_SETS_TX_BITS ? line->settings.tx_bits : mode_of(line).tx.bits;

	if (line->refusal.err && !line->outlet.fenced) {
		log_line("%s; %s has asked for it", line->refusal.text, line->outlet.user.name);
		line->refusal.err = 0;
		line->unset = 0;
	}
	byte &= (1U << bits) - 1;
	if (line->serial->link->section->writes)
		outlet_put(&line->outlet, &byte, 1);
}

static bool wire_all_sent(void *arg)
{
	return !((struct chip_line *)arg)->outlet.size;
}

static bool arrived(void *arg, const uint8_t *bytes, size_t size, unsigned flags)
{
	struct chip_line *line = arg;

	memcpy(line->bytes, bytes, size);
	line->size = size;
	line->taken = 0;
	line->flags = flags;
	wake_chip(line);
	return true;
}

static int wire_receive(void *arg)
{
	struct chip_line *line = arg;
	struct v24_mode mode = mode_of(line);
	unsigned flags, frame;

	line->listens = true;
	if (!ev_is_active(&line->ticker))
		ev_timer_again(line->serial->link->kcd->loop, &line->ticker);
	if (line->taken == line->size) {
		/* A program that only prints takes no more than one byte from other readers. */
		inlet_ask(&line->inlet, line->size ? sizeof(line->bytes) : 1);
		return -1;
	}
	/* Above a short word the chip shows its parity bit, and then ones. */
	frame = v24_frame(&mode.rx, line->bytes[line->taken++]);
	flags = line->taken == line->size ? line->flags : 0;
	if (flags & V24_PARITY_ERROR)
		frame ^= 1U << (1 + mode.rx.bits);
	return (int)(frame >> 1 & 0xff) | ((flags & V24_PARITY_ERROR ? SIO_PARITY_ERROR : 0) |
	                                   (flags & V24_OVERRUN ? SIO_OVERRUN_ERROR : 0) |
	                                   (flags & V24_FRAMING_ERROR ? SIO_FRAMING_ERROR : 0))
	                                          << 8;
}

static uint64_t wire_frame_t_states(void *arg, bool receiving)
{
	struct v24_mode mode = mode_of(arg);

	return v24_frame_ns(receiving ? &mode.rx : &mode.tx) * KC_HZ / NS_PER_S;
}

/* A program that waits for a byte sleeps, so it is woken to show that it is still there. */
static void tick(struct ev_loop *loop, ev_timer *ticker, int events)
{
	struct chip_line *line = ticker->data;

	(void)events;
	if (line->listens) {
		line->listens = false;
		wake_chip(line);
	} else {
		ev_timer_stop(loop, ticker);
		inlet_close(&line->inlet);
	}
}

void chip_line_start(struct chip_line *line, struct serial *serial, struct kc_module *module,
                     const char *user)
{
	line->wire = (struct sio_wire){
		.set = wire_set,
		.inputs = wire_inputs,
		.has_room = wire_has_room,
		.send = wire_send,
		.all_sent = wire_all_sent,
		.receive = wire_receive,
		.frame_t_states = wire_frame_t_states,
		.arg = line,
	};
	line->serial = serial;
	line->module = module;
	line->inlet = (struct inlet){
		.serial = serial, .from_machine = true, .arrived = arrived, .arg = line
	};
	outlet_init(&line->outlet, &(struct outlet_user){ .kcd = serial->link->kcd,
	                                                  .endpoint = &serial->link->endpoint,
	                                                  .name = user,
	                                                  .is_machine = true,
	                                                  .moved = wake_chip,
	                                                  .at_fence = apply_settings,
	                                                  .arg = line });
	ev_timer_init(&line->ticker, tick, 0, TICK_S);
	line->ticker.data = line;
	line->watcher = (struct serial_watcher){ wake_chip, line, serial->watchers };
	serial->watchers = &line->watcher;
}

static void let_go(struct chip_line *line, const char *cause)
{
	line->unset = 0;
	line->refusal.err = 0;
	line->break_due = false;
	line->size = line->taken = 0;
	outlet_drop(&line->outlet, cause);
	inlet_close(&line->inlet);
	ev_timer_stop(line->serial->link->kcd->loop, &line->ticker);
	if (line->has_lines)
		set_lines(line, true, true, false);
	line->has_lines = false;
}

void chip_line_reset(struct chip_line *line)
{
	let_go(line, "the machine was reset");
}

void chip_line_stop(struct chip_line *line)
{
	struct serial_watcher **watcher = &line->serial->watchers;

	let_go(line, "kcd is stopping");
	while (*watcher != &line->watcher)
		watcher = &(*watcher)->next;
	*watcher = line->watcher.next;
}
