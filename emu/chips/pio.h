/*
 * One port of a Z80 PIO; a chip is two of them, A before B in the daisy chain.
 *
 *   D0-D7   `driven` and `output` say what the port drives; pio_input gives it the rest
 *   /STB    pio_strobe
 *
 * Not emulated: RDY, and mode 2's use of port B's handshake lines; the KC wires neither. Mode 1
 * reads the lines as they are, as it does when /STB is held low.
 */
#pragma once

#include "emu/chips/irq.h"

enum pio_mode {
	PIO_OUTPUT,
	PIO_INPUT,
	PIO_BIDIRECTIONAL,
	PIO_BITS,
};

/* What the next control byte is. */
enum pio_expect {
	PIO_COMMAND,
	PIO_DIRECTIONS,
	PIO_MASK,
};

struct pio {
	uint8_t mode;   /* enum pio_mode */
	uint8_t expect; /* enum pio_expect */
	uint8_t output, input;
	uint8_t driven;  /* a 1 for each line that is an output */
	uint8_t ignored; /* a 1 for each line that cannot interrupt */
	bool enabled, wants_all, wants_high;
	bool matched; /* the lines meet the condition for an interrupt */
	bool request; /* an interrupt that waits for `enabled` */
	struct irq irq;
};

/* The output latch starts at FFh, so that turning the port round asserts no active-low line. */
void pio_reset(struct pio *pio);

uint8_t pio_read(const struct pio *pio);
void pio_write(struct pio *pio, uint8_t value);
void pio_control(struct pio *pio, uint8_t value);

void pio_input(struct pio *pio, uint8_t levels);

/* A whole pulse. */
void pio_strobe(struct pio *pio);

/* The lines as others see them, with pull-ups on those that the port does not drive. */
uint8_t pio_lines(const struct pio *pio);
