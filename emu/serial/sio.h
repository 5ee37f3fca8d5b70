/*
 * The Z80 SIO in its asynchronous mode, which is all that a DART has.
 *
 *   TxD, RxD, /RTS, /DTR, /CTS, /DCD, /SYNC or /RI   a struct sio_wire for each channel
 *   /TxC, /RxC                                       sio_clock
 *
 * It moves whole bytes, at most one in each frame's time. The wire makes the frames; it is told of
 * just those settings that the program writes, so others can set the rest.
 *
 * Not emulated: the synchronous modes, /WAIT and /READY, words of under five bits, and the 00h
 * after a BREAK. The wire stands in for the receiver's FIFO, and a byte that is written too early
 * does not destroy the one before. RR0's line bits are frozen by a change only where that
 * interrupts, so a program that forgets to reset them still sees the lines.
 */
#pragma once

#include "emu/chips/irq.h"

#define SIO_A 0
#define SIO_B 1
#define SIO_IRQS 6

/* RR0 */
#define SIO_RX_AVAILABLE 0x01
#define SIO_INTERRUPT_PENDING 0x02
#define SIO_TX_EMPTY 0x04
#define SIO_DCD 0x08
#define SIO_DSR 0x10 /* the pin /SYNC, or a DART's /RI */
#define SIO_CTS 0x20
#define SIO_BREAK 0x80

/* RR1 */
#define SIO_ALL_SENT 0x01
#define SIO_PARITY_ERROR 0x10
#define SIO_OVERRUN_ERROR 0x20
#define SIO_FRAMING_ERROR 0x40

enum sio_parity {
	SIO_NO_PARITY,
	SIO_ODD,
	SIO_EVEN
};

enum {
	SIO_SETS_TX_RATE = 1 << 0,
	SIO_SETS_RX_RATE = 1 << 1,
	SIO_SETS_TX_BITS = 1 << 2,
	SIO_SETS_RX_BITS = 1 << 3,
	SIO_SETS_FRAME = 1 << 4, /* parity and stop bits */
	SIO_SETS_LINES = 1 << 5,
};

struct sio_settings {
	double tx_baud, rx_baud;
	int tx_bits, rx_bits;
	enum sio_parity parity;
	int stop_halves;
	bool rts, dtr, spacing;
};

/* `set` and `inputs` are needed; the others may all be NULL, for a channel without data lines. */
struct sio_wire {
	/* `which` says what the program has just set, as SIO_SETS_TX_RATE and its like. */
	void (*set)(void *arg, const struct sio_settings *settings, unsigned which);
	/* As in RR0. A BREAK that is over shows once. */
	unsigned (*inputs)(void *arg);
	bool (*has_room)(void *arg);
	/* Also without room, if the program does not wait for it. */
	void (*send)(void *arg, uint8_t byte);
	bool (*all_sent)(void *arg);
	/* A byte with RR1's error bits above it, or -1. Asked only while the program listens. */
	int (*receive)(void *arg);
	uint64_t (*frame_t_states)(void *arg, bool receiving);
	void *arg;
};

struct sio_channel {
	const struct sio_wire *wire; /* or NULL; wiring, like the clocks */
	double tx_hz, rx_hz;         /* 0 while it is not known */

	uint8_t wr[8];
	unsigned pointer;
	bool rates_told; /* the wire knows the rates that WR4's divider gives */

	bool tx_full, tx_interrupt;
	uint8_t tx_byte;
	uint64_t tx_free_t;

	bool rx_full, rx_first_armed, rx_first;
	uint8_t rx_byte, errors;
	uint64_t rx_next_t;

	uint8_t inputs; /* as RR0 shows them */
	bool frozen;
};

struct sio {
	struct sio_channel channels[2];
	struct irq irqs[SIO_IRQS]; /* receiver, transmitter and lines of A, then of B */
};

/* Tells the wires nothing. Also initialises a zeroed struct. */
void sio_reset(struct sio *sio);

/* Enables a channel with the clock divided by 16, as a BIOS leaves it. Tells the wire nothing. */
void sio_enable(struct sio *sio, unsigned channel);

/* Says that the program has set the clocks; 0 leaves one alone. */
void sio_clock(struct sio *sio, unsigned channel, double tx_hz, double rx_hz);

uint8_t sio_read(struct sio *sio, unsigned channel, bool control, uint64_t t);
void sio_write(struct sio *sio, unsigned channel, bool control, uint8_t value, uint64_t t);

/* True if writing this to the control port would only prepare a look at RR0 or RR1. */
bool sio_only_looks(const struct sio *sio, unsigned channel, uint8_t value);

/* Call at sio_due, and when a wire has news. */
void sio_advance(struct sio *sio, uint64_t t);
uint64_t sio_due(const struct sio *sio, uint64_t t);
