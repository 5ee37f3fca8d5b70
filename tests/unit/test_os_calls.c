/* The built-in OS as programs call it. Needs no ROM image. */
#include <string.h>

#include "tests/unit/os_rig.h"

#define CELL_WINDOW 0x003b
#define USERF 0xf705
#define HOST_PORTS 0xee

static const struct registers any = { 0xa500, 0xb1c2, 0xd3e4, 0x8596 };

static void assert_error(struct registers out, uint8_t error)
{
	assert_int_equal(out.af & (0xff00 | KC_CARRY), error << 8 | KC_CARRY);
}

static void assert_a(struct registers out, uint8_t a)
{
	assert_int_equal(out.af & (0xff00 | KC_CARRY), a << 8);
}

static void test_call_5_keeps_registers_and_stack(void **state)
{
	struct os_rig *rig = *state;
	struct registers in = { 0xa5c5, 0xb102, 0xd341, 0x8596 };
	struct registers out = os_rig_call(rig, CALL_5, in, "");

	assert_int_equal(out.af & 0xffc5, 0xa5c4);
	assert_memory_equal(&out.bc, &in.bc, 3 * sizeof(in.bc));
	assert_int_equal(rig->stack_used, 0);
	assert_string_equal(os_rig_row(rig, 4), ">A");
	assert_int_equal(os_rig_call5(rig, 12, 0).bc, 0x0102);
}

static void test_calls_reach_the_logical_devices(void **state)
{
	struct os_rig *rig = *state;

	assert_error(os_rig_call5(rig, 4, 'p'), 8);
	assert_true(os_rig_shows(rig, "BOS-error: PUNCH"));
	assert_error(os_rig_call5(rig, 19, 0), 7);
	assert_true(os_rig_shows(rig, "BOS-error: OS"));
	for (unsigned device = 2; device < 8; device += 2)
		os_rig_spy_on(rig, device);
	rig->driver_input = "r";
	assert_a(os_rig_call5(rig, 3, 0), 'r');
	assert_a(os_rig_call5(rig, 4, 'p'), 0);
	assert_a(os_rig_call5(rig, 5, 'l'), 0);
	assert_a(os_rig_call(rig, 0xf02d, any, ""), 0x77);
	assert_string_equal(rig->notes, "0110 0210:0070 0210:006C 0010 ");
	assert_error(os_rig_call(rig, 0xf015, any, ""), 8);
	assert_false(os_rig_shows(rig, "READER"));
}

static void test_failing_list_ends_ctrl_p(void **state)
{
	struct os_rig *rig = *state;

	assert_error(os_rig_call5(rig, 2, 0x10), 8);
	assert_true(os_rig_shows(rig, "BOS-error: LIST"));
	assert_int_equal(rig->kc.memory[CELL_CTRL_P], 0);
}

static void test_window_wraps_and_scrolls(void **state)
{
	struct os_rig *rig = *state;

	os_rig_put(rig, CELL_WINDOW, "\x00\x03\x02\x06", 4);
	os_rig_print(rig, "\fabcdefg");
	assert_string_equal(os_rig_row(rig, 1), "rodefron  Z 9001");
	assert_string_equal(os_rig_row(rig, 2), "  g");
	os_rig_print(rig, "\r\v\bx");
	assert_string_equal(os_rig_row(rig, 1), "ro  xron  Z 9001");
	assert_string_equal(os_rig_row(rig, 2), "  def");
	assert_string_equal(os_rig_row(rig, 3), "OS");
	assert_int_equal(os_rig_call5(rig, 17, 0).de, 0x0203);
	assert_int_equal(rig->result.bc, KC_TEXT + SCREEN_COLUMNS + 2);
}

/* The original copies 64 KiB then. */
static void test_empty_window_spoils_no_memory(void **state)
{
	struct os_rig *rig = *state;

	os_rig_put(rig, CELL_WINDOW, "\x05\x06\x09\x03", 4);
	os_rig_print(rig, "\f\n\n\v\v");
	assert_string_equal(os_rig_row(rig, 1), "robotron  Z 9001");
	assert_string_equal((char *)rig->kc.memory + RIG_NAME, "SPY");
}

static void test_colour_codes(void **state)
{
	static const char text[] = "\f\x14\0a\x15\3b\x16"
				   "c\6d\5\4";
	struct os_rig *rig = *state;
	struct screen screen;

	os_rig_put(rig, RIG_BUFFER, text, sizeof(text));
	os_rig_call5(rig, 9, RIG_BUFFER);
	screen_capture(&rig->kc, &screen);
	assert_string_equal(os_rig_row(rig, 1), "abcd");
	assert_memory_equal(screen.colours, "\x00\x03\x30\xb0\x30", 5);
	assert_int_equal(screen.border, 4);
}

static void test_bell_sounds_for_40_ms(void **state)
{
	struct os_rig *rig = *state;

	os_rig_call5(rig, 2, 7);
	assert_in_range(rig->t_states, KC_HZ * 40 / 1000, KC_HZ * 46 / 1000);
	assert_int_equal(rig->kc.ctc.channels[0].zeros, 96);
	assert_int_equal(rig->kc.pios[KC_PIO_SYSTEM].output, 0);
}

static void test_line_ends_when_full_or_stopped(void **state)
{
	struct os_rig *rig = *state;
	struct registers in = { .bc = 10, .de = RIG_BUFFER };

	rig->kc.memory[RIG_BUFFER] = 5;
	assert_a(os_rig_call(rig, CALL_5, in,
	                     "a\x14"
	                     "4bcdef"),
	         0);
	assert_memory_equal(rig->kc.memory + RIG_BUFFER, "\5\5a\x14\3bc\0", 8);
	os_rig_call5(rig, 31, RIG_BUFFER);
	assert_memory_equal(rig->kc.memory + RIG_BUFFER, "\5\3abc\0", 6);
	assert_error(os_rig_call(rig, CALL_5, in, "x\3"), 0);
}

static void test_parameters(void **state)
{
	struct os_rig *rig = *state;
	const uint8_t *parameter = rig->kc.memory + CELL_PARAMETER;

	os_rig_put(rig, CELL_LINE + 2, "  NAME.007:100", 15);
	assert_int_equal(os_rig_call(rig, 0xf1ea, any, "").bc, 4 << 8 | '.');
	assert_int_equal(rig->result.af & (KC_ZERO | KC_CARRY), KC_CARRY);
	assert_string_equal((const char *)parameter, "\4NAME");
	assert_a(os_rig_call(rig, 0xf1ea, any, ""), 7);
	assert_false(kc_get(&rig->kc, regAF_) & KC_CARRY);
	assert_error(os_rig_call(rig, 0xf1ea, any, ""), 2);
	assert_true(kc_get(&rig->kc, regAF_) & KC_CARRY);
	assert_int_equal(rig->result.hl, any.hl);
}

static void test_time(void **state)
{
	struct os_rig *rig = *state;

	os_rig_call(rig, CALL_5, (struct registers){ 9 << 8, 22, 45 << 8 | 7, 0 }, "");
	assert_a(os_rig_call5(rig, 23, 0), 9);
	assert_int_equal(rig->result.bc, 45 << 8 | 7);
	os_rig_call5(rig, 24, RIG_BUFFER);
	assert_string_equal((char *)rig->kc.memory + RIG_BUFFER, "09:45:07");
}

static void test_file_is_saved_and_read_back(void **state)
{
	struct os_rig *rig = *state;
	uint8_t *data = rig->kc.memory + RIG_BUFFER;

	os_rig_put(rig, CELL_FCB, "NOTES\0\0\0TXT", 11);
	memset(data, 'a', 128);
	memset(data + 128, 'b', 128);
	os_rig_call5(rig, 26, RIG_BUFFER);
	assert_a(os_rig_call(rig, CALL_5, (struct registers){ .bc = 15 }, "\r"), 0);
	assert_a(os_rig_call5(rig, 21, 0), 1);
	assert_a(os_rig_call5(rig, 16, 0), TAPE_LAST_BLOCK);
	assert_int_equal(rig->saved_size, 3);
	assert_int_equal(rig->long_leads, 1);

	memcpy(rig->tape, rig->saved, sizeof(rig->tape));
	rig->tape_size = rig->saved_size;
	os_rig_call5(rig, 26, RIG_BUFFER + 256);
	assert_a(os_rig_call(rig, CALL_5, (struct registers){ .bc = 13 }, "\r"), 0);
	assert_a(os_rig_call5(rig, 20, 0), 0);
	assert_a(os_rig_call5(rig, 20, 0), 1);
	assert_memory_equal(data + 256, data, 256);
}

static void test_cassette_respects_the_ram_map(void **state)
{
	struct os_rig *rig = *state;

	os_rig_add_file(rig, "FILE", RIG_BUFFER, 0xffff, 1);
	assert_a(os_rig_call5(rig, 27, RIG_BUFFER + 0x3ff), 1);
	os_rig_call5(rig, 28, RIG_BUFFER);
	assert_a(os_rig_call5(rig, 27, RIG_BUFFER + 0x3ff), 0);
	assert_a(os_rig_call5(rig, 27, RIG_BUFFER + 0x400), 1);
	os_rig_call5(rig, 26, RIG_BUFFER);
	assert_error(os_rig_call5(rig, 20, 0), 9);
	os_rig_call5(rig, 26, 0xbf81);
	assert_error(os_rig_call5(rig, 21, 0), 10);
	assert_int_equal(rig->tape_played + rig->saved_size, 0);
}

/* The far end of the ports that SETSIO and USERF use. It is busy at first. */
struct host {
	struct kc_module module;
	uint8_t request[100];
	size_t size;
	unsigned polls;
	const char *reply;
};

static int host_read(struct kc_module *module, unsigned port, uint64_t t UNUSED)
{
	struct host *host = module->arg;

	return port ? (uint8_t)*host->reply++ : ++host->polls > 3;
}

static void host_write(struct kc_module *module, unsigned port, uint8_t value, uint64_t t UNUSED)
{
	struct host *host = module->arg;

	if (!port)
		host->size = 0;
	host->request[host->size++] = value;
}

static void plug_host(struct os_rig *rig, struct host *host, const char *reply)
{
	*host = (struct host){ .reply = reply };
	host->module = (struct kc_module){ .first_port = HOST_PORTS,
		                           .port_count = 2,
		                           .due = T_NEVER,
		                           .read = host_read,
		                           .write = host_write,
		                           .arg = host };
	assert_int_equal(kc_plug(&rig->kc, &host->module), 0);
}

static void test_setsio_asks_the_host(void **state)
{
	struct os_rig *rig = *state;
	struct host host;

	plug_host(rig, &host, "300 Bits 7\r\n");
	os_rig_type(rig, "SETSIO 300, BITS=7\r");
	assert_string_equal((char *)host.request, "\1"
	                                          "300, BITS=7");
	assert_string_equal(os_rig_row(rig, 5), "300 Bits 7");
	assert_string_equal(os_rig_row(rig, 6), ">");
	kc_unplug(&rig->kc, &host.module);
}

static void test_userf_asks_the_host(void **state)
{
	struct os_rig *rig = *state;
	struct host host;

	assert_int_equal(kc_word(&rig->kc, 1) + 3 * 29, USERF);
	os_rig_put(rig, RIG_BUFFER, "\xcd\x05\xf7\xbc\x00\xc9", 6);
	assert_error(os_rig_call(rig, RIG_BUFFER, any, ""), any.af >> 8);
	assert_memory_equal(&rig->result.bc, &any.bc, 3 * sizeof(any.bc));

	plug_host(rig, &host, "\1\2\3\4\5\6\x40\x08");
	os_rig_call(rig, RIG_BUFFER, any, "");
	assert_int_equal(host.size, 11);
	assert_memory_equal(host.request, "\2\x96\x85\xe4\xd3\xc2\xb1\x00\xa5\xbc\x00", 11);
	assert_memory_equal(&rig->result, (&(struct registers){ 0x0840, 0x0605, 0x0403, 0x0201 }),
	                    sizeof(rig->result));
	kc_unplug(&rig->kc, &host.module);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		OS_RIG_TEST(test_call_5_keeps_registers_and_stack),
		OS_RIG_TEST(test_calls_reach_the_logical_devices),
		OS_RIG_TEST(test_failing_list_ends_ctrl_p),
		OS_RIG_TEST(test_window_wraps_and_scrolls),
		OS_RIG_TEST(test_empty_window_spoils_no_memory),
		OS_RIG_TEST(test_colour_codes),
		OS_RIG_TEST(test_bell_sounds_for_40_ms),
		OS_RIG_TEST(test_line_ends_when_full_or_stopped),
		OS_RIG_TEST(test_parameters),
		OS_RIG_TEST(test_time),
		OS_RIG_TEST(test_file_is_saved_and_read_back),
		OS_RIG_TEST(test_cassette_respects_the_ram_map),
		OS_RIG_TEST(test_setsio_asks_the_host),
		OS_RIG_TEST(test_userf_asks_the_host),
	};

	return cmocka_run_group_tests_name("os calls", tests, NULL, NULL);
}
