#include "emu/serial/pit.h"

/* The control word:  7 6     | 5 4    | 3 2 1 | 0
 *                    counter | access | mode  | BCD */
#define CONTROL_BCD 0x01
#define SQUARE_WAVE_BOTH_BYTES 0x36

enum access {
	ACCESS_LATCH,
	ACCESS_LOW,
	ACCESS_HIGH,
	ACCESS_BOTH
};

enum {
	MODE_ONE_SHOT = 1,
	MODE_RATE,
	MODE_SQUARE_WAVE,
	MODE_HARDWARE_STROBE = 5
};

static enum access access_of(uint8_t control)
{
	return control >> 4 & 3;
}

/* 6 and 7 are 2 and 3 again. */
static unsigned mode_of(const struct pit_counter *counter)
{
	unsigned mode = counter->control >> 1 & 7;

	return mode < 6 ? mode : mode - 4;
}

static unsigned range_of(const struct pit_counter *counter)
{
	return counter->control & CONTROL_BCD ? 10000 : 0x10000;
}

static unsigned change_base(unsigned value, unsigned from, unsigned to)
{
	unsigned result = 0;

	for (unsigned weight = 1; value; value /= from, weight *= to)
		result += value % from * weight;
	return result;
}

static uint16_t count_at(const struct pit_counter *counter, uint64_t clocks)
{
	uint64_t passed = clocks - counter->loaded_at;
	unsigned period = counter->period, range = range_of(counter), mode = mode_of(counter);
	unsigned count = period;

	if (!period)
		return 0;
	if (mode == MODE_RATE)
		count -= passed % period;
	else if (mode == MODE_SQUARE_WAVE)
		count = (period - 2 * passed % period) & ~1U;
	else if (mode != MODE_ONE_SHOT && mode != MODE_HARDWARE_STROBE)
		count += range - passed % range;
	count %= range;
	return counter->control & CONTROL_BCD ? change_base(count, 10, 16) : count;
}

void pit_reset(struct pit *pit)
{
	for (unsigned i = 0; i < PIT_COUNTERS; i++)
		pit->counters[i] = (struct pit_counter){ .control = SQUARE_WAVE_BOTH_BYTES };
}

uint8_t pit_read(struct pit *pit, unsigned address, uint64_t clocks)
{
	if (address == PIT_CONTROL)
		return 0xff;

	struct pit_counter *counter = &pit->counters[address];
	enum access access = access_of(counter->control);
	uint16_t count = counter->latched ? counter->latch : count_at(counter, clocks);
	bool high = access == ACCESS_HIGH || counter->reads_high;

	counter->reads_high = access == ACCESS_BOTH && !high;
	counter->latched = counter->latched && counter->reads_high;
	return high ? count >> 8 : count & 0xff;
}

static void write_control(struct pit *pit, uint8_t value, uint64_t clocks)
{
	if (value >> 6 == PIT_COUNTERS)
		return;

	struct pit_counter *counter = &pit->counters[value >> 6];

	if (access_of(value) != ACCESS_LATCH) {
		*counter = (struct pit_counter){ .control = value };
	} else if (!counter->latched) {
		counter->latched = true;
		counter->latch = count_at(counter, clocks);
	}
}

bool pit_write(struct pit *pit, unsigned address, uint8_t value, uint64_t clocks)
{
	if (address == PIT_CONTROL) {
		write_control(pit, value, clocks);
		return false;
	}

	struct pit_counter *counter = &pit->counters[address];
	enum access access = access_of(counter->control);
	unsigned count = access == ACCESS_LOW ? value : value << 8 | counter->low;

	counter->writes_high = access == ACCESS_BOTH && !counter->writes_high;
	if (counter->writes_high) {
		counter->low = value;
		return false;
	}
	if (counter->control & CONTROL_BCD)
		count = change_base(count, 16, 10);
	counter->period = count ? count : range_of(counter);
	counter->loaded_at = clocks;
	return true;
}

unsigned pit_divisor(const struct pit *pit, unsigned counter)
{
	const struct pit_counter *own = &pit->counters[counter];

	return mode_of(own) == MODE_RATE || mode_of(own) == MODE_SQUARE_WAVE ? own->period : 0;
}
