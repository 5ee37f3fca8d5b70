#include "daemon/selftest/jumpers.h"

#include <ctype.h>
#include <string.h>

#include "gpio/chip/header.h"
#include "gpio/clock.h"

/* Far more than a weak pull needs to charge a long wire. */
#define SETTLE_NS (10 * NS_PER_MS)

const char *jumpers_name(const struct jumpers *jumpers, size_t index, char text[JUMPERS_NAME_SIZE])
{
	const struct pin *pin = &jumpers->pins[index];
	int gpio = pin_number(pin);

	if (jumpers->on_header && header_pin(gpio))
		snprintf(text, JUMPERS_NAME_SIZE, "GPIO%d (pin %d)", gpio, header_pin(gpio));
	else
		snprintf(text, JUMPERS_NAME_SIZE, "%s%s",
		         isdigit((unsigned char)*pin->line) ? "line " : "", pin->line);
	return text;
}

/* Drives `driven` to `level` and pulls all else the other way. Finds the lines at `level`. */
static int try_level(struct chip *chip, struct line_plan *plan, uint64_t driven, bool level,
                     uint64_t *found)
{
	const uint64_t all = UINT64_MAX >> (CHIP_LINES_MAX - plan->count);
	uint64_t levels = 0;

	/* The last output lets go first, because it may be wired to the next. */
	plan->outputs = 0;
	plan->pulled_up = level ? 0 : all;

	int err = chip_hold(chip, plan);

	plan->outputs = driven;
	plan->levels = level ? driven : 0;
	if (!err && driven)
		err = chip_hold(chip, plan);
	clock_wait_until(clock_now_ns() + SETTLE_NS);
	if (!err)
		err = chip_read(chip, all, &levels);
	*found = (level ? levels : ~levels) & all & ~driven;
	return err;
}

/* GPIO2 and GPIO3 have pull-up resistors on the board, which hold their partners high too. */
static uint64_t pulled_up_by_board(const struct jumpers *jumpers)
{
	uint64_t lines = 0;

	for (size_t i = 0; jumpers->on_header && i < jumpers->count; i++)
		if (jumpers->offsets[i] == 2 || jumpers->offsets[i] == 3)
			lines |= LINE_BIT(i) | LINE_BIT(i ^ 1);
	return lines;
}

int jumpers_probe(const struct jumpers *jumpers, struct chip *chip, struct findings *findings)
{
	struct line_plan plan = { .count = jumpers->count };

	memset(findings, 0, sizeof(*findings));
	memcpy(plan.offsets, jumpers->offsets, sizeof(plan.offsets));

	int err = try_level(chip, &plan, 0, false, &findings->stuck_low)
	                  ?: try_level(chip, &plan, 0, true, &findings->stuck_high);

	findings->stuck_high &= ~pulled_up_by_board(jumpers);
	for (size_t i = 0; !err && i < jumpers->count; i++) {
		uint64_t low = 0, high = 0;

		if ((findings->stuck_low | findings->stuck_high) & LINE_BIT(i))
			continue;
		err = try_level(chip, &plan, LINE_BIT(i), false, &low)
		              ?: try_level(chip, &plan, LINE_BIT(i), true, &high);
		findings->followers[i] = low & high;
	}

	/* The pins are left as after power-on. */
	plan.outputs = plan.pulled_up = 0;
	for (size_t i = 0; i < jumpers->count; i++)
		if (jumpers->on_header && header_boots_high(jumpers->offsets[i]))
			plan.pulled_up |= LINE_BIT(i);
	return err ?: chip_hold(chip, &plan);
}

static void print_lines(const struct jumpers *jumpers, uint64_t lines, FILE *out)
{
	char name[JUMPERS_NAME_SIZE];

	for (; lines; lines &= lines - 1)
		fprintf(out, "%s%s", jumpers_name(jumpers, __builtin_ctzll(lines), name),
		        lines & (lines - 1) ? " and " : "");
}

static bool judge_pair(const struct jumpers *jumpers, const struct findings *findings, size_t first,
                       FILE *out)
{
	const uint64_t pair = LINE_BIT(first) | LINE_BIT(first + 1);
	const uint64_t *followers = findings->followers;
	uint64_t joined = (followers[first] | followers[first + 1]) & pair;
	size_t stray = followers[first] & ~pair ? first : first + 1;
	char name[JUMPERS_NAME_SIZE];

	if ((findings->stuck_low | findings->stuck_high) & pair) {
		bool low = findings->stuck_low & pair;

		fputs("STUCK: ", out);
		print_lines(jumpers, (low ? findings->stuck_low : findings->stuck_high) & pair,
		            out);
		fprintf(out, " cannot be pulled %s; look for a wire to %s, or a device",
		        low ? "high" : "low", low ? "ground" : "3.3 V");
	} else if (followers[stray] & ~pair) {
		fprintf(out, "%s: %s is wired to ", joined ? "SHORT" : "SWAPPED",
		        jumpers_name(jumpers, stray, name));
		print_lines(jumpers, followers[stray] & ~pair, out);
		fputs(joined ? " as well" : " instead", out);
	} else if (!joined) {
		fputs("BROKEN: no connection; push the wire home, or try another", out);
	} else if (joined != pair) {
		fputs("ONE WAY: ", out);
		print_lines(jumpers, pair & ~joined, out);
		fputs(" does not follow its partner; one of the two pins is damaged", out);
	} else {
		fputs("ok", out);
		return true;
	}
	return false;
}

size_t jumpers_judge(const struct jumpers *jumpers, const struct findings *findings, FILE *out)
{
	char from[JUMPERS_NAME_SIZE], to[JUMPERS_NAME_SIZE];
	size_t faults = 0;

	for (size_t i = 0; i < jumpers->count; i += 2) {
		fprintf(out, "  %-15s to %-15s  ", jumpers_name(jumpers, i, from),
		        jumpers_name(jumpers, i + 1, to));
		faults += !judge_pair(jumpers, findings, i, out);
		fputc('\n', out);
	}
	return faults;
}
