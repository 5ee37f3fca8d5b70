#include "emu/chips/ctc.h"

static unsigned prescaler(const struct ctc_channel *channel)
{
	return channel->control & CTC_PRESCALE_256 ? 256 : 16;
}

static uint64_t timer_period(const struct ctc_channel *channel)
{
	return (uint64_t)prescaler(channel) * channel->constant;
}

static void start_timer(struct ctc_channel *channel, unsigned count, uint64_t t)
{
	channel->state = CTC_TIMING;
	channel->zero_at = t + (uint64_t)prescaler(channel) * count;
}

static unsigned count_at(const struct ctc_channel *channel, uint64_t t)
{
	if (channel->state != CTC_TIMING)
		return channel->count;
	return (channel->zero_at - t + prescaler(channel) - 1) / prescaler(channel);
}

/* Returns how often the pulses took the channel through zero. */
static uint64_t take_pulses(struct ctc_channel *channel, uint64_t pulses, uint64_t t)
{
	if (pulses && channel->state == CTC_ARMED)
		start_timer(channel, channel->constant, t);
	if (channel->state != CTC_COUNTING)
		return 0;
	if (pulses < channel->count) {
		channel->count -= pulses;
		return 0;
	}
	pulses -= channel->count;
	channel->count = channel->constant - pulses % channel->constant;
	return 1 + pulses / channel->constant;
}

static uint64_t take_time(struct ctc_channel *channel, uint64_t t)
{
	if (channel->state != CTC_TIMING || t < channel->zero_at)
		return 0;

	uint64_t zeros = 1 + (t - channel->zero_at) / timer_period(channel);

	channel->zero_at += zeros * timer_period(channel);
	return zeros;
}

/* Gives `pulses` to channel `first`, and brings it and all behind it up to `t`. */
static void run_from(struct ctc *ctc, unsigned first, uint64_t pulses, uint64_t t)
{
	for (unsigned i = first; i < CTC_CHANNELS; i++) {
		struct ctc_channel *channel = &ctc->channels[i];
		uint64_t zeros = take_pulses(channel, pulses, t) + take_time(channel, t);

		channel->zeros += zeros;
		if (zeros && (channel->control & CTC_INTERRUPT))
			ctc->irqs[i].pending = true;
		pulses = channel->cascade ? zeros : 0;
	}
}

void ctc_reset(struct ctc *ctc)
{
	for (unsigned i = 0; i < CTC_CHANNELS; i++) {
		struct ctc_channel *channel = &ctc->channels[i];

		*channel = (struct ctc_channel){ .cascade = channel->cascade,
			                         .trigger = channel->trigger,
			                         .zeros = channel->zeros,
			                         .constant = 256,
			                         .count = 256 };
		ctc->irqs[i] = (struct irq){ .vector = 2 * i };
	}
}

void ctc_advance(struct ctc *ctc, uint64_t t)
{
	run_from(ctc, 0, 0, t);
}

uint8_t ctc_read(struct ctc *ctc, unsigned channel, uint64_t t)
{
	ctc_advance(ctc, t);
	return count_at(&ctc->channels[channel], t);
}

static void start(struct ctc_channel *channel, uint64_t t)
{
	if (channel->control & CTC_COUNTER)
		channel->state = CTC_COUNTING;
	else
		start_timer(channel, channel->count, t);
}

/* A channel that runs takes a new constant only at its next zero. */
static void write_constant(struct ctc_channel *channel, uint8_t value, uint64_t t)
{
	channel->wants_constant = false;
	channel->constant = value ? value : 256;
	if (channel->state == CTC_COUNTING || channel->state == CTC_TIMING)
		return;
	channel->count = channel->constant;
	if ((channel->control & (CTC_COUNTER | CTC_AWAIT_TRIGGER)) == CTC_AWAIT_TRIGGER)
		channel->state = CTC_ARMED;
	else
		start(channel, t);
}

static void write_control(struct ctc_channel *channel, uint8_t value, uint64_t t)
{
	bool runs = channel->state == CTC_COUNTING || channel->state == CTC_TIMING;
	bool other_clock = (channel->control ^ value) & (CTC_COUNTER | CTC_PRESCALE_256);

	channel->count = count_at(channel, t);
	channel->control = value;
	channel->wants_constant = value & CTC_CONSTANT_FOLLOWS;
	if (value & CTC_RESET)
		channel->state = CTC_STOPPED;
	else if (runs && other_clock)
		start(channel, t);
}

void ctc_write(struct ctc *ctc, unsigned channel, uint8_t value, uint64_t t)
{
	ctc_advance(ctc, t);
	if (ctc->channels[channel].wants_constant) {
		write_constant(&ctc->channels[channel], value, t);
	} else if (value & CTC_CONTROL) {
		write_control(&ctc->channels[channel], value, t);
		if (!(value & CTC_INTERRUPT))
			ctc->irqs[channel].pending = false;
	} else if (channel == 0) {
		for (unsigned i = 0; i < CTC_CHANNELS; i++)
			ctc->irqs[i].vector = (value & 0xf8) | 2 * i;
	}
}

void ctc_trigger(struct ctc *ctc, unsigned channel, bool level, uint64_t t)
{
	struct ctc_channel *own = &ctc->channels[channel];
	bool active = level != own->trigger && level == !!(own->control & CTC_RISING);

	ctc_advance(ctc, t);
	own->trigger = level;
	run_from(ctc, channel, active, t);
}

/* The channel's next zero and period, worked out along the cascade that leads to it. */
static uint64_t foresee(const struct ctc *ctc, unsigned last, uint64_t *period)
{
	uint64_t next = T_NEVER;

	*period = 0;
	for (unsigned i = 0; i <= last; i++) {
		const struct ctc_channel *channel = &ctc->channels[i];
		bool fed = next != T_NEVER && ctc->channels[i - 1].cascade;

		if (channel->state == CTC_TIMING) {
			next = channel->zero_at;
			*period = timer_period(channel);
		} else if (fed && channel->state == CTC_COUNTING) {
			next += (channel->count - 1) * *period;
			*period *= channel->constant;
		} else if (fed && channel->state == CTC_ARMED) {
			*period = timer_period(channel); /* `next` is its start, to look again */
		} else {
			next = T_NEVER;
			*period = 0;
		}
	}
	return next;
}

uint64_t ctc_next_zero(const struct ctc *ctc, unsigned channel)
{
	uint64_t period;

	return foresee(ctc, channel, &period);
}

uint64_t ctc_period(const struct ctc *ctc, unsigned channel)
{
	uint64_t period;

	foresee(ctc, channel, &period);
	return period;
}

uint64_t ctc_due(const struct ctc *ctc)
{
	uint64_t due = T_NEVER;

	for (unsigned i = 0; i < CTC_CHANNELS; i++) {
		if (!(ctc->channels[i].control & CTC_INTERRUPT) || ctc->irqs[i].pending)
			continue;

		uint64_t next = ctc_next_zero(ctc, i);

		if (next < due)
			due = next;
	}
	return due;
}
