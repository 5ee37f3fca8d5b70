/*
 * A serial printer or terminal. It samples each bit in its middle by its own clock, and complains
 * of an edge in the middle quarter of a bit, of wrong parity, and of a missing or short stop bit.
 * While it is slower than the line, or unwell, it turns READY off or sends XOFF. It sends what it
 * was given while RTS is on and no XOFF holds it back.
 *
 * Assumed: it still takes a frame that begins right after it has asked for a pause; switched off,
 * it also drops DSR and DCD and can send no XOFF; a fault holds RXD at space, as an open current
 * loop does.
 */
#include "gpio/sim/serial.h"

#include <inttypes.h>
#include <math.h>

#include "gpio/v24/decoder.h"

#define XON 0x11
#define XOFF 0x13

/* How long a sender may take to obey, beyond the frame that it may just have begun. */
#define READY_GRACE_NS (100 * NS_PER_US)
#define XOFF_GRACE_NS (10 * NS_PER_MS)

enum {
	TIMER_SAMPLE,
	TIMER_DIGEST,
	TIMER_SHOW,
	TIMER_SEND
};

struct serial {
	bool started;
	struct v24_decoder decoder;
	bool takes;          /* the frame under way is not lost */
	int64_t stop_end_ns; /* no start bit may come before */
	unsigned undigested; /* bytes that the speed has not yet allowed */
	bool pausing;        /* it wants no more bytes */
	int64_t deaf_ns;     /* while it does: from when on they are lost */
	bool told_xoff, got_xoff;

	enum {
		SILENT,
		PACING,
		SENDING
	} state;
	struct v24_format format; /* of the frame that it sends */
	unsigned frame;
	int bit;
	int64_t start_ns;
};

static bool wired(struct sim *sim, enum signal signal)
{
	return sim_wiring(sim)->wired & SIG_BIT(signal);
}

static struct v24_mode own_mode(struct sim *sim)
{
	const struct sim_serial *settings = sim_settings(sim);
	struct v24_mode mode = settings->mode;
	double factor = 1 + sim_skew(sim) / 100;

	if (settings->follow)
		settings->follow(settings->arg, &mode);
	if (settings->centibaud)
		mode.tx.centibaud = mode.rx.centibaud = settings->centibaud;
	mode.tx.centibaud = (int)lround(fmax(1, mode.tx.centibaud * factor));
	mode.rx.centibaud = (int)lround(fmax(1, mode.rx.centibaud * factor));
	mode.xonxoff = mode.xonxoff && wired(sim, SIG_RXD);
	return mode;
}

static bool may_send_data(struct sim *sim, struct serial *serial, const struct v24_mode *mode)
{
	return sim_condition(sim) == SIM_OK && sim_has_byte(sim) &&
	       !(mode->xonxoff && serial->got_xoff) &&
	       !(wired(sim, SIG_RTS) && sim_level(sim, SIG_RTS));
}

static bool owes_flow_byte(struct sim *sim, struct serial *serial, const struct v24_mode *mode)
{
	return mode->xonxoff && sim_condition(sim) != SIM_OFF &&
	       serial->pausing != serial->told_xoff;
}

static void send_next_bit(struct sim *sim, struct serial *serial)
{
	int stop = v24_stop_index(&serial->format);

	sim_drive_one(sim, SIG_RXD, serial->frame >> serial->bit++ & 1);
	sim_set_timer(sim, TIMER_SEND,
	              serial->start_ns + (serial->bit > stop ? v24_frame_ns(&serial->format)
	                                                     : v24_halves_ns(&serial->format,
	                                                                     2 * serial->bit)));
}

static void start_frame(struct sim *sim, struct serial *serial, const struct v24_mode *mode,
                        uint8_t byte)
{
	serial->state = SENDING;
	serial->format = mode->rx;
	serial->frame = v24_frame(&mode->rx, byte);
	serial->bit = 0;
	serial->start_ns = sim_now(sim);
	send_next_bit(sim, serial);
}

/* Between frames: decides what RXD does next. `due` says that the speed allows a byte. */
static void plan_sending(struct sim *sim, struct serial *serial, bool due)
{
	struct v24_mode mode = own_mode(sim);
	bool spacing = sim_condition(sim) == SIM_FAULT;
	int byte;

	if (serial->state == SENDING || !wired(sim, SIG_RXD))
		return;
	if (!spacing && !sim_level(sim, SIG_RXD)) {
		/* A BREAK ends with a frame's time at mark. */
		start_frame(sim, serial, &mode, 0xFF);
		serial->frame = ~0U;
		sim_drive_one(sim, SIG_RXD, true);
	} else if (owes_flow_byte(sim, serial, &mode) && sim_level(sim, SIG_RXD)) {
		serial->told_xoff = serial->pausing;
		if (serial->pausing && !mode.handshake)
			serial->deaf_ns = sim_now(sim) + v24_frame_ns(&mode.rx) + XOFF_GRACE_NS +
			                  2 * v24_frame_ns(&mode.tx);
		start_frame(sim, serial, &mode, serial->pausing ? XOFF : XON);
	} else if (spacing) {
		sim_drive_one(sim, SIG_RXD, false);
	} else if (!may_send_data(sim, serial, &mode)) {
		return;
	} else if (due && (byte = sim_take(sim)) >= 0) {
		start_frame(sim, serial, &mode, byte);
	} else if (!due && serial->state == SILENT) {
		serial->state = PACING;
		sim_set_paced_timer(sim, TIMER_SEND, 0);
	}
}

/* Shows on its lines whether it wants bytes. */
static void show(struct sim *sim, struct serial *serial)
{
	enum sim_condition condition = sim_condition(sim);
	bool pausing = serial->undigested || (condition != SIM_OK && condition != SIM_SILENT);

	if (pausing && !serial->pausing) {
		struct v24_mode mode = own_mode(sim);

		if (mode.xonxoff && !mode.handshake && condition != SIM_OFF)
			serial->deaf_ns = TIME_NEVER;
		else
			serial->deaf_ns =
				sim_now(sim) + v24_halves_ns(&mode.tx, 1) + READY_GRACE_NS;
	}
	serial->pausing = pausing;
	sim_drive_one(sim, SIG_READY, pausing);
	sim_drive(sim, SIG_BIT(SIG_DSR) | SIG_BIT(SIG_DCD), condition == SIM_OFF ? UINT64_MAX : 0);
	plan_sending(sim, serial, false);
}

static void take_symbol(struct sim *sim, struct serial *serial, int symbol)
{
	const struct v24_format *format = &serial->decoder.format;
	struct v24_mode mode;

	if (symbol == V24_NO_SYMBOL || symbol & V24_BREAK || sim_condition(sim) == SIM_SILENT)
		return;
	mode = own_mode(sim);
	serial->stop_end_ns =
		serial->decoder.start_ns + v24_frame_ns(format) - v24_halves_ns(format, 3) / 4;
	if (symbol & V24_NOISE)
		sim_violation(sim, "a pulse on TXD that is too short for a start bit");
	else if (symbol & V24_FRAMING_ERROR)
		sim_violation(sim, "a frame without its stop bit");
	else if (symbol & V24_PARITY_ERROR)
		sim_violation(sim, "a frame with the wrong parity");

	if (symbol & V24_NO_BYTE) {
		serial->stop_end_ns = 0;
	} else if (mode.xonxoff && (symbol == XON || symbol == XOFF)) {
		serial->got_xoff = symbol == XOFF;
	} else if (!serial->takes) {
		sim_violation(sim, "a byte came while the device was not ready, and is lost");
	} else {
		sim_receive(sim, symbol & 0xFF);
		/* Without flow control it cannot set the pace. */
		if (((mode.handshake && wired(sim, SIG_READY)) || mode.xonxoff) &&
		    !serial->undigested++)
			sim_set_paced_timer(sim, TIMER_DIGEST, 0);
	}
	/* Without a speed the byte is digested by then, and READY does not flicker. */
	sim_set_timer(sim, TIMER_SHOW, sim_now(sim) + 1);
}

static void check_edge(struct sim *sim, const struct v24_decoder *decoder)
{
	int64_t bit_ns = v24_halves_ns(&decoder->format, 2);
	int64_t past_ns = (sim_now(sim) - decoder->start_ns) % bit_ns;

	if (past_ns > bit_ns * 3 / 8 && past_ns < bit_ns * 5 / 8)
		sim_violation(sim, "an edge %" PRId64 " ns into a bit of %" PRId64 " ns", past_ns,
		              bit_ns);
}

static void txd_changed(struct sim *sim, struct serial *serial)
{
	struct v24_decoder *decoder = &serial->decoder;
	bool level = sim_level(sim, SIG_TXD);

	take_symbol(sim, serial, v24_decoder_advance(decoder, sim_now(sim)));
	if (decoder->in_frame) {
		check_edge(sim, decoder);
	} else if (!level) {
		if (sim_now(sim) < serial->stop_end_ns)
			sim_violation(sim, "a stop bit that is %" PRId64 " ns too short",
			              serial->stop_end_ns - sim_now(sim));
		decoder->next = own_mode(sim).tx;
		serial->takes = !serial->pausing || sim_now(sim) < serial->deaf_ns;
	}
	v24_decoder_edge(decoder, sim_now(sim), level);
	sim_set_timer(sim, TIMER_SAMPLE, v24_decoder_due_ns(decoder));
}

static void serial_refresh(struct sim *sim)
{
	struct serial *serial = sim_model_state(sim);

	if (!serial->started) {
		struct v24_mode mode = own_mode(sim);

		v24_decoder_init(&serial->decoder, &mode.tx, sim_level(sim, SIG_TXD));
	}
	show(sim, serial);
	if (!serial->started)
		serial->deaf_ns = clock_earlier(serial->deaf_ns, 0);
	serial->started = true;
}

static void serial_changed(struct sim *sim, uint64_t changed)
{
	struct serial *serial = sim_model_state(sim);

	if (changed & SIG_BIT(SIG_TXD))
		txd_changed(sim, serial);
	if (changed & SIG_BIT(SIG_RTS))
		plan_sending(sim, serial, false);
}

static void serial_timer(struct sim *sim, unsigned timer)
{
	struct serial *serial = sim_model_state(sim);
	bool due = serial->state == PACING;

	switch (timer) {
	case TIMER_SAMPLE:
		take_symbol(sim, serial, v24_decoder_advance(&serial->decoder, sim_now(sim)));
		break;
	case TIMER_DIGEST:
		if (--serial->undigested)
			sim_set_paced_timer(sim, TIMER_DIGEST, 0);
		else
			show(sim, serial);
		break;
	case TIMER_SHOW:
		show(sim, serial);
		break;
	default:
		if (serial->state == SENDING && serial->bit <= v24_stop_index(&serial->format)) {
			send_next_bit(sim, serial);
			break;
		}
		serial->state = SILENT;
		if (due)
			plan_sending(sim, serial, true);
		else
			show(sim, serial);
	}
}

const struct sim_model sim_serial_device = {
	.state_size = sizeof(struct serial),
	.sends = true,
	.refresh = serial_refresh,
	.changed = serial_changed,
	.timer = serial_timer,
};
