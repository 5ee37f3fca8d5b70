/* The PIO and the CTC, each by itself. */
#include "tests/unit/unit.h"

#include "emu/chips/ctc.h"
#include "emu/chips/pio.h"

static struct ctc programmed(unsigned channel, uint8_t control, uint8_t constant)
{
	struct ctc ctc = { 0 };

	ctc_reset(&ctc);
	ctc_write(&ctc, channel, control, 0);
	ctc_write(&ctc, channel, constant, 0);
	return ctc;
}

static void a_timer_counts_down_and_interrupts_at_zero(void **state UNUSED)
{
	for (unsigned channel = 0; channel < CTC_CHANNELS; channel++) {
		struct ctc ctc = programmed(channel, 0x87, 10);

		ctc_write(&ctc, 0, 0x48, 0);
		assert_int_equal(ctc_due(&ctc), 160);
		assert_int_equal(ctc_read(&ctc, channel, 15), 10);
		assert_int_equal(ctc_read(&ctc, channel, 159), 1);
		assert_false(ctc.irqs[channel].pending);
		assert_int_equal(ctc_read(&ctc, channel, 160), 10);
		assert_true(ctc.irqs[channel].pending);
		assert_int_equal(ctc.irqs[channel].vector, 0x48 + 2 * channel);
	}
}

static void a_constant_of_zero_is_256(void **state UNUSED)
{
	struct ctc ctc = programmed(0, 0x27, 0);

	assert_int_equal(ctc_period(&ctc, 0), 65536);
	assert_int_equal(ctc_due(&ctc), T_NEVER);
}

static void a_new_constant_waits_for_zero_and_a_reset_stops(void **state UNUSED)
{
	struct ctc ctc = programmed(0, 0x07, 10);

	ctc_write(&ctc, 0, 0x05, 20);
	ctc_write(&ctc, 0, 3, 20);
	assert_int_equal(ctc_next_zero(&ctc, 0), 160);
	ctc_advance(&ctc, 160);
	assert_int_equal(ctc_next_zero(&ctc, 0), 208);
	ctc_write(&ctc, 0, 0x03, 176);
	assert_int_equal(ctc_read(&ctc, 0, 5000), 2);
	assert_int_equal(ctc.channels[0].zeros, 1);
}

static void a_counter_counts_only_its_edge(void **state UNUSED)
{
	struct ctc falling = programmed(1, 0x47, 5), rising = programmed(1, 0x57, 5);

	for (unsigned i = 0; i < 4; i++) {
		ctc_trigger(&falling, 1, i < 3 ? i != 1 : true, i);
		ctc_trigger(&rising, 1, i < 3 ? i != 1 : true, i);
	}
	assert_int_equal(ctc_read(&falling, 1, 9), 4);
	assert_int_equal(ctc_read(&rising, 1, 9), 3);
}

static void a_timer_may_wait_for_its_trigger(void **state UNUSED)
{
	struct ctc ctc = programmed(1, 0x9f, 2);

	assert_int_equal(ctc_due(&ctc), T_NEVER);
	ctc_trigger(&ctc, 1, true, 1000);
	assert_int_equal(ctc_due(&ctc), 1032);
}

static void a_cascade_is_foreseen_and_survives_a_long_jump(void **state UNUSED)
{
	const uint64_t second = 2457600;
	struct ctc ctc = programmed(2, 0x27, 0x96);

	ctc.channels[2].cascade = true;
	ctc_write(&ctc, 3, 0xc7, 0);
	ctc_write(&ctc, 3, 0x40, 0);
	assert_int_equal(ctc_due(&ctc), second);
	ctc_advance(&ctc, 100000 * second + second / 2);
	assert_int_equal(ctc.channels[3].zeros, 100000);
	assert_int_equal(ctc_next_zero(&ctc, 3), 100001 * second);
}

static struct pio controlled(const char *bytes)
{
	struct pio pio;

	pio_reset(&pio);
	for (; *bytes; bytes++)
		pio_control(&pio, *bytes);
	return pio;
}

static void each_mode_drives_and_reads_its_lines(void **state UNUSED)
{
	static const struct {
		const char *control;
		uint8_t read, lines;
	} modes[] = { { "", 0x33, 0xff },         { "\x0f", 0x55, 0x55 },
		      { "\x0f\x4f", 0x33, 0xff }, { "\x8f", 0x33, 0xff },
		      { "\xcf\xf0", 0x35, 0xf5 }, { "\x0f\xcf", 0x55, 0x55 } };

	for (size_t i = 0; i < sizeof(modes) / sizeof(*modes); i++) {
		struct pio pio = controlled(modes[i].control);

		assert_int_equal(pio_lines(&pio), 0xff);
		pio_write(&pio, 0x55);
		pio_input(&pio, 0x33);
		assert_int_equal(pio_read(&pio), modes[i].read);
		assert_int_equal(pio_lines(&pio), modes[i].lines);
	}
}

static bool interrupts_on(struct pio *pio, uint8_t levels)
{
	pio->irq.pending = false;
	pio_input(pio, levels);
	return pio->irq.pending;
}

static void bit_mode_interrupts_as_its_condition_becomes_true(void **state UNUSED)
{
	struct pio any_low = controlled("\x08\xcf\xff\x97\xfc");
	struct pio all_high = controlled("\xcf\xff\xf7\xfc");

	assert_int_equal(any_low.irq.vector, 8);
	assert_false(interrupts_on(&any_low, 0x03));
	assert_true(interrupts_on(&any_low, 0x02));
	assert_false(interrupts_on(&any_low, 0x00));
	assert_false(interrupts_on(&all_high, 0x01));
	assert_true(interrupts_on(&all_high, 0x03));
}

static void a_strobe_waits_while_interrupts_are_disabled(void **state UNUSED)
{
	struct pio pio = controlled("\x0f");

	pio_strobe(&pio);
	assert_false(pio.irq.pending);
	pio_control(&pio, 0x83);
	assert_true(pio.irq.pending);
	pio_control(&pio, 0x97);
	assert_false(pio.irq.pending);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_timer_counts_down_and_interrupts_at_zero),
		cmocka_unit_test(a_constant_of_zero_is_256),
		cmocka_unit_test(a_new_constant_waits_for_zero_and_a_reset_stops),
		cmocka_unit_test(a_counter_counts_only_its_edge),
		cmocka_unit_test(a_timer_may_wait_for_its_trigger),
		cmocka_unit_test(a_cascade_is_foreseen_and_survives_a_long_jump),
		cmocka_unit_test(each_mode_drives_and_reads_its_lines),
		cmocka_unit_test(bit_mode_interrupts_as_its_condition_becomes_true),
		cmocka_unit_test(a_strobe_waits_while_interrupts_are_disabled),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
