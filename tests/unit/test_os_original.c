/* The built-in OS against OS 1.2: the same calls, many at random, must have the same effect. */
#include <stdio.h>
#include <string.h>

#include "tests/unit/os_twins.h"

#define CELL_WINDOW 0x003b
#define CELL_PROTECTED 0xefc0
#define CELL_RAM_MAP 0xefc1
#define STATUS (SAME_CARRY | SAME_ZERO | SAME_A)

/* The original's cold start hides a cursor that is nowhere yet, and so writes stray bytes. */
static struct twins *boot_with(void **state, void (*prepare)(struct kc *kc))
{
	static const uint16_t strays[] = { 0x10d7, 0x5155, 0x5555 };
	struct twins *twins = twins_boot(state, "os12.bin", prepare);

	for (unsigned i = 0; i < 3; i++)
		twins->rigs[0]->kc.memory[strays[i]] = twins->rigs[1]->kc.memory[strays[i]];
	twins_compare(twins, "cold start");
	return twins;
}

static struct twins *boot(void **state)
{
	return boot_with(state, NULL);
}

static void call5(struct twins *twins, uint8_t number, uint16_t de, const char *keys)
{
	struct registers in = twins_random_registers(twins);

	in.bc = (in.bc & 0xff00) | number;
	in.de = de;
	twins_call(twins, CALL_5, in, keys, SAME_ALL);
}

/* With random registers, but for those of A, BC and DE that are not negative. */
static void call(struct twins *twins, uint16_t entry, int a, int bc, int de, const char *keys,
                 unsigned same)
{
	struct registers in = twins_random_registers(twins);

	in.af &= ~KC_CARRY;
	if (a >= 0)
		in.af = a << 8 | (in.af & 0xff);
	in.bc = bc < 0 ? in.bc : bc;
	in.de = de < 0 ? in.de : de;
	twins_call(twins, entry, in, keys, same);
}

static void take_out(struct kc *kc, uint16_t address, size_t size)
{
	static uint8_t nothing[0x8000];

	memset(nothing, 0xff, size);
	kc_map_rom(kc, address, nothing, size);
}

static void without_colour(struct kc *kc)
{
	take_out(kc, KC_COLOURS, KC_TEXT - KC_COLOURS);
}

static void with_a_hole(struct kc *kc)
{
	take_out(kc, 0x8400, 0x2000);
}

static void with_old_content(struct kc *kc)
{
	memset(kc->memory, 0x55, KC_RAM_END);
	memset(kc->memory + KC_COLOURS, 0x55, KC_OS - KC_COLOURS);
}

static void test_cold_start(void **state)
{
	boot(state);
	boot_with(state, without_colour);
	boot_with(state, with_a_hole);
	boot_with(state, with_old_content);
}

static void test_warm_start(void **state)
{
	struct twins *twins = boot(state);

	for (unsigned round = 0; round < 3; round++) {
		for (uint16_t cell = 0; cell < 0x2b; cell++)
			if (cell < 5 || cell > 7)
				twins_poke(twins, cell,
				           cell == CELL_KEY ? 0 : twins_random(twins, 256));
		twins_put(twins, CELL_WINDOW, "\x01\x07\x02\x10", 4);
		twins_poke_word(twins, CELL_DRIVERS + 2, RIG_DRIVER);
		twins_poke_word(twins, CELL_DRIVER_NAMES, RIG_NAME);
		call(twins, 0xf003, -1, -1, -1, "", 0);
	}
}

static uint8_t random_character(struct twins *twins)
{
	static const uint8_t codes[] = { 5, 6, 8, 8, 9, 9, 10, 10, 11, 11, 13, 0x14, 0x15, 0x16 };

	switch (twins_random(twins, 8)) {
	case 0:
		return twins_random(twins, 4) ? twins_random(twins, 8) : twins_random(twins, 32);
	case 1:
	case 2:
	case 3:
		return TWINS_PICK(twins, codes);
	default:
		return 32 + twins_random(twins, 224);
	}
}

static void move_window(struct twins *twins)
{
	uint8_t top = twins_random(twins, SCREEN_ROWS), left = twins_random(twins, SCREEN_COLUMNS);
	uint8_t rows = 1 + twins_random(twins, SCREEN_ROWS - top);
	uint8_t columns = 1 + twins_random(twins, SCREEN_COLUMNS - left);
	uint8_t window[] = { top, top + rows + 1, left, left + columns + 1 };

	twins_put(twins, CELL_WINDOW, window, sizeof(window));
	call5(twins, 18, (top + 1 + twins_random(twins, rows)) << 8 | (left + 1), "");
}

static void use_cursor(struct twins *twins)
{
	uint16_t address = kc_word(&twins->rigs[0]->kc, 0x002d);

	call5(twins, twins_random(twins, 2) ? 17 : 29 + twins_random(twins, 2), 0, "");
	call(twins, 0xfa33, -1, -1, -1, "", SAME_HL | SAME_ZERO);
	call(twins, 0xfa4f + twins_random(twins, 2), -1, -1, -1, "", 0);
	call(twins, 0xf9f3, -1, -1, -1, "", SAME_HL | SAME_A | SAME_CARRY);
	call(twins, 0xf030, -1, -1, -1, "", STATUS | SAME_BC);
	call(twins, 0xf033, -1, address, -1, "", STATUS | SAME_BC);
	call(twins, 0xf033, -1, KC_TEXT - 1, -1, "", SAME_CARRY | SAME_A);
	call(twins, OS_CRT, 5, -1, -1, "", SAME_CARRY | SAME_DE | SAME_HL);
}

static void print_at_random(struct twins *twins, unsigned count)
{
	foreach (rig, twins)
		os_rig_spy_on(rig, 6);
	for (unsigned i = 0; i < count; i++) {
		uint8_t code = random_character(twins);
		unsigned way = twins_random(twins, 50);

		if (way == 0)
			move_window(twins);
		else if (way == 1)
			use_cursor(twins);
		else if (way < 10)
			call(twins, 0xf00c, -1, 0x1200 | code, -1, "", STATUS | SAME_BC);
		else if (way < 20)
			call(twins, 0xf305, code, -1, -1, "", STATUS);
		else if (way < 25)
			call(twins, OS_CRT, FUNCTION_OUTPUT, code, -1, "", SAME_CARRY);
		else
			call5(twins, 2, code, "");
	}
}

static void test_screen(void **state)
{
	print_at_random(boot(state), 3000);
}

static void test_screen_without_colour(void **state)
{
	print_at_random(boot_with(state, without_colour), 500);
}

static void test_strings(void **state)
{
	struct twins *twins = boot(state);

	foreach (rig, twins)
		os_rig_spy_on(rig, 6);
	for (unsigned i = 0; i < 100; i++) {
		uint8_t text[16] = { 0 };

		for (unsigned j = 0; j < 12; j++)
			text[j] = random_character(twins);
		twins_put(twins, RIG_BUFFER, text, sizeof(text));
		call5(twins, 9, RIG_BUFFER, "");
		call(twins, 0xf3e2, -1, -1, RIG_BUFFER, "", STATUS | SAME_DE);
		call(twins, i % 2 ? 0xf2fe : 0xf310, -1, -1, -1, "", STATUS);
	}
}

static void random_keys(struct twins *twins, char *keys, size_t size)
{
	static const char some[] = "AAb12348 ,.\x02\x03\x05\x06\x08\x08\x08\x09\x0a\x0b\x10\x14\x15"
				   "\x16\x1b\x1f\x7f\xa0\r";

	for (size_t i = 0; i < size - 3; i++)
		keys[i] = some[twins_random(twins, sizeof(some) - 1)];
	memcpy(keys + size - 3, "1\r", 3);
}

static void test_line_input(void **state)
{
	struct twins *twins = boot(state);
	char keys[24];

	foreach (rig, twins)
		os_rig_spy_on(rig, 6);
	for (unsigned i = 0; i < 60; i++) {
		twins_poke(twins, RIG_BUFFER, 1 + twins_random(twins, 16));
		random_keys(twins, keys, sizeof(keys));
		call5(twins, 10, RIG_BUFFER, keys);
		call5(twins, 31, RIG_BUFFER, "");
		random_keys(twins, keys, sizeof(keys));
		call(twins, i % 2 ? 0xf35c : 0xf365, -1, -1, RIG_BUFFER, keys,
		     SAME_ALL & ~SAME_FLAGS);
		call(twins, 0xf5b9, -1, -1, RIG_BUFFER, "", SAME_ALL);
		random_keys(twins, keys, sizeof(keys));
		call(twins, i % 2 ? 0xf593 : 0xf5a6, -1, -1, -1, keys,
		     SAME_CARRY | SAME_A | (i % 2 ? SAME_HL : 0));
	}
}

static void test_parameters(void **state)
{
	static const char some[] = "  ,.:=#@/;AZaz0001999";
	struct twins *twins = boot(state);

	for (unsigned i = 0; i < 300; i++) {
		char line[16] = { 0 };

		for (unsigned j = twins_random(twins, sizeof(line)); j--;)
			line[j] = some[twins_random(twins, sizeof(some) - 1)];
		twins_put(twins, CELL_LINE + 2, line, sizeof(line));
		for (unsigned j = 0; j < 4; j++) {
			call(twins, 0xf1ea, -1, -1, -1, "", SAME_ALL & ~SAME_FLAGS);
			assert_int_equal(kc_get(&twins->rigs[0]->kc, regAF_),
			                 kc_get(&twins->rigs[1]->kc, regAF_));
		}
		call(twins, 0xf588, 1 + twins_random(twins, 9), -1, RIG_BUFFER, "", SAME_ALL);
		line[0] = 1 + twins_random(twins, 6);
		twins_put(twins, RIG_BUFFER, line, sizeof(line));
		call(twins, 0xf836, 1 + twins_random(twins, 6), -1, RIG_BUFFER, "",
		     SAME_CARRY | SAME_DE);
		call(twins, 0xfcbc, -1, -1, -1, "", SAME_ALL);
	}
}

static void test_command_search(void **state)
{
	static const char table[] = "\xc3\x01\x40"
				    "ABCDEFGH\0\xc3\x02\x40"
				    "TWO WORD\0\xc3\x03\x40"
				    "NUL\0\0\0\0\0\0\xc3\x04\x40"
				    "OPEN    \7\xc3\x05\x40"
				    "lower   \0\xc3\x06\x40"
				    "TIME    \0\0\xc3\x07\x40"
				    "BEHIND  ";
	static const char names[][12] = { "ASGN",      "TIME",  "CLOAD", "CRT", "ABCDEFGH",
		                          "ABCDEFGHI", "ABC",   "TWO",   "NUL", "TWO WORD",
		                          "OPEN",      "lower", "LOWER", "",    "BEHIND" };
	struct twins *twins = boot(state);

	twins_put(twins, 0x0300, table, sizeof(table));
	twins_put(twins, 0xbf00, table, 12);
	for (size_t i = 0; i < sizeof(names) / sizeof(*names); i++) {
		twins_put(twins, CELL_PARAMETER + 1, names[i], sizeof(*names));
		call(twins, 0xf28e, -1, -1, -1, "", SAME_ZERO | SAME_A | SAME_DE | SAME_HL);
	}
}

static void test_errors(void **state)
{
	struct twins *twins = boot(state);

	for (unsigned error = 0; error <= 16; error++) {
		struct registers in = { (error == 16 ? 0xff : error) << 8, error % 4 << 9, 1, 2 };

		twins_poke(twins, CELL_CTRL_P, error == 3);
		twins_call(twins, OS_REPORT_ERROR, in, "", SAME_ALL);
		in.af |= KC_CARRY;
		twins_call(twins, OS_REPORT_ERROR, in, "", SAME_CARRY | SAME_ZERO);
		twins_call(twins, 0xf5a3, in, error % 2 ? "\r" : "\3", STATUS);
	}
	call(twins, 0xf5e2, -1, -1, -1, "", SAME_ALL);
	call(twins, 0xf5e6, -1, -1, -1, "", SAME_ALL);
	call(twins, 0xf01b, -1, -1, -1, "", SAME_ALL);
	call(twins, 0xf036, -1, -1, -1, "", SAME_ALL);
	for (unsigned number = 32; number < 256; number += number < 36 ? 2 : 73)
		call5(twins, number, 0, "");
	call5(twins, 19, 0, "");
}

static void test_devices(void **state)
{
	static const uint8_t numbers[] = { 1, 2, 3, 4, 5, 7, 11, 17, 18, 29, 30 };
	static const uint16_t entries[] = { 0xf006, 0xf009, 0xf00c, 0xf00f, 0xf012,
		                            0xf015, 0xf02d, 0xf039, 0xf77f, 0xf783 };
	struct twins *twins = boot(state);

	foreach (rig, twins)
		for (unsigned device = 0; device < 8; device += 2)
			os_rig_spy_on(rig, device);
	for (unsigned i = 0; i < 500; i++) {
		bool fails = !twins_random(twins, 8);

		foreach (rig, twins) {
			rig->driver_fails = fails;
			rig->driver_input = "input";
		}
		call5(twins, 8, twins_random(twins, 256) | (i % 3 ? 0xfc : 0), "");
		twins_poke(twins, CELL_CTRL_P, !twins_random(twins, 4));
		call5(twins, TWINS_PICK(twins, numbers), 0x0300 | (1 + twins_random(twins, 4) * 9),
		      "K");
		call(twins, TWINS_PICK(twins, entries), -1, 'x', -1, "K",
		     SAME_CARRY | SAME_A | SAME_BC);
		call(twins, 0xf03c, -1, 0xff, -1, "", SAME_ALL);
		call(twins, OS_BAT, (uint8_t)(twins_random(twins, 10) - 1), 'y', -1, "", SAME_ALL);
	}
}

static void test_cells_and_chips(void **state)
{
	static const uint8_t numbers[] = { 6, 7, 12, 14, 22, 23, 25, 26, 27, 28 };
	static const struct {
		uint16_t entry;
		unsigned same;
	} entries[] = {
		{ 0xf018, STATUS | SAME_BC }, { 0xf01e, SAME_ALL }, { 0xf021, SAME_ALL },
		{ 0xf024, SAME_ALL },         { 0xf03f, STATUS },   { 0xf042, STATUS | SAME_BC },
		{ 0xfae3, SAME_ALL },         { 0xfae9, SAME_ALL }, { 0xf8ae, STATUS },
		{ 0xf0bd, SAME_CARRY },       { 0xf1b8, STATUS },
	};
	struct twins *twins = boot(state);

	for (unsigned i = 0; i < 200; i++) {
		unsigned pick = twins_random(twins, sizeof(entries) / sizeof(*entries));

		call5(twins, TWINS_PICK(twins, numbers), twins_random(twins, 0x10000), "");
		twins_poke(twins, 0xefc8, 0x30);
		call(twins, entries[pick].entry, -1, -1, -1, "", entries[pick].same);
		twins_poke(twins, 0xefc8, 0x30);
		call5(twins, 24, RIG_BUFFER, "");
		call(twins, 0xf4a8, -1, -1, RIG_BUFFER, "", STATUS);
	}
	call(twins, OS_CRT, FUNCTION_INITIALISE, -1, -1, "", SAME_CARRY);
	call(twins, 0xff0d, -1, -1, -1, "", SAME_ALL);
	call(twins, 0xff31, -1, -1, 0x2000, "", SAME_ALL);
}

/* Two files, of which some blocks are bad, lost or doubled. */
static void insert_worn_tape(struct twins *twins, uint16_t load)
{
	struct os_rig *first = twins->rigs[0];

	foreach (rig, twins)
		rig->tape_size = rig->tape_played = rig->saved_size = rig->bad_blocks = 0;
	os_rig_add_file(first, twins_random(twins, 4) ? "FILE" : "OTHER", load, RIG_PROGRAM, 3);
	os_rig_add_file(first, "FILE", load, 0xffff, 3);
	first->tape[0].bytes[23] = twins_random(twins, 8) ? 0 : 1 + twins_random(twins, 2);
	for (unsigned i = 0; i < first->tape_size; i++) {
		first->bad_blocks |= !twins_random(twins, 12) << i;
		if (!twins_random(twins, 12))
			first->tape[i] = first->tape[twins_random(twins, first->tape_size)];
	}
	memcpy(twins->rigs[1]->tape, first->tape, sizeof(first->tape));
	twins->rigs[1]->tape_size = first->tape_size;
	twins->rigs[1]->bad_blocks = first->bad_blocks;
}

static void test_cassette(void **state)
{
	static const uint16_t buffers[] = {
		0x5000, 0x5000, 0x5000, 0x53c0, 0x5f00, 0x5f81, 0xc000
	};
	static const uint8_t numbers[] = { 13, 15, 16, 20, 20, 21, 33 };
	static const uint16_t entries[] = {
		0xf027, 0xf02a, 0xf3f8, 0xf434, 0xf46a, 0xf46f, 0xf578
	};
	struct twins *twins = boot(state);

	twins_poke_word(twins, CELL_RAM_TOP, 0x5fff);
	for (unsigned i = 0; i < 60; i++) {
		insert_worn_tape(twins, RIG_BUFFER);
		twins_put(twins, CELL_FCB, "FILE\0\0\0\0COM", 11);
		twins_poke(twins, CELL_PROTECTED, !twins_random(twins, 8));
		twins_poke(twins, CELL_RAM_MAP + 2, twins_random(twins, 4) ? 0xff : 0xfb);
		twins_poke(twins, CELL_BLOCK + 1, twins_random(twins, 3));
		call5(twins, 26, TWINS_PICK(twins, buffers), "");
		for (unsigned j = 0; j < 3; j++) {
			const char *keys = twins_random(twins, 8) ? "\r\r\3" : "\3";

			call5(twins, TWINS_PICK(twins, numbers), 0, keys);
			call(twins, TWINS_PICK(twins, entries), -1, -1, -1, keys,
			     SAME_CARRY | SAME_A);
		}
	}
}

static void test_loading(void **state)
{
	static const char *const lines[] = { "FILE", "CLOAD FILE", "CLOAD FILE.COM",
		                             "ASGN LIST:=FILE", "FILE.KCC" };
	struct twins *twins = boot(state);

	foreach (rig, twins)
		rig->program_result = (struct registers){ 0, RIG_DRIVER, RIG_NAME, 0x0602 };
	for (unsigned i = 0; i < 50; i++) {
		insert_worn_tape(twins, twins_random(twins, 8) ? RIG_BUFFER : 0xbf00);
		call(twins, OS_PROMPT, -1, -1, -1, TWINS_PICK(twins, lines), 0);
		twins_type(twins, "\r\r\r\r\r");
	}
}

static void test_prompt(void **state)
{
	static const char *const words[] = {
		"ASGN ",   "ASGN ", "TIME ", "CLOAD ", "FOO",      "FOO ", "LIST:", "PUNCH:",
		"READER:", "LIST",  "=CRT",  "=BAT",   "=FOO",     "=",    " ",     ",",
		".",       ":",     "0",     "7",      "23",       "24",   "59",    "60",
		"100",     "#",     "@",     "X",      "LONGNAME", "\x08",
	};
	static const char *const starts[] = {
		"", "", "ASGN ", "ASGN LIST:", "ASGN READER:", "TIME ", "TIME 12:", "CLOAD "
	};
	struct twins *twins = boot(state);

	foreach (rig, twins)
		os_rig_add_command(rig, "FOO");
	for (unsigned i = 0; i < 400; i++) {
		uint16_t place = twins_random(twins, 4) << 9 | twins_random(twins, 4);
		uint16_t error = twins_random(twins, 8) ? 0 : 0x0301;
		unsigned skip = i % 2 && !error ? 2 : 0;
		char line[80];
		int used = snprintf(line, sizeof(line), "%s", TWINS_PICK(twins, starts));

		for (unsigned j = twins_random(twins, 4); j--;)
			used += snprintf(line + used, sizeof(line) - used, "%s",
			                 TWINS_PICK(twins, words));
		if (strstr(line, "=ASGN") || strstr(line, "=TIME") || strstr(line, "=CLOAD"))
			continue; /* no drivers; the original enters whatever they leave in BC */
		foreach (rig, twins) {
			rig->program_result = (struct registers){ error, OS_CRT, RIG_NAME, place };
			rig->program_skip = strstr(line, "ASGN ") == line ? skip : 0;
		}
		twins_type(twins, line);
		twins_type(twins, "\r");
		if (twins->rigs[0]->kc.memory[CELL_COLUMN] == 1 || i % 64 == 0)
			twins_type(twins, "\3");
	}
	assert_true(twins->rigs[1]->program_runs > 10);
}

static void test_batch(void **state)
{
	struct twins *twins = boot(state);

	twins_type(twins, "ASGN CONST:=BAT\r");
	foreach (rig, twins) {
		os_rig_spy_on(rig, 2);
		os_rig_spy_on(rig, 6);
		rig->driver_input = "TIME 1:2:3\rTIME\rNO NO\r";
	}
	twins_type(twins, "ASGN CONST:=BAT\r");
	assert_non_null(strstr(twins->rigs[1]->driver_output, "01:02:03"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TWINS_TEST(test_cold_start),      TWINS_TEST(test_warm_start),
		TWINS_TEST(test_screen),          TWINS_TEST(test_screen_without_colour),
		TWINS_TEST(test_strings),         TWINS_TEST(test_line_input),
		TWINS_TEST(test_parameters),      TWINS_TEST(test_command_search),
		TWINS_TEST(test_errors),          TWINS_TEST(test_devices),
		TWINS_TEST(test_cells_and_chips), TWINS_TEST(test_cassette),
		TWINS_TEST(test_loading),         TWINS_TEST(test_prompt),
		TWINS_TEST(test_batch),
	};

	return cmocka_run_group_tests_name("os against the original", tests, NULL, NULL);
}
