#include <string.h>
#include <unistr.h>

#include "daemon/kcctl/meter.h"
#include "gpio/clock.h"
#include "tests/unit/unit.h"

static const struct cli quiet = { .quiet = true };

/* At 50 rows a second. Returns the time after them. */
static int64_t punch_rows(struct meter *meter, unsigned rows, int64_t now_ns)
{
	for (; rows; rows -= 5)
		meter_update(meter, meter->done + 5, "", now_ns += 100 * NS_PER_MS);
	return now_ns;
}

static void rate_and_time_left_follow_the_device(void **state UNUSED)
{
	struct meter meter = { &quiet, "rows", .total = 4000 };
	char line[METER_LINE_SIZE];
	int64_t now_ns = punch_rows(&meter, 1005, 0);

	meter_format(&meter, 74, false, line);
	assert_string_equal(line,
	                    "#####---------------  25%  1005/4000 rows  50 rows/s  1:00 left");

	/* An hour without paper is soon forgotten. */
	punch_rows(&meter, 2000, now_ns + 3600 * NS_PER_S);
	meter_format(&meter, 40, false, line);
	assert_string_equal(line, "3005/4000 rows  50 rows/s  0:21 left");
}

static void the_line_fits_any_terminal(void **state UNUSED)
{
	struct meter meter = { &quiet, "bytes", .total = 100, .done = 250,
		               .reason = "Papier zu Ende für" };
	char line[METER_LINE_SIZE];

	for (unsigned columns = 1; columns < 300; columns++) {
		meter_format(&meter, columns, true, line);
		assert_null(u8_check((uint8_t *)line, strlen(line)));
		assert_true(u8_mbsnlen((uint8_t *)line, strlen(line)) < columns);
		assert_true(columns < 50 || strstr(line, "waiting: Papier zu Ende für"));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(rate_and_time_left_follow_the_device),
		cmocka_unit_test(the_line_fits_any_terminal),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
