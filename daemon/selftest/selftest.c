#include "daemon/selftest/selftest.h"

#include <errno.h>
#include <getopt.h>
#include <string.h>
#include <unistd.h>

#include "daemon/config/config.h"
#include "daemon/selftest/jumpers.h"
#include "gpio/chip/find.h"
#include "gpio/chip/header.h"

#define DEFAULT_CONFIG "/etc/kcd.conf"
/* Those below have pull-up resistors or belong to a HAT. */
#define FIRST_PLAIN_GPIO 4

enum {
	EXIT_GOOD,
	EXIT_FAULTY,
	EXIT_NOT_STARTED
};

static const char usage[] =
	"Usage: kcctl selftest [--no-device] [-c FILE] [--chip CHIP] [LINE LINE]...\n"
	"Tries GPIO lines with jumper wires between them, and says which wires to fit.\n"
	"\n"
	"      --no-device    say that no device is attached; nothing is driven without this\n"
	"  -c, --config FILE  try the lines of this file (default " DEFAULT_CONFIG ")\n"
	"      --chip CHIP    a label or a path (default: that of the file's first lines)\n"
	"  LINE LINE          try these pairs instead\n"
	"\n"
	"Where no line is configured, it tries GPIO4 to GPIO27.\n";

struct selftest {
	bool no_device, chip_given;
	const char *config_path;
	struct wiring place; /* only its name and its chip */
	struct jumpers jumpers;
};

static bool has_pin(const struct jumpers *jumpers, const struct pin *pin)
{
	for (size_t i = 0; i < jumpers->count; i++)
		if (pin_same(&jumpers->pins[i], pin))
			return true;
	return false;
}

static void add_pin(struct jumpers *jumpers, const struct pin *pin)
{
	if (jumpers->count < CHIP_LINES_MAX && !has_pin(jumpers, pin))
		jumpers->pins[jumpers->count++] = *pin;
}

static void add_gpio(struct jumpers *jumpers, int gpio)
{
	struct pin pin = { 0 };

	snprintf(pin.line, sizeof(pin.line), "%d", gpio);
	add_pin(jumpers, &pin);
}

static bool is_header(const char *chip)
{
	return !*chip || header_has_label(chip);
}

static void gather(struct selftest *test, const struct config *config, bool outputs,
                   struct jumpers *lines)
{
	for (size_t i = 0; i < config->count; i++) {
		const struct wiring *wiring = &config->sections[i].wiring;
		uint64_t signals = wiring->wired & (outputs ? wiring->outputs : ~wiring->outputs);

		if (signals && !test->chip_given) {
			memcpy(test->place.chip, wiring->chip, sizeof(wiring->chip));
			test->chip_given = true;
		}
		if (strcmp(wiring->chip, test->place.chip) != 0 &&
		    !(is_header(wiring->chip) && is_header(test->place.chip)))
			continue;
		for (; signals; signals &= signals - 1)
			add_pin(lines, &wiring->pins[__builtin_ctzll(signals)]);
	}
}

/* Pairs outputs with inputs as far as they go, and the rest with each other. */
static int pair_configured(struct selftest *test, struct failure *why)
{
	if (!test->config_path && access(DEFAULT_CONFIG, F_OK))
		return 0;

	struct config *config = config_load(test->config_path ?: DEFAULT_CONFIG, why);
	struct jumpers lines = { 0 };

	if (!config)
		return -why->err;
	gather(test, config, true, &lines);

	const size_t outputs = lines.count;

	gather(test, config, false, &lines);
	config_free(config);
	for (size_t i = 0; i < lines.count; i++) {
		if (i < outputs)
			add_pin(&test->jumpers, &lines.pins[i]);
		if (outputs + i < lines.count)
			add_pin(&test->jumpers, &lines.pins[outputs + i]);
	}
	return 0;
}

static int pair_given(struct jumpers *jumpers, char **words, size_t count, struct failure *why)
{
	if (count % 2 || count > CHIP_LINES_MAX)
		return failure_set(why, EINVAL, "give the lines in pairs, %d lines at most",
		                   CHIP_LINES_MAX);
	for (size_t i = 0; i < count; i++) {
		struct pin pin = { 0 };

		snprintf(pin.line, sizeof(pin.line), "%s", words[i]);
		if (has_pin(jumpers, &pin))
			return failure_set(why, EINVAL,
			                   "%s is given twice; a line takes one jumper", pin.line);
		add_pin(jumpers, &pin);
	}
	return 0;
}

/* On the header, a spare line can partner an odd one. */
static int complete_pairs(struct jumpers *jumpers, struct failure *why)
{
	const bool all = !jumpers->count;
	char name[JUMPERS_NAME_SIZE];

	for (int gpio = FIRST_PLAIN_GPIO; jumpers->on_header && gpio < HEADER_GPIOS; gpio++)
		if (all)
			add_gpio(jumpers, gpio);
		else if (jumpers->count % 2)
			add_gpio(jumpers, HEADER_GPIOS - 1 + FIRST_PLAIN_GPIO - gpio);
	if (jumpers->count % 2)
		printf("Left out for want of a partner: %s\n",
		       jumpers_name(jumpers, --jumpers->count, name));
	if (!jumpers->count)
		return failure_set(why, EINVAL, "name the lines to try on this chip, in pairs");
	return 0;
}

static void print_instructions(const struct jumpers *jumpers)
{
	char from[JUMPERS_NAME_SIZE], to[JUMPERS_NAME_SIZE];

	printf("This test drives the lines. A printer or a punch would act on that, and its "
	       "signals\n"
	       "could destroy the Pi.\n\n"
	       "1. Stop the service: sudo systemctl stop kcd\n"
	       "2. Unplug every device and level shifter.\n"
	       "3. Fit these jumper wires:\n");
	for (size_t i = 0; i < jumpers->count; i += 2)
		printf("     %-15s to %s\n", jumpers_name(jumpers, i, from),
		       jumpers_name(jumpers, i + 1, to));
	printf("4. Run this command again with --no-device, to say that none is attached.\n");
}

static int probe(struct selftest *test, struct findings *findings, struct failure *why)
{
	struct jumpers *jumpers = &test->jumpers;
	char name[JUMPERS_NAME_SIZE];
	dev_t device;
	struct chip *chip = find_chip(&test->place, &device, why);
	int err = chip ? 0 : -why->err;

	for (size_t i = 0; !err && i < jumpers->count; i++) {
		int offset = find_free_pin(chip, &jumpers->pins[i], why);

		if (offset < 0)
			err = failure_prefix(why, "selftest needs %s, but ",
			                     jumpers_name(jumpers, i, name));
		jumpers->offsets[i] = offset;
	}
	if (!err && (err = jumpers_probe(jumpers, chip, findings)))
		failure_set(why, -err, "the chip %s refuses the lines: %s", chip_label(chip),
		            strerror(-err));
	chip_close(chip);
	return err;
}

/* A path tells nothing of the chip behind it. */
static bool is_on_header(const struct wiring *place)
{
	struct failure ignored; /* the probe meets it again */
	dev_t device;
	struct chip *chip = strchr(place->chip, '/') ? find_chip(place, &device, &ignored) : NULL;
	bool result = chip ? header_has_label(chip_label(chip)) : is_header(place->chip);

	chip_close(chip);
	return result;
}

static int run(struct selftest *test, char **words, size_t count, struct failure *why)
{
	struct jumpers *jumpers = &test->jumpers;
	struct findings findings;

	if (count ? pair_given(jumpers, words, count, why) : pair_configured(test, why))
		return EXIT_NOT_STARTED;
	jumpers->on_header = is_on_header(&test->place);
	if (complete_pairs(jumpers, why))
		return EXIT_NOT_STARTED;
	if (!test->no_device) {
		print_instructions(jumpers);
		return EXIT_NOT_STARTED;
	}
	if (probe(test, &findings, why))
		return EXIT_NOT_STARTED;

	size_t faults = jumpers_judge(jumpers, &findings, stdout);

	printf("%zu of %zu jumpers are good. Take them all off before kcd starts.\n",
	       jumpers->count / 2 - faults, jumpers->count / 2);
	return faults ? EXIT_FAULTY : EXIT_GOOD;
}

int selftest_main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "no-device", no_argument, NULL, 'n' },
		{ "config", required_argument, NULL, 'c' },
		{ "chip", required_argument, NULL, 'p' },
		{ "help", no_argument, NULL, 'h' },
		{ 0 },
	};
	struct selftest test = { .place.name = "selftest" };
	struct failure why = { 0 };

	optind = 0;
	for (int option; (option = getopt_long(argc, argv, "c:h", options, NULL)) != -1;) {
		if (option == 'n') {
			test.no_device = true;
		} else if (option == 'c') {
			test.config_path = optarg;
		} else if (option == 'p') {
			snprintf(test.place.chip, sizeof(test.place.chip), "%s", optarg);
			test.chip_given = true;
		} else {
			fputs(usage, option == 'h' ? stdout : stderr);
			return option == 'h' ? EXIT_GOOD : EXIT_NOT_STARTED;
		}
	}

	int status = run(&test, argv + optind, argc - optind, &why);

	if (why.err)
		fprintf(stderr, "kcctl: %s\n", why.text);
	return status;
}
