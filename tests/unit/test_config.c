#include "tests/unit/unit.h"

#include <stdio.h>
#include <string.h>

#include "daemon/config/config.h"
#include "gpio/sif1000.h"

#define PUNCH "[SIFA]\ninterface = sif1000-out\ndata = 20 21 22 23 24\nruf = 5\nend = 6\n"
#define PRINTER "[P]\ninterface = centronics\ndata = 7 8 9 10 11 12 13\nstrobe = 4\n"

static struct config *parse(const char *text, size_t size)
{
	struct failure why = { 0 };
	struct config *config = config_parse("t.conf", text, size, &why);

	assert_string_equal(config ? "" : why.text, "");
	return config;
}

static int64_t setup_of(const char *value)
{
	char text[256];
	struct config *config =
		parse(text, snprintf(text, sizeof(text), PUNCH "setup = %s", value));
	int64_t ns = ((struct sif1000 *)config->sections[0].settings)->setup_ns;

	config_free(config);
	return ns;
}

static void test_defaults(void **state UNUSED)
{
	struct config *config = parse(PUNCH, strlen(PUNCH));
	const struct section *punch = config_find(config, "sifa");

	assert_int_equal(((struct sif1000 *)punch->settings)->setup_ns, 11000);
	assert_int_equal(punch->rules.timeout_ns, 60 * NS_PER_S);
	assert_int_equal(punch->wiring.outputs, 0x1F | SIG_BIT(SIG_RUF));
	assert_true(punch->writes && !punch->reads);
	assert_non_null(config_find(config, "machine"));
	config_free(config);
}

static void test_times_are_never_rounded_down(void **state UNUSED)
{
	assert_int_equal(setup_of("0"), 0);
	assert_int_equal(setup_of("7ns"), 7);
	assert_int_equal(setup_of("1.5 US"), 1500);
	assert_int_equal(setup_of("11µs"), 11000);
	assert_int_equal(setup_of(".25ms"), 250000);
	assert_int_equal(setup_of("0.1s"), 100000000);
	assert_int_equal(setup_of("1.0001us"), 1001);
}

static void expect_same_wiring(const char *text, size_t size)
{
	struct config *config = parse(text, size);
	const struct section *punch = config_find(config, "SIFA");

	assert_string_equal(punch->name, "SIFA");
	assert_string_equal(punch->wiring.pins[SIG_DATA1 + 4].line, "24");
	assert_string_equal(punch->wiring.pins[SIG_RUF].line, "GPIO5");
	assert_true(punch->wiring.pins[SIG_RUF].inverted);
	assert_int_equal(punch->wiring.wired & SIG_RANGE(SIG_STAT1, 3), SIG_BIT(SIG_STAT1 + 2));
	assert_string_equal(config->assign[DEVICE_PUNCH], "SIFA");
	config_free(config);
}

static void test_it_is_read_alike_however_it_was_saved(void **state UNUSED)
{
	static const char *const texts[] = {
		"[assign]\nPUNCH = SIFA\n[SIFA]\ninterface = sif1000-out\n"
		"data = 20 21 22 23 24\nruf = !GPIO5\nend = 6\nstat = - - 9",
		"\xEF\xBB\xBF[ASSIGN]\r\npunch:=sifa\r\n\r\n[ sifa ] ; "
		"punch\r\n\tDATA\t=\t20,21,22,23,024\r\n"
		"  RUF=!gpio5 # here\r\n  End:6\r\n  STAT = - - 9\r\n  Interface = "
		"\"SIF1000-OUT\"\r\n",
		"[assign]\rPUNCH\xC2\xA0= SIFA\r[SIFA]\rinterface = sif1000-out\r"
		"data = 20 21 22 23 24\rruf = !GPIO5\rend = 6\rstat = - - 9\r\x1A",
	};
	char wide[512] = "\xFF\xFE";

	for (size_t i = 0; i < sizeof(texts) / sizeof(*texts); i++)
		expect_same_wiring(texts[i], strlen(texts[i]));
	for (size_t i = 0; texts[0][i]; i++)
		wide[2 + 2 * i] = texts[0][i];
	expect_same_wiring(wide, 2 + 2 * strlen(texts[0]));
}

static void test_a_long_comment_stays_a_comment(void **state UNUSED)
{
	char text[1024];

	config_free(parse(text, snprintf(text, sizeof(text), ";%600s = 1\n" PUNCH, "x")));
}

static void test_errors_name_line_and_key(void **state UNUSED)
{
	static const char *const cases[][2] = {
		{ "ruf = 5\n", "t.conf:1: ruf: this key stands before the first" },
		{ PUNCH "what\n", "t.conf:6: expected `key = value`" },
		{ "[SIFA\n", "t.conf:1: a section's head" },
		{ "\n[machin]\n", "t.conf:2: [machin]: unknown section" },
		{ "[X]\ninterface = usb\n", "t.conf:2: interface: `usb` is not known" },
		{ "[PRINTER12]\ninterface = v24\n", "t.conf:1: [PRINTER12]: a driver's name" },
		{ "[host]\ninterface = v24\n", "t.conf:1: [host]: this name is built in" },
		{ PUNCH PUNCH, "t.conf:6: [SIFA]: this section stands twice" },
		{ PUNCH "RUF = 7\n", "t.conf:6: RUF: this key stands twice, first in line 4" },
		{ PUNCH "strobe = 7\n",
		  "t.conf:6: strobe: unknown key in [SIFA], which takes: data" },
		{ PUNCH "setup = 11\n", "t.conf:6: setup: `11` is not a time" },
		{ PUNCH "setup = 1,5us\n", "t.conf:6: setup: `1,5us` is not a time" },
		{ PUNCH "setup = -1us\n", "t.conf:6: setup: `-1us` is not a time" },
		{ PUNCH "timeout = 99999999999999999999s\n", "t.conf:6: timeout: 9999" },
		{ PUNCH "leader = 1e3\n", "t.conf:6: leader: `1e3` is not a whole number" },
		{ PUNCH "parity = mark\n",
		  "t.conf:6: parity: `mark` is not known here; write none, even or odd" },
		{ PUNCH "kom = GPIO21\n", "t.conf:6: kom: line GPIO21 is DATA2 already" },
		{ PUNCH "kom = 1 2 3 4\n", "t.conf:6: kom: it takes 1 to 3 lines, not 4" },
		{ PUNCH "kom = 1-3\n", "t.conf:6: kom: `1-3` is not a line" },
		{ PUNCH "kom =\n", "t.conf:6: kom: it takes 1 to 3 lines, not 0" },
		{ PUNCH "command = 1 0\n", "t.conf:6: command: write 0 or 1" },
		{ PUNCH "hand_reader = yes\n", "t.conf:6: hand_reader: this is for" },
		{ PRINTER, "t.conf:1: [P]: the key `ack` or `busy` is missing" },
		{ PRINTER "ack = 1\ninit_pulse = 1ms\n",
		  "t.conf:6: init_pulse: the key `init` is missing" },
		{ "[assign]\nLIST = CENTR\n", "t.conf:2: LIST: there is no driver `CENTR`" },
		{ "[assign]\nLST = HOST\n", "t.conf:2: LST: unknown key in [assign]" },
		{ PUNCH "[assign]\nREADER = SIFA\n", "t.conf:7: READER: SIFA cannot serve READER" },
	};

	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		struct failure why = { 0 };

		assert_null(config_parse("t.conf", cases[i][0], strlen(cases[i][0]), &why));
		why.text[strlen(cases[i][1])] = '\0';
		assert_string_equal(why.text, cases[i][1]);
	}
}

static void test_the_bench_shares_no_lines(void **state UNUSED)
{
	struct failure why;
	struct config *config = config_bench(&why);

	assert_non_null(config);
	for (size_t i = 0; i < config->count; i++)
		for (size_t j = 0; j < i; j++)
			assert_int_equal(wiring_overlap(&config->sections[i].wiring,
			                                &config->sections[j].wiring),
			                 0);
	assert_string_equal(config->assign[DEVICE_LIST], "CENTR");
	config_free(config);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_defaults),
		cmocka_unit_test(test_times_are_never_rounded_down),
		cmocka_unit_test(test_it_is_read_alike_however_it_was_saved),
		cmocka_unit_test(test_a_long_comment_stays_a_comment),
		cmocka_unit_test(test_errors_name_line_and_key),
		cmocka_unit_test(test_the_bench_shares_no_lines),
	};

	return cmocka_run_group_tests_name("config", tests, NULL, NULL);
}
