/* The language of SETSIO. */
#include "tests/unit/unit.h"

#include <errno.h>
#include <string.h>

#include "daemon/serial/setsio.h"

#define REST " PARITY NONE XON OFF HANDSHAKE OFF"

static void assert_gives(const char *options, const char *state, const char *complaint)
{
	struct v24_format format = { V24_BAUD(9600), 8, V24_NONE, 2 };
	struct v24_mode mode = { .tx = format, .rx = format };
	struct failure why = { 0 };
	char text[200];
	FILE *out;

	snprintf(text, sizeof(text), "%s", options);
	assert_int_equal(setsio_parse(text, &mode, &why), complaint ? -EINVAL : 0);
	if (complaint && !strstr(why.text, complaint))
		fail_msg("`%s` lacks `%s`", why.text, complaint);
	out = fmemopen(text, sizeof(text), "w");
	setsio_print(out, &mode, " ");
	fclose(out);
	assert_string_equal(text, state);
}

static void a_bare_rate_sets_both_directions(UNUSED void **state)
{
	assert_gives("134.5", "134.5 BITS 8 STOP 1" REST, NULL);
	assert_gives("TX 300", "TX 300 RX 9600 BITS 8 STOP 1" REST, NULL);
	assert_gives("1200 TX 75", "TX 75 RX 1200 BITS 8 STOP 1" REST, NULL);
}

static void first_letters_commas_and_equals_signs_will_do(UNUSED void **state)
{
	assert_gives("h=on, x = on,p e,s=1.5 b 7,r 50,t=75",
	             "TX 75 RX 50 BITS 7 STOP 1.5 PARITY EVEN XON ON HANDSHAKE ON", NULL);
}

static void the_last_duplicate_wins(UNUSED void **state)
{
	assert_gives("TX 50 BITS 5 300 BITS 6", "300 BITS 6 STOP 1" REST, NULL);
}

static void a_format_may_be_given_as_in_the_configuration(UNUSED void **state)
{
	assert_gives("RX 75 7m2", "TX 9600 RX 75 BITS 7 STOP 2 PARITY MARK XON OFF HANDSHAKE OFF",
	             NULL);
	assert_gives("BITS 7 RXBITS 8", "9600 BITS 7 RXBITS 8 STOP 1" REST, NULL);
}

static void a_bad_option_is_reported_and_skipped(UNUSED void **state)
{
	static const char *const cases[][2] = {
		{ "BITS 9 300", "nearest that works is 8" },
		{ "300 STOP 3", "nearest that works is 2" },
		{ "300 38400", "nearest that works is 19200" },
		{ "300 RX 1000", "nearest that works is 1200" },
		{ "PARITY X 300", "NONE, ODD, EVEN" },
		{ "XON O 300", "ON or OFF" },
		{ "FAST 300", "`FAST` is no option" },
		{ "300 BITS", "BITS lacks its value" },
		{ "BITS 4 300 STOP 0", "works is 5; a frame has" },
	};

	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++)
		assert_gives(cases[i][0], "300 BITS 8 STOP 1" REST, cases[i][1]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_bare_rate_sets_both_directions),
		cmocka_unit_test(first_letters_commas_and_equals_signs_will_do),
		cmocka_unit_test(the_last_duplicate_wins),
		cmocka_unit_test(a_format_may_be_given_as_in_the_configuration),
		cmocka_unit_test(a_bad_option_is_reported_and_skipped),
	};

	return cmocka_run_group_tests_name("setsio", tests, NULL, NULL);
}
