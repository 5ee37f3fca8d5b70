/* The clock, the spool and the log's taming of text. */
#include "tests/unit/unit.h"

#include <string.h>

#include "daemon/log.h"
#include "gpio/clock.h"
#include "gpio/sim/spool.h"

static void test_no_delay_is_shorter_than_asked(void **state UNUSED)
{
	for (int64_t ns = 1; ns < 3 * NS_PER_MS; ns += ns / 3 + 1) {
		int64_t until_ns = clock_now_ns() + ns;

		clock_wait_until(until_ns);
		assert_true(clock_now_ns() >= until_ns);
	}
}

static void test_a_spool_reads_across_its_file_and_its_tail(void **state UNUSED)
{
	static uint8_t bytes[10000], back[sizeof(bytes) + 1];
	struct spool spool;

	for (size_t i = 0; i < sizeof(bytes); i++)
		bytes[i] = i % 251;
	spool_init(&spool);
	assert_int_equal(spool_append(&spool, bytes, sizeof(bytes)), 0);
	for (size_t offset = 0; offset <= sizeof(bytes); offset += 1000) {
		assert_int_equal(spool_read(&spool, back, sizeof(back), offset),
		                 sizeof(bytes) - offset);
		assert_memory_equal(back, bytes + offset, sizeof(bytes) - offset);
	}
	spool_clear(&spool);
	assert_int_equal(spool_read(&spool, back, 1, 0), 0);
}

static void test_the_log_keeps_text_and_nothing_else(void **state UNUSED)
{
	char text[] = "ä€😀 \x1B[2J\n\xC2\x9B \xC0\xAF \xE2\x82";

	assert_string_equal(log_tame(text), "ä€😀 ?[2J??? ?? ??");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_no_delay_is_shorter_than_asked),
		cmocka_unit_test(test_a_spool_reads_across_its_file_and_its_tail),
		cmocka_unit_test(test_the_log_keeps_text_and_nothing_else),
	};

	return cmocka_run_group_tests_name("basics", tests, NULL, NULL);
}
