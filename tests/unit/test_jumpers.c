/* The self-test's verdicts, and the header table that it and --check rest on. */
#include <stdlib.h>
#include <string.h>

#include "daemon/selftest/jumpers.h"
#include "gpio/chip/header.h"
#include "tests/unit/unit.h"

static const struct jumpers two_pairs = {
	.on_header = true,
	.count = 4,
	.pins = { { .line = "4" }, { .line = "GPIO17" }, { .line = "5" }, { .line = "6" } },
};

static void expect_verdict(struct findings findings, size_t faults, const char *words)
{
	char *text;
	size_t size;
	FILE *out = open_memstream(&text, &size);

	assert_int_equal(jumpers_judge(&two_pairs, &findings, out), faults);
	fclose(out);
	if (!strstr(text, words))
		fail_msg("no \"%s\" in:\n%s", words, text);
	free(text);
}

static void good_wires_pass(UNUSED void **state)
{
	expect_verdict((struct findings){ .followers = { 2, 1, 8, 4 } }, 0,
	               "GPIO4 (pin 7)   to GPIO17 (pin 11)  ok");
}

static void each_fault_is_named(UNUSED void **state)
{
	expect_verdict((struct findings){ .followers = { 2, 1, 0, 0 } }, 1,
	               "GPIO6 (pin 31)   BROKEN");
	expect_verdict((struct findings){ .followers = { 8, 4, 2, 1 } }, 2,
	               "SWAPPED: GPIO4 (pin 7) is wired to GPIO6 (pin 31) instead");
	expect_verdict((struct findings){ .followers = { 0, 4, 2, 0 } }, 2,
	               "SWAPPED: GPIO17 (pin 11) is wired to GPIO5 (pin 29) instead");
	expect_verdict(
		(struct findings){ .followers = { 14, 13, 11, 7 } }, 2,
		"SHORT: GPIO4 (pin 7) is wired to GPIO5 (pin 29) and GPIO6 (pin 31) as well");
	expect_verdict((struct findings){ .followers = { 2, 0, 8, 4 } }, 1,
	               "ONE WAY: GPIO4 (pin 7) does not follow");
	expect_verdict((struct findings){ .stuck_low = 4, .followers = { 2, 1 } }, 1,
	               "STUCK: GPIO5 (pin 29) cannot be pulled high; look for a wire to ground");
	expect_verdict((struct findings){ .stuck_high = 2, .followers = { 0, 0, 8, 4 } }, 1,
	               "STUCK: GPIO17 (pin 11) cannot be pulled low");
}

static void the_header_is_as_printed(UNUSED void **state)
{
	/* By pin, from 1 on; -1 is power or ground. */
	static const int gpios[40] = { -1, -1, 2,  -1, 3,  -1, 4,  14, -1, 15, 17, 18, 27, -1,
		                       22, 23, -1, 24, 10, -1, 9,  25, 11, 8,  -1, 7,  0,  1,
		                       5,  -1, 6,  12, 13, -1, 19, 16, 26, 20, -1, 21 };

	for (int pin = 1; pin <= 40; pin++)
		assert_int_equal(header_pin(gpios[pin - 1]), gpios[pin - 1] < 0 ? 0 : pin);
	assert_int_equal(header_pin(28), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(good_wires_pass),
		cmocka_unit_test(each_fault_is_named),
		cmocka_unit_test(the_header_is_as_printed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
