/* The V24 driver on simulated lines. */
#include "tests/unit/v24_rig.h"

#include <errno.h>
#include <string.h>

static uint8_t pattern[V24_STORE_SIZE + 5000], got[sizeof(pattern)];

static int fill_pattern(UNUSED void **state)
{
	for (size_t i = 0; i < sizeof(pattern); i++)
		pattern[i] = i * 37 + i / 256;
	return 0;
}

/* Bytes that XON/XOFF leaves alone. */
static const uint8_t *letters(void)
{
	static uint8_t text[sizeof(pattern)];

	for (size_t i = 0; i < sizeof(text); i++)
		text[i] = pattern[i] | 0x40;
	return text;
}

static struct sim_state far_end(struct v24_rig *rig)
{
	struct sim_state state;

	sim_state(rig->sim, &state);
	return state;
}

static void load(struct v24_rig *rig, const void *bytes, size_t size)
{
	assert_int_equal(sim_load(rig->sim, bytes, size), 0);
}

static void assert_arrived(struct v24_rig *rig, const void *bytes, size_t size)
{
	assert_string_equal(far_end(rig).violation, "");
	assert_int_equal(sim_read_received(rig->sim, got, sizeof(got), 0), size);
	assert_memory_equal(got, bytes, size);
}

static void assert_read(struct v24_rig *rig, const void *bytes, size_t size)
{
	v24_rig_read(rig, got, size);
	assert_memory_equal(got, bytes, size);
}

static void assert_no_faults(struct v24_rig *rig)
{
	struct v24_status status = v24_rig_status(rig);

	assert_int_equal(status.framing_errors + status.parity_errors + status.overruns +
	                         status.breaks + status.noise + status.dropped + status.late_frames,
	                 0);
}

static void exchange(struct v24_rig *rig, const struct v24_mode *mode, size_t size)
{
	uint8_t bytes[256];

	for (size_t i = 0; i < size; i++)
		bytes[i] = (i % 2 ? pattern[i] : ~pattern[i - i % 4]) & ((1 << mode->tx.bits) - 1);
	sim_clear(rig->sim);
	v24_rig_set(rig, mode);
	load(rig, bytes, size);
	assert_int_equal(v24_rig_write(rig, bytes, size).done, size);
	assert_read(rig, bytes, size);
	assert_arrived(rig, bytes, size);
	assert_no_faults(rig);
}

static void use_xonxoff(struct v24_rig *rig)
{
	rig->wiring.wired = V24_DATA_LINES;
	rig->options.mode.handshake = false;
	rig->options.mode.xonxoff = true;
}

static void await_reason(struct v24_rig *rig, const char *words)
{
	struct channel_report report;

	AWAIT((report = v24_rig_look(&rig->driver.out), strstr(report.reason, words)));
}

static void every_format_is_exact_with_the_far_clock_3_percent_off(void **state)
{
	struct v24_rig *rig = *state;
	struct v24_mode mode = rig->options.mode;

	v24_rig_start(rig, NULL);
	for (int i = 0; i < 3 * 60; i++) {
		mode.tx = (struct v24_format){ v24_rates[i % V24_RATE_COUNT], 5 + i % 4, i / 4 % 5,
			                       2 + i / 20 % 3 };
		mode.rx = mode.tx;
		sim_set_skew(rig->sim, 3 * (i / 60 - 1)); /* NOLINT(bugprone-integer-division) */
		exchange(rig, &mode, 32);
	}
}

static void a_clock_8_percent_off_is_noticed_by_both_ends(void **state)
{
	struct v24_rig *rig = *state;

	v24_rig_start(rig, NULL);
	sim_set_skew(rig->sim, 8);
	load(rig, pattern, 256);
	v24_rig_write(rig, pattern, 256);
	assert_true(far_end(rig).violations > 0);
	AWAIT(v24_rig_status(rig).framing_errors > 0);
	AWAIT(v24_rig_logged(rig, "LINE: trouble on RXD"));
}

static void a_device_that_wants_two_stop_bits_complains_of_one(void **state)
{
	struct v24_rig *rig = *state;

	rig->far_end = (struct sim_serial){ .mode = v24_rig_mode("9600", "8N2") };
	v24_rig_start(rig, NULL);
	v24_rig_write(rig, "ab", 2);
	assert_non_null(strstr(far_end(rig).violation, "stop bit that is"));
}

/* The driver in `rig` is told that each frame has cost it all of its time. */
static struct {
	struct v24_rig *rig;
	int64_t first_cpu_ns, first_ns, cpu_ns, now_ns;
} spinner;

int __real_clock_gettime(clockid_t clock, struct timespec *time);
int __wrap_clock_gettime(clockid_t clock, struct timespec *time);

int __wrap_clock_gettime(clockid_t clock, struct timespec *time)
{
	if (clock != CLOCK_THREAD_CPUTIME_ID || !spinner.rig)
		return __real_clock_gettime(clock, time);

	uint64_t frames = far_end(spinner.rig).received;
	int64_t cpu_ns = (int64_t)frames * v24_frame_ns(&spinner.rig->options.mode.tx);

	*time = clock_timespec(cpu_ns);
	if (frames < 100 || frames > 3900)
		return 0;
	spinner.cpu_ns = cpu_ns;
	spinner.now_ns = port_now(sim_port(spinner.rig->sim));
	if (!spinner.first_ns) {
		spinner.first_cpu_ns = cpu_ns;
		spinner.first_ns = spinner.now_ns;
	}
	return 0;
}

static void a_sender_that_only_spins_rests_between_frames(void **state)
{
	struct v24_rig *rig = spinner.rig = *state;

	v24_rig_wire(rig)->simulated = false;
	v24_rig_start(rig, NULL);
	v24_rig_write(rig, pattern, 4000);
	assert_arrived(rig, pattern, 4000);
	assert_true(spinner.now_ns > spinner.first_ns);
	assert_in_range((spinner.cpu_ns - spinner.first_cpu_ns) * 100 /
	                        (spinner.now_ns - spinner.first_ns),
	                86, 89);
}

static void a_slow_frame_goes_out_while_many_fast_ones_come_in(void **state)
{
	struct v24_rig *rig = *state;
	struct v24_mode mode = v24_rig_mode("50", "8N1");

	v24_rig_start(rig, NULL);
	mode.rx.centibaud = V24_BAUD(19200);
	v24_rig_set(rig, &mode);
	channel_transfer(&rig->driver.out, pattern, 30000);
	AWAIT(far_end(rig).received > 0);
	load(rig, pattern, 2000);
	assert_read(rig, pattern, 2000);
	assert_no_faults(rig);

	channel_stop(&rig->driver.out);
	assert_arrived(rig, pattern, v24_rig_await(&rig->driver.out).done);
}

static void a_byte_too_wide_for_the_word_is_refused(void **state)
{
	struct v24_rig *rig = *state;
	struct channel_report report;

	rig->options.mode = v24_rig_mode("50", "5N1.5");
	v24_rig_start(rig, NULL);
	report = v24_rig_write(rig, "\x1F\x01\x20", 3);
	assert_int_equal(report.failure.err, EILSEQ);
	assert_int_equal(report.done, 2);
	assert_false(report.offered);
	assert_arrived(rig, "\x1F\x01", 2);
}

static void paper_out_holds_the_job_at_the_next_byte(void **state)
{
	struct v24_rig *rig = *state;

	rig->rules.timeout_ns = NS_PER_MS;
	v24_rig_start(rig, NULL);
	sim_set_condition(rig->sim, SIM_PAPER_OUT, 100);
	channel_transfer(&rig->driver.out, pattern, 300);
	await_reason(rig, "not ready: its DTR or CTS is off (READY is GPIO15)");
	assert_int_equal(v24_rig_look(&rig->driver.out).done, 100);
	assert_arrived(rig, pattern, 100);

	sim_set_condition(rig->sim, SIM_OK, 0);
	assert_int_equal(v24_rig_await(&rig->driver.out).done, 300);
	assert_arrived(rig, pattern, 300);
}

static void a_stop_while_held_leaves_nothing_uncertain(void **state)
{
	struct v24_rig *rig = *state;
	struct channel_report report;

	v24_rig_start(rig, NULL);
	sim_set_condition(rig->sim, SIM_OFF, 7);
	channel_transfer(&rig->driver.out, pattern, 300);
	await_reason(rig, "DSR is off");
	channel_stop(&rig->driver.out);
	report = v24_rig_await(&rig->driver.out);
	assert_int_equal(report.done, 7);
	assert_false(report.offered);
	assert_int_equal(report.failure.err, 0);
}

static void dsr_off_is_a_fault_where_faults_fail(void **state)
{
	struct v24_rig *rig = *state;

	rig->rules.fail_on_fault = true;
	v24_rig_start(rig, NULL);
	sim_set_condition(rig->sim, SIM_OFF, 7);
	assert_int_equal(v24_rig_write(rig, pattern, 300).failure.err, EIO);
	assert_arrived(rig, pattern, 7);
}

static void without_the_handshake_the_device_complains(void **state)
{
	struct v24_rig *rig = *state;

	rig->options.mode.handshake = false;
	v24_rig_start(rig, NULL);
	sim_set_condition(rig->sim, SIM_PAPER_OUT, 10);
	assert_int_equal(v24_rig_write(rig, pattern, 30).done, 30);
	assert_non_null(strstr(far_end(rig).violation, "not ready"));
	assert_true(far_end(rig).received < 30);
}

static void assert_paced(struct v24_rig *rig)
{
	int64_t start_ns = clock_now_ns();

	v24_rig_start(rig, NULL);
	sim_set_speed(rig->sim, 2000);
	assert_int_equal(v24_rig_write(rig, letters(), 200).done, 200);
	assert_true(clock_now_ns() - start_ns > 80 * NS_PER_MS);
	assert_arrived(rig, letters(), 200);
	assert_int_equal(v24_rig_status(rig).received, 0);
}

static void a_slow_device_sets_the_pace_by_its_ready_line(void **state)
{
	assert_paced(*state);
}

static void a_slow_device_sets_the_pace_by_xoff(void **state)
{
	use_xonxoff(*state);
	assert_paced(*state);
}

static void xoff_holds_the_job_until_xon(void **state)
{
	struct v24_rig *rig = *state;

	use_xonxoff(rig);
	v24_rig_start(rig, NULL);
	sim_set_condition(rig->sim, SIM_PAPER_OUT, 100);
	channel_transfer(&rig->driver.out, (uint8_t *)letters(), 300);
	await_reason(rig, "XOFF");
	assert_in_range(v24_rig_look(&rig->driver.out).done, 100, 110);

	sim_set_condition(rig->sim, SIM_OK, 0);
	assert_int_equal(v24_rig_await(&rig->driver.out).done, 300);
	assert_arrived(rig, letters(), 300);
}

static void assert_far_end_is_held_back(struct v24_rig *rig)
{
	v24_rig_start(rig, NULL);
	load(rig, letters(), sizeof(pattern));
	AWAIT(v24_rig_status(rig).stored >= V24_STORE_SIZE - 4096);
	/* This takes the line long enough to fill the store, if nothing held the far end. */
	v24_rig_write(rig, letters(), 5000);
	assert_true(far_end(rig).to_send > 0);
	assert_read(rig, letters(), sizeof(pattern));
	assert_no_faults(rig);
	assert_arrived(rig, letters(), 5000);
}

static void rts_holds_the_far_end_while_nobody_reads(void **state)
{
	assert_far_end_is_held_back(*state);
}

static void xoff_holds_the_far_end_while_nobody_reads(void **state)
{
	use_xonxoff(*state);
	assert_far_end_is_held_back(*state);
}

static void a_flood_is_dropped_and_counted(void **state)
{
	struct v24_rig *rig = *state;
	struct channel_report report;

	rig->options.mode.handshake = false;
	rig->options.fail_on_damage = true;
	v24_rig_start(rig, NULL);
	load(rig, pattern, sizeof(pattern));
	AWAIT(v24_rig_status(rig).received == sizeof(pattern));
	assert_int_equal(v24_rig_status(rig).dropped, 5000);
	assert_read(rig, pattern, V24_STORE_SIZE);

	channel_transfer(&rig->driver.in, got, 1);
	report = v24_rig_await(&rig->driver.in);
	assert_int_equal(report.failure.err, EIO);
	assert_non_null(strstr(report.failure.text, "bytes were lost at offset 131072"));
}

static void a_stall_inside_any_frame_fails_the_write_there(void **state)
{
	struct v24_rig *rig = *state;

	v24_rig_start(rig, NULL);
	for (unsigned i = 0; i < 256; i++) {
		uint8_t bytes[] = { 'a', 'b', i, 'c' };
		struct channel_report report;

		sim_clear(rig->sim);
		sim_set_glitch(rig->sim, SIM_STALL, 2);
		report = v24_rig_write(rig, bytes, sizeof(bytes));
		assert_int_equal(report.failure.err, EIO);
		assert_non_null(strstr(report.failure.text, "frame at offset 2 "));
		assert_non_null(strstr(report.failure.text, "UART"));
		assert_int_equal(report.done, 2);
		assert_true(report.offered);
		assert_int_equal(report.late_frames, 1);
		assert_in_range(far_end(rig).received, 2, 3);
		v24_rig_next_job(&rig->driver.out);
	}
	assert_int_equal(v24_rig_status(rig).late_frames, 256);
}

static void a_stall_can_be_only_reported(void **state)
{
	struct v24_rig *rig = *state;
	struct channel_report report;

	rig->options.report_late = true;
	v24_rig_start(rig, NULL);
	sim_set_glitch(rig->sim, SIM_STALL, 3);
	report = v24_rig_write(rig, "abcUdefg", 8);
	assert_int_equal(report.done, 8);
	assert_int_equal(report.late_frames, 1);
	assert_true(v24_rig_logged(rig, "LINE: the frame at offset 3 "));
	assert_int_equal(sim_read_received(rig->sim, got, 4, far_end(rig).received - 4), 4);
	assert_memory_equal(got, "defg", 4);
}

static void a_lost_or_doubled_edge_on_rxd_is_an_overrun(void **state)
{
	struct v24_rig *rig = *state;

	v24_rig_start(rig, NULL);
	for (int i = 0; i < 2; i++) {
		sim_set_glitch(rig->sim, i ? SIM_DOUBLE_EDGE : SIM_LOSE_EDGE, 2);
		load(rig, "UUU", 3);
		AWAIT(v24_rig_status(rig).overruns > (unsigned)i && !far_end(rig).to_send);
	}
}

static const struct port_ops *real_ops;

/* As libgpiod 1 after a full batch. */
static int wait_with_a_gap(struct port *port, struct edge *edges, int64_t until_ns,
                           int64_t patience_ns)
{
	static int seen;
	int count = real_ops->wait(port, edges, until_ns, patience_ns);

	for (int i = 0; i < count; i++)
		edges[i].gap = edges[i].signal == SIG_RXD && ++seen == 16;
	return count;
}

static void a_possible_gap_in_the_edges_marks_its_byte(void **state)
{
	struct v24_rig *rig = *state;
	struct port *port = v24_rig_wire(rig);
	static struct port_ops ops;

	real_ops = port->ops;
	ops = *real_ops;
	ops.wait = wait_with_a_gap;
	port->ops = &ops;
	v24_rig_start(rig, NULL);
	load(rig, "UUU", 3);
	assert_read(rig, "U", 1);
	assert_int_equal(v24_rig_status(rig).flags, 0);
	assert_read(rig, "U", 1);
	assert_int_equal(v24_rig_status(rig).flags, V24_OVERRUN);
	assert_read(rig, "U", 1);
	assert_int_equal(v24_rig_status(rig).overruns, 1);
}

static void noise_is_counted_and_gives_no_bytes(void **state)
{
	struct v24_rig *rig = *state;

	rig->far_end.centibaud = V24_BAUD(1000000);
	v24_rig_start(rig, NULL);
	for (unsigned i = 1; i <= 3; i++) {
		load(rig, "U", 1);
		AWAIT(v24_rig_status(rig).noise == i);
	}
	assert_int_equal(v24_rig_status(rig).received, 0);
}

static void wrong_parity_is_counted_and_can_fail_the_read(void **state)
{
	struct v24_rig *rig = *state;
	struct channel_report report;

	rig->options.mode = v24_rig_mode("300", "7E1");
	rig->options.fail_on_damage = true;
	rig->far_end = (struct sim_serial){ .mode = v24_rig_mode("300", "7S1") };
	v24_rig_start(rig, NULL);
	load(rig, "ABCD", 4);
	assert_read(rig, "AB", 2);
	channel_transfer(&rig->driver.in, got, 2);
	report = v24_rig_await(&rig->driver.in);
	assert_int_equal(report.failure.err, EIO);
	assert_non_null(strstr(report.failure.text, "a parity error at offset 2"));
	assert_int_equal(v24_rig_status(rig).parity_errors, 1);
}

static void a_held_break_counts_once_and_is_no_byte(void **state)
{
	struct v24_rig *rig = *state;

	v24_rig_start(rig, NULL);
	sim_set_condition(rig->sim, SIM_FAULT, 2);
	load(rig, "abcd", 4);
	AWAIT(v24_rig_status(rig).lines & V24_HELD_BREAK);
	sim_set_condition(rig->sim, SIM_OK, 0);
	assert_read(rig, "abcd", 4);
	assert_int_equal(v24_rig_status(rig).breaks, 1);
	assert_int_equal(v24_rig_status(rig).framing_errors, 0);
	assert_false(v24_rig_status(rig).lines & V24_HELD_BREAK);
}

static void no_byte_goes_out_during_a_break(void **state)
{
	struct v24_rig *rig = *state;

	v24_rig_start(rig, NULL);
	v24_set_lines(rig->v24, V24_SPACING, true);
	channel_transfer(&rig->driver.out, pattern, 10);
	await_reason(rig, "BREAK");
	v24_set_lines(rig->v24, V24_SPACING, false);
	assert_int_equal(v24_rig_await(&rig->driver.out).done, 10);
	assert_arrived(rig, pattern, 10);
}

static void a_new_format_waits_for_the_write_and_flow_control_does_not(void **state)
{
	struct v24_rig *rig = *state;
	struct v24_mode old = rig->options.mode, new = v24_rig_mode("300", "7E2"), now;
	struct failure why;

	rig->far_end = (struct sim_serial){ .mode = old };
	v24_rig_start(rig, NULL);
	v24_set_lines(rig->v24, V24_SPACING, true);
	channel_transfer(&rig->driver.out, pattern, 300);
	new.handshake = old.handshake = false;
	assert_int_equal(v24_set_mode(rig->v24, &new, &why), 0);
	AWAIT((v24_line_mode(rig->v24, &now), v24_mode_same(&now, &old)));

	v24_set_lines(rig->v24, V24_SPACING, false);
	assert_int_equal(v24_rig_await(&rig->driver.out).done, 300);
	assert_arrived(rig, pattern, 300);
	AWAIT((v24_line_mode(rig->v24, &now), v24_mode_same(&now, &new)));
}

static void silence_is_a_timeout_before_the_first_byte_and_the_end_after(void **state)
{
	struct v24_rig *rig = *state;

	rig->rules.timeout_ns = rig->rules.idle_ns = 20 * NS_PER_MS;
	v24_rig_start(rig, NULL);
	channel_transfer(&rig->driver.in, got, 1);
	assert_int_equal(v24_rig_await(&rig->driver.in).failure.err, ETIMEDOUT);

	load(rig, "a", 1);
	AWAIT(v24_rig_status(rig).stored == 1);
	assert_read(rig, "a", 1);
	channel_transfer(&rig->driver.in, got, 1);
	assert_true(v24_rig_await(&rig->driver.in).ended);
}

static void a_shared_port_is_open_only_for_jobs(void **state)
{
	struct v24_rig *rig = *state;

	v24_rig_wire(rig)->shared = true;
	v24_rig_start(rig, NULL);
	channel_end(&rig->driver.out);
	v24_rig_await(&rig->driver.out);
	assert_true(v24_rig_status(rig).open);
	channel_end(&rig->driver.in);
	v24_rig_await(&rig->driver.in);
	assert_false(v24_rig_status(rig).open);

	assert_int_equal(v24_rig_next_job(&rig->driver.out).failure.err, 0);
	assert_int_equal(v24_rig_write(rig, "again", 5).done, 5);
	assert_arrived(rig, "again", 5);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		V24_TEST(every_format_is_exact_with_the_far_clock_3_percent_off),
		V24_TEST(a_clock_8_percent_off_is_noticed_by_both_ends),
		V24_TEST(a_device_that_wants_two_stop_bits_complains_of_one),
		V24_TEST(a_sender_that_only_spins_rests_between_frames),
		V24_TEST(a_slow_frame_goes_out_while_many_fast_ones_come_in),
		V24_TEST(a_byte_too_wide_for_the_word_is_refused),
		V24_TEST(paper_out_holds_the_job_at_the_next_byte),
		V24_TEST(a_stop_while_held_leaves_nothing_uncertain),
		V24_TEST(dsr_off_is_a_fault_where_faults_fail),
		V24_TEST(without_the_handshake_the_device_complains),
		V24_TEST(a_slow_device_sets_the_pace_by_its_ready_line),
		V24_TEST(a_slow_device_sets_the_pace_by_xoff),
		V24_TEST(xoff_holds_the_job_until_xon),
		V24_TEST(rts_holds_the_far_end_while_nobody_reads),
		V24_TEST(xoff_holds_the_far_end_while_nobody_reads),
		V24_TEST(a_flood_is_dropped_and_counted),
		V24_TEST(a_stall_inside_any_frame_fails_the_write_there),
		V24_TEST(a_stall_can_be_only_reported),
		V24_TEST(a_lost_or_doubled_edge_on_rxd_is_an_overrun),
		V24_TEST(a_possible_gap_in_the_edges_marks_its_byte),
		V24_TEST(noise_is_counted_and_gives_no_bytes),
		V24_TEST(wrong_parity_is_counted_and_can_fail_the_read),
		V24_TEST(a_held_break_counts_once_and_is_no_byte),
		V24_TEST(no_byte_goes_out_during_a_break),
		V24_TEST(a_new_format_waits_for_the_write_and_flow_control_does_not),
		V24_TEST(silence_is_a_timeout_before_the_first_byte_and_the_end_after),
		V24_TEST(a_shared_port_is_open_only_for_jobs),
	};

	return cmocka_run_group_tests_name("v24", tests, fill_pattern, NULL);
}
