#include "emu/chips/pio.h"

/*
 * Control bytes:
 *   v v v v v v v 0   the vector
 *   m m - - 1 1 1 1   the mode; in mode 3 the directions follow, 1 for an input
 *   e a h f 0 1 1 1   interrupts: enable, all lines or any, high or low, a mask follows
 *   e - - - 0 0 1 1   enable alone
 */
#define COMMAND_MODE 0x0f
#define COMMAND_INTERRUPTS 0x07
#define COMMAND_ENABLE 0x03
#define ENABLE 0x80
#define WANTS_ALL 0x40
#define WANTS_HIGH 0x20
#define MASK_FOLLOWS 0x10

static bool condition_holds(const struct pio *pio)
{
	uint8_t watched = ~pio->ignored;
	uint8_t active = (pio->wants_high ? pio_read(pio) : ~pio_read(pio)) & watched;

	if (pio->mode != PIO_BITS || !watched)
		return false;
	return pio->wants_all ? active == watched : active != 0;
}

/* In mode 3 the port interrupts as its condition becomes true, and not again while it holds. */
static void update(struct pio *pio)
{
	if (pio->expect != PIO_COMMAND)
		return;

	bool matched = condition_holds(pio);

	if (matched && !pio->matched)
		pio->request = true;
	pio->matched = matched;
	if (pio->request && pio->enabled) {
		pio->irq.pending = true;
		pio->request = false;
	}
}

static void enable(struct pio *pio, bool enabled)
{
	pio->enabled = enabled;
	if (!enabled && pio->irq.pending) {
		pio->irq.pending = false;
		pio->request = true;
	}
}

static void command(struct pio *pio, uint8_t value)
{
	switch (value & 0x0f) {
	case COMMAND_MODE:
		pio->mode = value >> 6;
		if (pio->mode == PIO_BITS)
			pio->expect = PIO_DIRECTIONS;
		else
			pio->driven = pio->mode == PIO_OUTPUT ? 0xff : 0x00;
		break;
	case COMMAND_INTERRUPTS:
		enable(pio, value & ENABLE);
		pio->wants_all = value & WANTS_ALL;
		pio->wants_high = value & WANTS_HIGH;
		if (value & MASK_FOLLOWS) {
			pio->expect = PIO_MASK;
			pio->irq.pending = pio->request = pio->matched = false;
		}
		break;
	case COMMAND_ENABLE:
		enable(pio, value & ENABLE);
		break;
	default:
		if (!(value & 1))
			pio->irq.vector = value;
	}
}

void pio_reset(struct pio *pio)
{
	*pio = (struct pio){ .mode = PIO_INPUT, .output = 0xff, .input = 0xff, .ignored = 0xff };
}

uint8_t pio_read(const struct pio *pio)
{
	return (pio->output & pio->driven) | (pio->input & ~pio->driven);
}

uint8_t pio_lines(const struct pio *pio)
{
	return pio->output | ~pio->driven;
}

void pio_write(struct pio *pio, uint8_t value)
{
	pio->output = value;
	update(pio);
}

void pio_control(struct pio *pio, uint8_t value)
{
	enum pio_expect expect = pio->expect;

	pio->expect = PIO_COMMAND;
	if (expect == PIO_DIRECTIONS)
		pio->driven = ~value;
	else if (expect == PIO_MASK)
		pio->ignored = value;
	else
		command(pio, value);
	update(pio);
}

void pio_input(struct pio *pio, uint8_t levels)
{
	pio->input = levels;
	update(pio);
}

void pio_strobe(struct pio *pio)
{
	if (pio->mode != PIO_BITS)
		pio->request = true;
	update(pio);
}
