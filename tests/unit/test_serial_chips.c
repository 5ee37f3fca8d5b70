/* The SIO and the 8253 by themselves. */
#include "tests/unit/unit.h"

#include <string.h>

#include "emu/serial/pit.h"
#include "emu/serial/sio.h"

#define FRAME_T 1000

static struct bench {
	struct sio sio;
	struct sio_wire wire;
	uint64_t t;
	struct sio_settings settings;
	unsigned told, inputs;
	bool full;
	char sent[8];
	int incoming[4];
	size_t incoming_count, taken;
} bench;

static void set(UNUSED void *arg, const struct sio_settings *settings, unsigned which)
{
	bench.settings = *settings;
	bench.told |= which;
}

static unsigned inputs(UNUSED void *arg)
{
	return bench.inputs;
}

static bool has_room(UNUSED void *arg)
{
	return !bench.full;
}

static void send(UNUSED void *arg, uint8_t byte)
{
	bench.sent[strlen(bench.sent)] = byte;
}

static int receive(UNUSED void *arg)
{
	return bench.taken < bench.incoming_count ? bench.incoming[bench.taken++] : -1;
}

static uint64_t frame_t_states(UNUSED void *arg, UNUSED bool receiving)
{
	return FRAME_T;
}

static int set_up(UNUSED void **state)
{
	bench = (struct bench){ .wire = { set, inputs, has_room, send, has_room, receive,
		                          frame_t_states, NULL } };
	bench.sio.channels[SIO_A].wire = &bench.wire;
	sio_reset(&bench.sio);
	sio_enable(&bench.sio, SIO_A);
	return 0;
}

static void command(uint8_t value)
{
	sio_write(&bench.sio, SIO_A, true, value, bench.t);
}

static void write_register(unsigned channel, uint8_t number, uint8_t value)
{
	sio_write(&bench.sio, channel, true, number, bench.t);
	sio_write(&bench.sio, channel, true, value, bench.t);
}

static uint8_t read_register(unsigned channel, uint8_t number)
{
	sio_write(&bench.sio, channel, true, number, bench.t);
	return sio_read(&bench.sio, channel, true, bench.t);
}

static void put(uint8_t byte)
{
	sio_write(&bench.sio, SIO_A, false, byte, bench.t);
}

static uint8_t get(void)
{
	return sio_read(&bench.sio, SIO_A, false, bench.t);
}

static void pass_a_frame(void)
{
	sio_advance(&bench.sio, bench.t += FRAME_T);
}

static void arrive(int symbol)
{
	bench.incoming[bench.incoming_count++] = symbol;
	pass_a_frame();
}

/* The vector of the interrupt that waits, or -1. Vectors tell why, from 40h on. */
static int vector(void)
{
	write_register(SIO_B, 2, 0x40);
	write_register(SIO_B, 1, 0x04);
	return read_register(SIO_A, 0) & SIO_INTERRUPT_PENDING ? read_register(SIO_B, 2) : -1;
}

static void each_register_tells_only_its_own_settings(UNUSED void **state)
{
	sio_clock(&bench.sio, SIO_A, 4800, 0);
	assert_int_equal(bench.told, SIO_SETS_TX_RATE);
	assert_int_equal(bench.settings.tx_baud, 300);

	bench.told = 0;
	write_register(SIO_A, 4, 0x4f);
	assert_int_equal(bench.told, SIO_SETS_FRAME);
	assert_int_equal(bench.settings.parity, SIO_EVEN);
	assert_int_equal(bench.settings.stop_halves, 4);

	write_register(SIO_A, 4, 0xc9);
	assert_int_equal(bench.told, SIO_SETS_FRAME | SIO_SETS_TX_RATE);
	assert_int_equal(bench.settings.tx_baud, 75);
	assert_int_equal(bench.settings.parity, SIO_ODD);
	assert_int_equal(bench.settings.stop_halves, 3);

	bench.told = 0;
	write_register(SIO_A, 3, 0x81);
	write_register(SIO_A, 5, 0xb8);
	assert_int_equal(bench.told, SIO_SETS_RX_BITS | SIO_SETS_TX_BITS | SIO_SETS_LINES);
	assert_int_equal(bench.settings.rx_bits, 6);
	assert_int_equal(bench.settings.tx_bits, 7);
	assert_true(bench.settings.dtr && bench.settings.spacing && !bench.settings.rts);
}

static void the_transmitter_takes_a_byte_in_each_frame(UNUSED void **state)
{
	put('a');
	assert_true(read_register(SIO_A, 0) & SIO_TX_EMPTY);
	put('b');
	assert_false(read_register(SIO_A, 0) & SIO_TX_EMPTY);
	assert_int_equal(sio_due(&bench.sio, bench.t), FRAME_T);
	pass_a_frame();
	assert_string_equal(bench.sent, "ab");
	assert_false(read_register(SIO_A, 1) & SIO_ALL_SENT);
	pass_a_frame();
	assert_true(read_register(SIO_A, 1) & SIO_ALL_SENT);
}

static void a_byte_written_too_early_destroys_none(UNUSED void **state)
{
	bench.full = true;
	put('a');
	assert_string_equal(bench.sent, "");
	put('b');
	bench.full = false;
	pass_a_frame();
	assert_string_equal(bench.sent, "ab");
}

static void auto_enables_obey_cts_and_dcd(UNUSED void **state)
{
	write_register(SIO_A, 3, 0xe1);
	put('a');
	arrive('b');
	assert_int_equal(read_register(SIO_A, 0), 0);
	bench.inputs = SIO_CTS | SIO_DCD;
	pass_a_frame();
	assert_string_equal(bench.sent, "a");
	assert_int_equal(get(), 'b');
}

static void a_channel_reset_stops_both_directions(UNUSED void **state)
{
	command(0x18);
	put('a');
	arrive('b');
	assert_int_equal(read_register(SIO_A, 0), 0);
	assert_string_equal(bench.sent, "");
}

static void only_a_framing_error_goes_with_its_byte(UNUSED void **state)
{
	arrive('a' | (SIO_PARITY_ERROR | SIO_FRAMING_ERROR) << 8);
	assert_int_equal(read_register(SIO_A, 1) & 0x70, SIO_PARITY_ERROR | SIO_FRAMING_ERROR);
	get();
	arrive('b');
	assert_int_equal(read_register(SIO_A, 1) & 0x70, SIO_PARITY_ERROR);
	command(0x30);
	assert_int_equal(read_register(SIO_A, 1) & 0x70, 0);
}

static void each_cause_has_its_vector_and_its_rank(UNUSED void **state)
{
	write_register(SIO_A, 1, 0x13);
	assert_int_equal(vector(), -1);
	assert_int_equal(read_register(SIO_B, 2), 0x46);
	bench.inputs = SIO_DCD;
	assert_int_equal(vector(), 0x4a);
	put('a');
	assert_int_equal(vector(), 0x48);
	arrive('b');
	assert_int_equal(vector(), 0x4c);
	get();
	arrive('c' | SIO_PARITY_ERROR << 8);
	assert_int_equal(vector(), 0x4e);
	get();
	command(0x28);
	command(0x10);
	assert_int_equal(vector(), -1);
}

static void an_interrupt_on_the_first_byte_comes_once(UNUSED void **state)
{
	write_register(SIO_A, 1, 0x08);
	arrive('a');
	assert_int_equal(vector(), 0x4c);
	get();
	arrive('b');
	assert_int_equal(vector(), -1);
	get();
	command(0x20);
	arrive('c');
	assert_int_equal(vector(), 0x4c);
}

static void an_interrupt_freezes_the_lines_until_it_is_reset(UNUSED void **state)
{
	write_register(SIO_A, 1, 0x01);
	bench.inputs = SIO_CTS;
	pass_a_frame();
	bench.inputs = SIO_DSR;
	assert_int_equal(read_register(SIO_A, 0) & 0x38, SIO_CTS);
	command(0x10);
	assert_int_equal(read_register(SIO_A, 0) & 0x38, SIO_DSR);
	assert_int_equal(vector(), 0x4a);
	command(0x10);
	assert_int_equal(vector(), -1);
}

static void the_8253_takes_a_count_in_each_form(UNUSED void **state)
{
	static const struct {
		uint8_t control, bytes[2];
		unsigned count, divisor;
	} cases[] = {
		{ 0x76, { 0xa1, 0x01 }, 2, 417 }, { 0x77, { 0x17, 0x04 }, 2, 417 },
		{ 0x54, { 13 }, 1, 13 },          { 0x6e, { 2 }, 1, 512 },
		{ 0x76, { 0, 0 }, 2, 65536 },     { 0x70, { 13, 0 }, 2, 0 },
	};
	struct pit pit;

	pit_reset(&pit);
	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		assert_false(pit_write(&pit, PIT_CONTROL, cases[i].control, 0));
		for (unsigned j = 0; j < cases[i].count; j++)
			assert_int_equal(pit_write(&pit, 1, cases[i].bytes[j], 0),
			                 j + 1 == cases[i].count);
		assert_int_equal(pit_divisor(&pit, 1), cases[i].divisor);
	}
}

static void the_8253_latches_its_count(UNUSED void **state)
{
	struct pit pit;

	pit_reset(&pit);
	pit_write(&pit, PIT_CONTROL, 0xb4, 0);
	pit_write(&pit, 2, 0x00, 0);
	pit_write(&pit, 2, 0x10, 100);
	pit_write(&pit, PIT_CONTROL, 0x80, 100 + 0x1001);
	assert_int_equal(pit_read(&pit, 2, 9000), 0xff);
	assert_int_equal(pit_read(&pit, 2, 9900), 0x0f);
	assert_int_equal(pit_read(&pit, 2, 100 + 0x3010), 0xf0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(each_register_tells_only_its_own_settings, set_up),
		cmocka_unit_test_setup(the_transmitter_takes_a_byte_in_each_frame, set_up),
		cmocka_unit_test_setup(a_byte_written_too_early_destroys_none, set_up),
		cmocka_unit_test_setup(auto_enables_obey_cts_and_dcd, set_up),
		cmocka_unit_test_setup(a_channel_reset_stops_both_directions, set_up),
		cmocka_unit_test_setup(only_a_framing_error_goes_with_its_byte, set_up),
		cmocka_unit_test_setup(each_cause_has_its_vector_and_its_rank, set_up),
		cmocka_unit_test_setup(an_interrupt_on_the_first_byte_comes_once, set_up),
		cmocka_unit_test_setup(an_interrupt_freezes_the_lines_until_it_is_reset, set_up),
		cmocka_unit_test(the_8253_takes_a_count_in_each_form),
		cmocka_unit_test(the_8253_latches_its_count),
	};

	return cmocka_run_group_tests_name("serial_chips", tests, NULL, NULL);
}
