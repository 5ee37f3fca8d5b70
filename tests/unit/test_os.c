/* The built-in OS at its prompt and its keyboard. Needs no ROM image. */
#include <string.h>

#include "emu/keyboard.h"
#include "tests/unit/os_rig.h"

#define READER 2
#define PUNCH 4
#define LIST 6

static void test_boots_to_the_prompt(void **state)
{
	struct os_rig *rig = *state;
	const uint8_t *memory = rig->kc.memory;

	assert_string_equal(os_rig_row(rig, 1), "robotron  Z 9001");
	assert_string_equal(os_rig_row(rig, 3), "OS");
	assert_string_equal(os_rig_row(rig, 4), ">");
	assert_memory_equal(memory, "\xc3\xae\xf6", 3);
	assert_memory_equal(memory + CELL_IOBYTE, "\x01\xc3\x14\xf3", 4);
	assert_memory_equal(memory + 0xefc0, "\0\xff\xff\xff\xff\xff\xff\0\x30", 9);
	assert_memory_equal(memory + CELL_DRIVERS, "\xff\xff\xf1\xf8\xb4\xf7\xff\xff", 8);
	assert_int_equal(kc_word(&rig->kc, CELL_RAM_TOP), 0xbfff);
	assert_true(rig->kc.t < KC_HZ / 2);
}

/* A stray JP at a multiple of 100h would show as a command in every program that lists them. */
static void test_rom_has_two_tables_of_commands(void **state UNUSED)
{
	for (unsigned page = 0xf1; page <= 0xfc; page++)
		assert_int_equal(kc_builtin_os()[(page << 8) - KC_OS] == 0xc3, page >= 0xfb);
}

static void test_asgn_shows_and_changes(void **state)
{
	struct os_rig *rig = *state;

	os_rig_type(rig, "ASGN LIST:=CRT\r");
	assert_string_equal(os_rig_row(rig, 6), "CONST :CRT");
	assert_string_equal(os_rig_row(rig, 7), "READER:");
	assert_string_equal(os_rig_row(rig, 8), "PUNCH :");
	assert_string_equal(os_rig_row(rig, 9), "LIST  :CRT");
	assert_int_equal(rig->kc.memory[CELL_IOBYTE], 0x41);
}

static void test_asgn_takes_both_return_addresses(void **state)
{
	struct os_rig *rig = *state;

	os_rig_add_command(rig, "DRIVER");
	for (unsigned slot = 2; slot < 4; slot++) {
		rig->program_skip = slot == 2 ? 0 : 2;
		rig->program_result =
			(struct registers){ 0, RIG_DRIVER, RIG_NAME, PUNCH << 8 | slot };
		os_rig_type(rig, "ASGN PUNCH:=DRIVER\r");
		assert_int_equal(rig->kc.memory[CELL_ASGN_DEVICE], PUNCH);
		assert_int_equal(rig->kc.memory[CELL_IOBYTE], slot << PUNCH | 1);
		assert_int_equal(kc_word(&rig->kc, CELL_DRIVERS + 4 * PUNCH + 2 * slot),
		                 RIG_DRIVER);
	}
	assert_true(os_rig_shows(rig, "PUNCH :SPY"));
}

static void test_wrong_lines_change_no_assignment(void **state)
{
	static const struct {
		const char *line, *message;
	} lines[] = {
		{ "ASGN LIST\r", "error1" },
		{ "ASGN PRINTER:=CRT\r", "error1" },
		{ "ASGN LIST CRT\r", "error2" },
		{ "ASGN LIST:CRT\r", "error2" },
		{ "ASGN PUNCH:=CRT\r", "error1" },
		{ "ASGN LIST:=CRT X\r", "error1" },
		{ "ASGN LIST:=TIME\r", "error1" },
		{ "ASGN LIST:=NONE\r\3", "start tape" },
		{ "TIME 24\r", "error3" },
		{ "TIME 1:60\r", "error3" },
		{ "TIME 1:2:3:4\r", "error2" },
		{ "TIME NOW\r", "error1" },
		{ "NINECHARS\r", "error1" },
		{ "CLOAD A B\r", "error2" },
		{ "42\r", "error1" },
		{ "SETSIO\r", "error1" },
	};
	struct os_rig *rig = *state;
	uint8_t table[40];

	memcpy(table, rig->kc.memory + CELL_DRIVERS, sizeof(table));
	for (size_t i = 0; i < sizeof(lines) / sizeof(*lines); i++) {
		os_rig_type(rig, lines[i].line);
		assert_string_equal(os_rig_row(rig, rig->kc.memory[CELL_ROW] - 1),
		                    lines[i].message);
		assert_memory_equal(rig->kc.memory + CELL_DRIVERS, table, sizeof(table));
		assert_int_equal(rig->kc.memory[CELL_IOBYTE], 1);
	}
}

static void test_clock_passes_midnight(void **state)
{
	struct os_rig *rig = *state;

	os_rig_type(rig, "TIME 23:59:58\r");
	rig->clock_runs = true;
	kc_run_for(&rig->kc, 63 * KC_HZ);
	rig->clock_runs = false;
	os_rig_type(rig, "TIME\r");
	assert_string_equal(os_rig_row(rig, 6), "00:01:01");
}

static void test_command_gets_its_name_and_line(void **state)
{
	struct os_rig *rig = *state;

	os_rig_add_command(rig, "GO");
	os_rig_put(rig, 0x0300, "\xc3\0\0GO      \0", 13); /* lower, so it is hidden */
	rig->program_result.af = 3 << 8 | KC_CARRY;
	os_rig_type(rig, "GO,FAR\r");
	assert_string_equal(rig->notes, "run(sp 01FC, ended 0) ");
	assert_int_equal(rig->program_entry.de, RIG_COMMANDS + 3);
	assert_int_equal(rig->program_entry.bc, 2 << 8 | ',');
	assert_string_equal(os_rig_row(rig, 6), "error3");
}

static void test_line_editing(void **state)
{
	struct os_rig *rig = *state;

	os_rig_type(rig, "WRONG\2TIMXY\b\x1f"
	                 "E");
	assert_string_equal(os_rig_row(rig, 4), ">TIME");
	os_rig_type(rig, "\r");
	assert_string_equal(os_rig_row(rig, 5), "00:00:00");
}

static void test_ctrl_p_copies_until_stop(void **state)
{
	struct os_rig *rig = *state;

	os_rig_spy_on(rig, LIST);
	os_rig_type(rig, "A\x10"
	                 "BC\3D");
	assert_string_equal(rig->driver_output, "\x10"
	                                        "BC");
	assert_int_equal(rig->kc.memory[CELL_IOBYTE], 0xc1);
	assert_string_equal(os_rig_row(rig, 5), "OS");
}

static void test_batch_runs_until_the_reader_fails(void **state)
{
	struct os_rig *rig = *state;

	os_rig_spy_on(rig, READER);
	os_rig_spy_on(rig, LIST);
	rig->driver_input = "TIME 7:8\rTIME\r";
	os_rig_type(rig, "ASGN CONST:=BAT\r");
	assert_non_null(strstr(rig->driver_output, ">TIME\r\n07:08:00\r\n>"));
	assert_false(os_rig_shows(rig, "07:08"));
	assert_int_equal(rig->kc.memory[CELL_IOBYTE] & 3, 1);
}

static void test_warm_start_runs_the_hash_command(void **state)
{
	struct os_rig *rig = *state;

	os_rig_put(rig, RIG_COMMANDS, "\xc3\0\x50#       \0", 13);
	os_rig_put(rig, RIG_BUFFER, "\x3e!\xcd\x05\xf3\xc3\x89\xf0", 8); /* print !, then prompt */
	os_rig_type(rig, "\3");
	assert_string_equal(os_rig_row(rig, 6), "!>");
}

static void test_unknown_name_is_loaded_and_started(void **state)
{
	struct os_rig *rig = *state;

	os_rig_add_file(rig, "GAME", RIG_BUFFER, RIG_PROGRAM, 3);
	os_rig_type(rig, "GAME\r\r");
	assert_int_equal(rig->program_runs, 1);
	assert_memory_equal(rig->kc.memory + RIG_BUFFER + 127, "\1\2", 2);
	assert_memory_equal(rig->kc.memory + RIG_BUFFER + 383, "\3\0", 2);
}

static void test_cload_tries_a_bad_block_again(void **state)
{
	struct os_rig *rig = *state;

	os_rig_add_file(rig, "OTHER", RIG_BUFFER, RIG_PROGRAM, 0);
	os_rig_add_file(rig, "GAME", RIG_BUFFER, RIG_PROGRAM, 3);
	rig->bad_blocks = 1 << 3;
	os_rig_type(rig, "CLOAD GAME\r\r\r\r");
	assert_true(os_rig_shows(rig, "BOS-error: file not found"));
	assert_true(os_rig_shows(rig, "BOS-error: bad record"));
	rig->bad_blocks = 0;
	rig->tape_played = 1;
	os_rig_type(rig, "\r");
	assert_memory_equal(rig->kc.memory + RIG_BUFFER + 255, "\2\3", 2);
	assert_int_equal(rig->program_runs, 0);
}

static void press(struct os_rig *rig, uint8_t code, uint64_t t_states)
{
	assert_true(keyboard_press(&rig->kc, code, true));
	kc_run_for(&rig->kc, t_states);
	keyboard_press(&rig->kc, code, false);
	kc_run_for(&rig->kc, KEYBOARD_HOLD_T);
}

static void test_matrix_types_and_repeats(void **state)
{
	struct os_rig *rig = *state;

	for (const char *key = "Ab_9>x\b"; *key; key++)
		press(rig, *key, KEYBOARD_HOLD_T);
	press(rig, 'Z', KC_HZ);
	press(rig, 'Q', KC_HZ / 200);
	assert_string_equal(os_rig_row(rig, 4), ">Ab_9>ZZZZZ");
}

static void test_stop_held_long_starts_once(void **state)
{
	struct os_rig *rig = *state;

	press(rig, KEY_STOP, KC_HZ / 2);
	assert_string_equal(os_rig_row(rig, 5), "OS");
	assert_int_equal(rig->kc.memory[CELL_ROW], 6);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		OS_RIG_TEST(test_boots_to_the_prompt),
		cmocka_unit_test(test_rom_has_two_tables_of_commands),
		OS_RIG_TEST(test_asgn_shows_and_changes),
		OS_RIG_TEST(test_asgn_takes_both_return_addresses),
		OS_RIG_TEST(test_wrong_lines_change_no_assignment),
		OS_RIG_TEST(test_clock_passes_midnight),
		OS_RIG_TEST(test_command_gets_its_name_and_line),
		OS_RIG_TEST(test_line_editing),
		OS_RIG_TEST(test_ctrl_p_copies_until_stop),
		OS_RIG_TEST(test_batch_runs_until_the_reader_fails),
		OS_RIG_TEST(test_warm_start_runs_the_hash_command),
		OS_RIG_TEST(test_unknown_name_is_loaded_and_started),
		OS_RIG_TEST(test_cload_tries_a_bad_block_again),
		OS_RIG_TEST(test_matrix_types_and_repeats),
		OS_RIG_TEST(test_stop_held_long_starts_once),
	};

	return cmocka_run_group_tests_name("os", tests, NULL, NULL);
}
