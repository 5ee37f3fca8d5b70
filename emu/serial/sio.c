#include "emu/serial/sio.h"

#include <stddef.h>

/* WR0:  7 6 | 5 4 3   | 2 1 0
 *       CRC | command | the register of the next access */
enum command {
	RESET_LINE_INTERRUPT = 2,
	RESET_CHANNEL,
	INTERRUPT_ON_NEXT_BYTE,
	RESET_TX_INTERRUPT,
	RESET_ERRORS,
	RETURN_FROM_INTERRUPT,
};

/* WR1:  7 6 5 | 4 3      | 2                    | 1           | 0
 *       wait  | receiver | vector tells why (B) | transmitter | lines */
#define WR1_LINES 0x01
#define WR1_TX 0x02
#define WR1_VECTOR_TELLS 0x04
enum rx_interrupts {
	RX_NEVER,
	RX_FIRST,
	RX_ALL_WITH_PARITY, /* a parity error is a special condition */
	RX_ALL,
};

/* WR3:  7 6  | 5                      | 0
 *       bits | CTS and DCD enable too | receiver on */
#define WR3_RX_ON 0x01
#define WR3_AUTO_ENABLES 0x20

/* WR4:  7 6           | 3 2                        | 1    | 0
 *       clock divider | stop bits, 0 = synchronous | even | parity */
#define WR4_PARITY 0x01
#define WR4_EVEN 0x02
#define WR4_STOP 0x0c
#define WR4_DIVIDER 0xc0
#define WR4_BY_16_ONE_STOP 0x44

/* WR5:  7   | 6 5  | 4     | 3              | 1
 *       DTR | bits | BREAK | transmitter on | RTS */
#define WR5_RTS 0x02
#define WR5_TX_ON 0x08
#define WR5_BREAK 0x10
#define WR5_DTR 0x80

enum source {
	SOURCE_RX,
	SOURCE_TX,
	SOURCE_LINES,
	SOURCES
};

/* Bits 3 to 1 of a vector that tells why. */
#define VECTOR_WHY 0x0e
#define VECTOR_A 0x08
#define VECTOR_TX 0x00
#define VECTOR_LINES 0x02
#define VECTOR_RX 0x04
#define VECTOR_SPECIAL 0x06

static enum rx_interrupts rx_interrupts(const struct sio_channel *channel)
{
	return channel->wr[1] >> 3 & 3;
}

static void tell(struct sio_channel *channel, unsigned which)
{
	static const int bits[] = { 5, 7, 6, 8 }, dividers[] = { 1, 16, 32, 64 };
	const uint8_t *wr = channel->wr;
	struct sio_settings settings = {
		.tx_baud = channel->tx_hz / dividers[wr[4] >> 6],
		.rx_baud = channel->rx_hz / dividers[wr[4] >> 6],
		.tx_bits = bits[wr[5] >> 5 & 3],
		.rx_bits = bits[wr[3] >> 6],
		.parity = !(wr[4] & WR4_PARITY) ? SIO_NO_PARITY
		          : wr[4] & WR4_EVEN    ? SIO_EVEN
		                                : SIO_ODD,
		.stop_halves = 1 + ((wr[4] & WR4_STOP) >> 2),
		.rts = wr[5] & WR5_RTS,
		.dtr = wr[5] & WR5_DTR,
		.spacing = wr[5] & WR5_BREAK,
	};

	if (!(wr[4] & WR4_STOP))
		which &= ~(SIO_SETS_FRAME | SIO_SETS_TX_RATE | SIO_SETS_RX_RATE);
	if (!channel->tx_hz)
		which &= ~SIO_SETS_TX_RATE;
	if (!channel->rx_hz)
		which &= ~SIO_SETS_RX_RATE;
	if (which && channel->wire)
		channel->wire->set(channel->wire->arg, &settings, which);
}

static bool has_data_lines(const struct sio_channel *channel)
{
	return channel->wire && channel->wire->send;
}

static bool enabled_by(const struct sio_channel *channel, uint8_t line)
{
	return !(channel->wr[3] & WR3_AUTO_ENABLES) || channel->inputs & line;
}

static void watch_lines(struct sio_channel *channel)
{
	uint8_t before = channel->inputs;

	if (channel->frozen || !channel->wire)
		return;
	channel->inputs = channel->wire->inputs(channel->wire->arg);
	if (channel->wr[1] & WR1_LINES)
		channel->frozen = channel->inputs != before;
	else
		channel->inputs |= before & SIO_BREAK;
}

static void send(struct sio_channel *channel, uint64_t t)
{
	const struct sio_wire *wire = channel->wire;

	channel->tx_full = false;
	channel->tx_interrupt = channel->wr[1] & WR1_TX;
	if (!has_data_lines(channel))
		return;
	channel->tx_free_t = t + wire->frame_t_states(wire->arg, false);
	wire->send(wire->arg, channel->tx_byte);
}

static void transmit(struct sio_channel *channel, uint64_t t)
{
	if (channel->tx_full && channel->wr[5] & WR5_TX_ON && t >= channel->tx_free_t &&
	    enabled_by(channel, SIO_CTS) &&
	    (!has_data_lines(channel) || channel->wire->has_room(channel->wire->arg)))
		send(channel, t);
}

static void receive(struct sio_channel *channel, uint64_t t)
{
	const struct sio_wire *wire = channel->wire;
	int symbol;

	if (channel->rx_full || !(channel->wr[3] & WR3_RX_ON) || t < channel->rx_next_t ||
	    !enabled_by(channel, SIO_DCD) || !has_data_lines(channel) ||
	    (symbol = wire->receive(wire->arg)) < 0)
		return;
	channel->rx_full = true;
	channel->rx_byte = symbol & 0xff;
	/* A framing error belongs to its byte; the other two stay until they are reset. */
	channel->errors = (channel->errors & ~SIO_FRAMING_ERROR) | symbol >> 8;
	channel->rx_first = channel->rx_first_armed;
	channel->rx_first_armed = false;
	channel->rx_next_t = t + wire->frame_t_states(wire->arg, true);
}

static void set_irq(struct sio *sio, unsigned index, enum source source, bool pending, uint8_t why)
{
	const uint8_t *wr = sio->channels[SIO_B].wr;
	struct irq *irq = &sio->irqs[index * SOURCES + source];

	irq->pending = pending;
	irq->vector = wr[1] & WR1_VECTOR_TELLS
	                      ? (wr[2] & ~VECTOR_WHY) | why | (index == SIO_A ? VECTOR_A : 0)
	                      : wr[2];
}

static void set_irqs(struct sio *sio, unsigned index)
{
	const struct sio_channel *channel = &sio->channels[index];
	enum rx_interrupts mode = rx_interrupts(channel);
	uint8_t ignored = mode == RX_ALL_WITH_PARITY ? 0 : SIO_PARITY_ERROR;
	bool special = channel->errors & ~ignored;

	set_irq(sio, index, SOURCE_RX,
	        mode != RX_NEVER && channel->rx_full &&
	                (mode != RX_FIRST || channel->rx_first || special),
	        special ? VECTOR_SPECIAL : VECTOR_RX);
	set_irq(sio, index, SOURCE_TX, channel->tx_interrupt && channel->wr[1] & WR1_TX, VECTOR_TX);
	set_irq(sio, index, SOURCE_LINES, channel->frozen, VECTOR_LINES);
}

void sio_advance(struct sio *sio, uint64_t t)
{
	for (unsigned i = SIO_A; i <= SIO_B; i++) {
		struct sio_channel *channel = &sio->channels[i];

		watch_lines(channel);
		transmit(channel, t);
		if (rx_interrupts(channel) != RX_NEVER)
			receive(channel, t);
		set_irqs(sio, i);
	}
}

uint64_t sio_due(const struct sio *sio, uint64_t t)
{
	uint64_t due = T_NEVER;

	for (const struct sio_channel *channel = sio->channels; channel < sio->channels + 2;
	     channel++) {
		if (channel->tx_free_t > t && channel->tx_free_t < due)
			due = channel->tx_free_t;
		if (channel->rx_next_t > t && channel->rx_next_t < due)
			due = channel->rx_next_t;
	}
	return due;
}

static void reset_channel(struct sio *sio, unsigned index)
{
	struct sio_channel *channel = &sio->channels[index];

	*channel = (struct sio_channel){
		.wire = channel->wire,
		.tx_hz = channel->tx_hz,
		.rx_hz = channel->rx_hz,
		.wr = { [2] = channel->wr[2] },
	};
	/* The interrupt logic belongs to channel A. */
	for (unsigned i = 0; index == SIO_A && i < SIO_IRQS; i++)
		sio->irqs[i].serving = false;
}

void sio_reset(struct sio *sio)
{
	for (unsigned i = 0; i < SIO_IRQS; i++)
		sio->irqs[i] = (struct irq){ .held = true };
	for (unsigned i = SIO_A; i <= SIO_B; i++)
		sio->channels[i] = (struct sio_channel){ .wire = sio->channels[i].wire };
}

void sio_enable(struct sio *sio, unsigned channel)
{
	struct sio_channel *own = &sio->channels[channel];

	own->wr[3] |= WR3_RX_ON;
	own->wr[4] = WR4_BY_16_ONE_STOP;
	own->wr[5] |= WR5_TX_ON;
	own->rates_told = true;
}

void sio_clock(struct sio *sio, unsigned channel, double tx_hz, double rx_hz)
{
	struct sio_channel *own = &sio->channels[channel];

	if (tx_hz)
		own->tx_hz = tx_hz;
	if (rx_hz)
		own->rx_hz = rx_hz;
	tell(own, (tx_hz ? SIO_SETS_TX_RATE : 0) | (rx_hz ? SIO_SETS_RX_RATE : 0));
}

static const struct irq *first_pending(const struct sio *sio)
{
	for (unsigned i = 0; i < SIO_IRQS; i++)
		if (sio->irqs[i].pending)
			return &sio->irqs[i];
	return NULL;
}

static uint8_t read_register(struct sio *sio, unsigned index, unsigned number, uint64_t t)
{
	const struct sio_channel *channel = &sio->channels[index];
	const struct irq *pending = first_pending(sio);
	bool all_sent = !channel->tx_full && t >= channel->tx_free_t &&
	                (!has_data_lines(channel) || channel->wire->all_sent(channel->wire->arg));

	if (number == 0)
		return channel->inputs | (channel->rx_full ? SIO_RX_AVAILABLE : 0) |
		       (channel->tx_full ? 0 : SIO_TX_EMPTY) |
		       (index == SIO_A && pending ? SIO_INTERRUPT_PENDING : 0);
	if (number == 1)
		return channel->errors | (all_sent ? SIO_ALL_SENT : 0);
	if (number != 2 || index != SIO_B)
		return 0xff;
	if (pending)
		return pending->vector;
	return channel->wr[1] & WR1_VECTOR_TELLS ? (channel->wr[2] & ~VECTOR_WHY) | VECTOR_SPECIAL
	                                         : channel->wr[2];
}

uint8_t sio_read(struct sio *sio, unsigned channel, bool control, uint64_t t)
{
	struct sio_channel *own = &sio->channels[channel];
	unsigned number = own->pointer;

	receive(own, t);
	if (!control)
		own->rx_full = own->rx_first = false;
	set_irqs(sio, channel);
	if (!control)
		return own->rx_byte;
	own->pointer = 0;
	sio_advance(sio, t);
	return read_register(sio, channel, number, t);
}

static void obey(struct sio *sio, unsigned index, enum command command)
{
	struct sio_channel *channel = &sio->channels[index];

	switch (command) {
	case RESET_LINE_INTERRUPT:
		channel->frozen = false;
		if (!(channel->wr[1] & WR1_LINES))
			channel->inputs &= ~SIO_BREAK;
		break;
	case RESET_CHANNEL:
		reset_channel(sio, index);
		tell(channel, SIO_SETS_LINES);
		break;
	case INTERRUPT_ON_NEXT_BYTE:
		channel->rx_first_armed = true;
		break;
	case RESET_TX_INTERRUPT:
		channel->tx_interrupt = false;
		break;
	case RESET_ERRORS:
		channel->errors = 0;
		break;
	case RETURN_FROM_INTERRUPT:
		for (unsigned i = 0; index == SIO_A && i < SIO_IRQS; i++) {
			if (sio->irqs[i].serving) {
				sio->irqs[i].serving = false;
				break;
			}
		}
		break;
	}
}

static void write_register(struct sio_channel *channel, unsigned number, uint8_t value)
{
	uint8_t changed = channel->wr[number] ^ value;

	channel->wr[number] = value;
	if (number == 1) {
		channel->rx_first_armed = rx_interrupts(channel) == RX_FIRST;
		channel->frozen = channel->frozen && value & WR1_LINES;
	} else if (number == 3) {
		tell(channel, SIO_SETS_RX_BITS);
	} else if (number == 4) {
		bool rates = changed & WR4_DIVIDER || !channel->rates_told;

		channel->rates_told = value & WR4_STOP;
		tell(channel, SIO_SETS_FRAME | (rates ? SIO_SETS_TX_RATE | SIO_SETS_RX_RATE : 0));
	} else if (number == 5) {
		tell(channel, SIO_SETS_TX_BITS | SIO_SETS_LINES);
	}
}

bool sio_only_looks(const struct sio *sio, unsigned channel, uint8_t value)
{
	const struct sio_channel *own = &sio->channels[channel];
	bool nothing_to_reset = !own->frozen && !(own->inputs & SIO_BREAK);

	return !own->pointer &&
	       (value >> 1 == 0 || (value >> 1 == RESET_LINE_INTERRUPT << 2 && nothing_to_reset));
}

void sio_write(struct sio *sio, unsigned channel, bool control, uint8_t value, uint64_t t)
{
	struct sio_channel *own = &sio->channels[channel];

	/* Before a new WR1, so that an old change of the lines does not interrupt. */
	watch_lines(own);
	if (!control) {
		if (own->tx_full && own->wr[5] & WR5_TX_ON)
			send(own, t);
		own->tx_full = true;
		own->tx_byte = value;
		own->tx_interrupt = false;
	} else if (own->pointer) {
		write_register(own, own->pointer, value);
		own->pointer = 0;
	} else {
		obey(sio, channel, value >> 3 & 7);
		own->pointer = value & 7;
	}
	sio_advance(sio, t);
}
