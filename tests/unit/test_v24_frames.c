/* Rates, formats and the receiver's decoder. */
#include "tests/unit/unit.h"

#include <errno.h>
#include <string.h>

#include "gpio/clock.h"
#include "gpio/v24/decoder.h"

/* One bit lasts a millisecond. */
static const struct v24_format format_7e1 = { V24_BAUD(1000), 7, V24_EVEN, 2 };

static void assert_says(const struct failure *why, const char *words)
{
	if (!strstr(why->text, words))
		fail_msg("`%s` lacks `%s`", why->text, words);
}

static void every_rate_is_read_as_it_is_written(UNUSED void **state)
{
	char text[V24_TEXT_SIZE];
	struct failure why;
	int centibaud;

	for (int i = 0; i < V24_RATE_COUNT; i++) {
		assert_int_equal(
			v24_parse_rate(v24_rate_text(v24_rates[i], text), &centibaud, &why), 0);
		assert_int_equal(centibaud, v24_rates[i]);
	}
	assert_int_equal(v24_parse_rate("45,45", &centibaud, &why), 0);
	assert_string_equal(v24_rate_text(centibaud, text), "45.45");
	assert_int_equal(v24_parse_rate("134", &centibaud, &why), 0);
	assert_string_equal(v24_rate_text(centibaud, text), "134.5");
}

static void an_impossible_rate_names_the_nearest(UNUSED void **state)
{
	static const char *const cases[][2] = {
		{ "0", "is 45.45" },      { "9601", "is 9600" },
		{ "100", "is 110" },      { "115200", "is 19200" },
		{ "300.5", "is 300" },    { "99999999999999999999999", "is 19200" },
		{ "-300", "not a rate" }, { "", "not a rate" },
		{ "3e2", "not a rate" },  { "300.", "not a rate" },
	};
	struct failure why;
	int centibaud = 1;

	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		assert_int_equal(v24_parse_rate(cases[i][0], &centibaud, &why), -EINVAL);
		assert_says(&why, cases[i][1]);
		assert_int_equal(centibaud, 1);
	}
}

static void an_impossible_format_names_the_nearest(UNUSED void **state)
{
	static const char *const cases[][2] = {
		{ "9N1", "is 8N1" },      { "4e2", "is 5E2" },     { "7O3", "is 7O2" },
		{ "8X1", "is 8N1" },      { "5N1.4", "is 5N1.5" }, { "8N0", "is 8N1" },
		{ "8N", "not a format" }, { "8", "not a format" }, { "N81", "not a format" },
	};
	struct v24_format format = format_7e1;
	struct failure why;

	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		assert_int_equal(v24_parse_frame(cases[i][0], &format, &why), -EINVAL);
		assert_says(&why, cases[i][1]);
		assert_true(v24_format_same(&format, &format_7e1));
	}
}

static void deadlines_count_from_the_start_bit(UNUSED void **state)
{
	struct v24_format format = { V24_BAUD(19200), 8, V24_MARK, 4 };

	assert_int_equal(v24_halves_ns(&format, 2), 52083);
	assert_int_equal(v24_frame_ns(&format), 625000);
	format = (struct v24_format){ 4545, 5, V24_NONE, 3 };
	assert_int_equal(v24_frame_ns(&format), 165016502);
}

/* `levels` has a digit for each bit's time; `-` is a level whose edge gets lost. */
static int decode(const char *levels)
{
	struct v24_decoder decoder;
	char before = '1';

	v24_decoder_init(&decoder, &format_7e1, true);
	for (int64_t i = 0; levels[i]; before = levels[i++]) {
		int symbol = v24_decoder_advance(&decoder, i * NS_PER_MS);

		if (symbol == V24_NO_SYMBOL && levels[i] != before && levels[i] != '-')
			symbol = v24_decoder_edge(&decoder, i * NS_PER_MS, levels[i] == '1');
		if (symbol != V24_NO_SYMBOL)
			return symbol;
	}
	return v24_decoder_advance(&decoder, NS_PER_S);
}

static void each_fault_of_a_frame_has_its_flag(UNUSED void **state)
{
	assert_int_equal(decode("10100000101"), 'A');
	assert_int_equal(decode("10100000111"), 'A' | V24_PARITY_ERROR);
	assert_int_equal(decode("101000001001"), 'A' | V24_FRAMING_ERROR);
	assert_int_equal(decode("10000000001"), 0);
	assert_int_equal(decode("10000000000"), V24_BREAK | V24_NO_BYTE);
	assert_true(decode("10-00000101") & V24_OVERRUN);
}

static void a_short_pulse_is_noise(UNUSED void **state)
{
	struct v24_decoder decoder;

	v24_decoder_init(&decoder, &format_7e1, true);
	v24_decoder_edge(&decoder, 0, false);
	v24_decoder_edge(&decoder, 400 * NS_PER_US, true);
	assert_int_equal(v24_decoder_advance(&decoder, NS_PER_S), V24_NOISE | V24_NO_BYTE);
}

static void an_edge_that_comes_after_its_frame_was_read_is_an_overrun(UNUSED void **state)
{
	struct v24_decoder decoder;

	v24_decoder_init(&decoder, &format_7e1, true);
	v24_decoder_edge(&decoder, 0, false);
	v24_decoder_advance(&decoder, NS_PER_S);
	assert_int_equal(v24_decoder_edge(&decoder, NS_PER_MS, true), V24_OVERRUN | V24_NO_BYTE);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_rate_is_read_as_it_is_written),
		cmocka_unit_test(an_impossible_rate_names_the_nearest),
		cmocka_unit_test(an_impossible_format_names_the_nearest),
		cmocka_unit_test(deadlines_count_from_the_start_bit),
		cmocka_unit_test(each_fault_of_a_frame_has_its_flag),
		cmocka_unit_test(a_short_pulse_is_noise),
		cmocka_unit_test(an_edge_that_comes_after_its_frame_was_read_is_an_overrun),
	};

	return cmocka_run_group_tests_name("v24_frames", tests, NULL, NULL);
}
