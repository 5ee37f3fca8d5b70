#include "gpio/chip/bundle.h"

#include <string.h>

#include "gpio/chip/find.h"

static int find_lines(struct bundle *bundle, struct failure *why)
{
	dev_t device;

	bundle->chip = find_chip(bundle->wiring, &device, why);
	if (!bundle->chip)
		return -why->err;
	for (size_t i = 0; i < bundle->rest.count; i++) {
		int offset = find_free_line(bundle->chip, bundle->wiring, bundle->signals[i], why);

		if (offset < 0) {
			bundle_drop(bundle);
			return offset;
		}
		bundle->rest.offsets[i] = offset;
	}
	return 0;
}

static bool differ_in_levels_only(const struct line_plan *a, const struct line_plan *b)
{
	return a->outputs == b->outputs && a->pulled_up == b->pulled_up && a->rising == b->rising &&
	       a->falling == b->falling;
}

int bundle_hold(struct bundle *bundle, const struct line_plan *plan, struct failure *why)
{
	bool only_write = bundle->chip && differ_in_levels_only(&bundle->plan, plan);
	int err = bundle->chip ? 0 : find_lines(bundle, why);

	if (err)
		return err;
	bundle->plan = *plan;
	memcpy(bundle->plan.offsets, bundle->rest.offsets, sizeof(bundle->plan.offsets));
	err = only_write ? chip_write(bundle->chip, plan->outputs, plan->levels)
	                 : chip_hold(bundle->chip, &bundle->plan);
	if (err) {
		failure_set(
			why, -err,
			"%s: the chip %s refuses its lines: %s; see with gpioinfo that they are "
			"free, and that its inputs can report edges",
			bundle->wiring->name, chip_label(bundle->chip), strerror(-err));
		bundle_drop(bundle);
	}
	return err;
}

void bundle_drop(struct bundle *bundle)
{
	chip_close(bundle->chip);
	bundle->chip = NULL;
}

uint64_t strand_lines(const struct strand *strand, uint64_t signals)
{
	uint64_t lines = 0;

	for (size_t i = 0; i < strand->bundle->rest.count; i++)
		lines |= (signals >> strand->signals[i] & 1) << i;
	return lines;
}

uint64_t strand_signals(const struct strand *strand, uint64_t lines)
{
	uint64_t signals = 0;

	for (size_t i = 0; i < strand->bundle->rest.count; i++)
		signals |= (lines >> i & 1) << strand->signals[i];
	return signals;
}
