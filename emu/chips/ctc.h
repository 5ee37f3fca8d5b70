/*
 * The Z80 CTC: four counters or timers.
 *
 *   CLK/TRG n   ctc_trigger
 *   ZC/TO n     counted in `zeros`; with `cascade` set, it is the next channel's CLK/TRG
 *
 * Nothing is ticked: a timer knows when it next reaches zero, and each call first catches up with
 * its time `t`, in T-states, which never goes back.
 *
 * Not emulated: the clock or two between a trigger and its effect.
 */
#pragma once

#include "emu/chips/irq.h"

#define CTC_CHANNELS 4

/* The control word. */
#define CTC_INTERRUPT 0x80
#define CTC_COUNTER 0x40       /* else a timer */
#define CTC_PRESCALE_256 0x20  /* else 16 */
#define CTC_RISING 0x10        /* the edge of CLK/TRG that counts or starts */
#define CTC_AWAIT_TRIGGER 0x08 /* else a timer starts with its constant */
#define CTC_CONSTANT_FOLLOWS 0x04
#define CTC_RESET 0x02
#define CTC_CONTROL 0x01 /* else the vector, on channel 0 */

enum ctc_state {
	CTC_STOPPED,
	CTC_ARMED, /* a timer that waits for its trigger */
	CTC_COUNTING,
	CTC_TIMING,
};

struct ctc_channel {
	enum ctc_state state;
	uint8_t control;
	bool wants_constant;
	bool trigger;      /* the level of CLK/TRG */
	bool cascade;      /* wiring: survives a reset */
	unsigned constant; /* 1 to 256 */
	unsigned count;    /* unless timing */
	uint64_t zero_at;  /* while timing */
	uint64_t zeros;    /* pulses on ZC/TO so far */
};

struct ctc {
	struct ctc_channel channels[CTC_CHANNELS];
	struct irq irqs[CTC_CHANNELS];
};

/* Also initialises a zeroed struct. */
void ctc_reset(struct ctc *ctc);

void ctc_advance(struct ctc *ctc, uint64_t t);
uint8_t ctc_read(struct ctc *ctc, unsigned channel, uint64_t t);
void ctc_write(struct ctc *ctc, unsigned channel, uint8_t value, uint64_t t);
void ctc_trigger(struct ctc *ctc, unsigned channel, bool level, uint64_t t);

/* When the channel next reaches zero without help from outside, or T_NEVER. */
uint64_t ctc_next_zero(const struct ctc *ctc, unsigned channel);

/* When the next interrupt is raised, or T_NEVER. */
uint64_t ctc_due(const struct ctc *ctc);

/* T-states from one zero to the next, or 0 if the system clock does not drive the channel. */
uint64_t ctc_period(const struct ctc *ctc, unsigned channel);
