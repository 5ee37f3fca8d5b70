/* The built-in OS against the originals in use: the keyboard matrix, the pace, and BASIC. */
#include <string.h>

#include "tests/unit/os_twins.h"

#define BASIC_SIZE 0x2800
#define CELL_KEY_TIMER 0x0023
#define CELL_SHIFT_LOCK 0x0026
#define SCAN_KEYBOARD 0xfd33
#define READ_MATRIX 0xfe8f
#define READ_JOYSTICKS 0xf018
#define SET_UP_CHIPS 0xfae3
#define SHIFT 56 /* keys are numbered 8 * row + column */
#define EMPTY_PLACE 47
#define CONTR 58
#define GRAPHIC 59
#define LOCK 62
#define NO_KEY 64
#define LIST 6

static const struct registers any = { 0xa500, 0xb1c2, 0xd3e4, 0x8596 };

static void hold(struct twins *twins, unsigned first, unsigned second)
{
	foreach (rig, twins)
		for (unsigned key = 0; key < NO_KEY; key++)
			kc_key(&rig->kc, key / 8, key % 8, key == first || key == second);
}

/* As a program does it, which has turned the keyboard's interrupt off by scanning before. */
static void scan(struct twins *twins, uint16_t entry, unsigned first, unsigned second)
{
	hold(twins, NO_KEY, NO_KEY);
	foreach (rig, twins) {
		os_rig_call(rig, SET_UP_CHIPS, any, "");
		os_rig_call(rig, READ_MATRIX, any, "");
		kc_poke_word(&rig->kc, CELL_KEY_TIMER, 0x4105);
	}
	hold(twins, first, second);
	twins_call(twins, entry, any, "", SAME_ALL);
}

static void test_every_key(void **state)
{
	struct twins *twins = twins_boot(state, "os12.bin", NULL);

	twins->scope = TWINS_OS_CELLS;
	for (unsigned mode = 0; mode < 4; mode++) {
		for (unsigned key = 0; key < NO_KEY; key++) {
			if (key == EMPTY_PLACE || (key == CONTR && mode & 1))
				continue;
			twins_poke(twins, CELL_SHIFT_LOCK, mode & 1);
			if (key != GRAPHIC)
				scan(twins, SCAN_KEYBOARD, key, NO_KEY);
			if (key != CONTR)
				scan(twins, SCAN_KEYBOARD, key, SHIFT);
			if (key != SHIFT && !(mode & 1))
				scan(twins, SCAN_KEYBOARD, key, CONTR);
			scan(twins, READ_MATRIX, key, twins_random(twins, NO_KEY));
		}
		twins_poke(twins, CELL_SHIFT_LOCK, 0);
		if (mode == 1)
			scan(twins, SCAN_KEYBOARD, GRAPHIC, NO_KEY);
	}
	for (unsigned i = 0; i < 200; i++)
		scan(twins, SCAN_KEYBOARD, twins_random(twins, EMPTY_PLACE),
		     twins_random(twins, NO_KEY));
}

/* They are compared half-way between two ticks, so that neither is caught in an interrupt. */
static void test_debouncing_and_repeating(void **state)
{
	static const struct {
		unsigned first, second, ticks;
	} presses[] = {
		{ 17, NO_KEY, 1 },      { NO_KEY, NO_KEY, 12 },  { 17, NO_KEY, 4 },
		{ NO_KEY, NO_KEY, 12 }, { 18, NO_KEY, 70 },      { 19, NO_KEY, 12 },
		{ SHIFT, NO_KEY, 9 },   { SHIFT, 20, 12 },       { NO_KEY, NO_KEY, 12 },
		{ LOCK, NO_KEY, 10 },   { NO_KEY, NO_KEY, 45 },  { 21, NO_KEY, 12 },
		{ NO_KEY, NO_KEY, 12 }, { GRAPHIC, NO_KEY, 50 }, { NO_KEY, NO_KEY, 45 },
	};
	const uint64_t tick = KC_HZ / 64;
	struct twins *twins = twins_boot(state, "os12.bin", NULL);

	twins->scope = TWINS_OS_CELLS;
	twins_call(twins, SET_UP_CHIPS, any, "", SAME_ALL);
	twins_call(twins, OS_PROMPT, any, "", 0);
	foreach (rig, twins)
		kc_run_for(&rig->kc, tick / 2);
	for (size_t i = 0; i < sizeof(presses) / sizeof(*presses); i++) {
		hold(twins, presses[i].first, presses[i].second);
		for (unsigned j = 0; j < presses[i].ticks; j++) {
			foreach (rig, twins)
				kc_run_for(&rig->kc, tick);
			twins_compare(twins, "holding keys");
		}
	}
	assert_string_equal(os_rig_row(twins->rigs[1], 4), ">>ABBBBBBCCde");
}

static void test_joysticks(void **state)
{
	struct twins *twins = twins_boot(state, "os12.bin", NULL);

	twins->scope = TWINS_OS_CELLS;
	for (unsigned key = 48; key < 61; key++) {
		twins_call(twins, READ_MATRIX, any, "", SAME_ALL);
		hold(twins, key, NO_KEY);
		twins_call(twins, READ_JOYSTICKS, any, "", SAME_BC | SAME_A | SAME_CARRY);
		hold(twins, NO_KEY, NO_KEY);
		twins_call(twins, SCAN_KEYBOARD, any, "", SAME_ALL);
	}
}

/* Games take their speed from these calls. */
static void test_pace(void **state)
{
	static const struct {
		uint16_t entry, bc, de;
	} calls[] = {
		{ CALL_5, 2, 0x0c },     { CALL_5, 2, 'A' },  { CALL_5, 18, 0x1825 },
		{ CALL_5, 2, 'B' },      { CALL_5, 2, 0x08 }, { CALL_5, 2, 0x0d },
		{ CALL_5, 2, 0x0a },     { CALL_5, 2, 0x07 }, { CALL_5, 11, 0 },
		{ CALL_5, 17, 0 },       { CALL_5, 29, 0 },   { CALL_5, 30, 0 },
		{ 0xf006, 0, 0 },        { 0xf00c, 'C', 0 },  { 0xfa50, 0, 0 },
		{ SCAN_KEYBOARD, 0, 0 },
	};
	struct twins *twins = twins_boot(state, "os12.bin", NULL);

	twins->scope = TWINS_OS_CELLS;
	for (size_t i = 0; i < sizeof(calls) / sizeof(*calls); i++) {
		struct registers in = { 0, calls[i].bc, calls[i].de, 0 };

		twins_call(twins, SET_UP_CHIPS, any, "", 0);
		foreach (rig, twins)
			os_rig_call(rig, calls[i].entry, in, "");

		uint64_t original = twins->rigs[0]->t_states;

		assert_in_range(twins->rigs[1]->t_states * 100, original * 95, original * 105);
	}
}

static uint8_t basic[BASIC_SIZE];

static void insert_basic(struct kc *kc)
{
	kc_map_rom(kc, KC_RAM_END, basic, sizeof(basic));
}

static void rewind_saved_tape(struct twins *twins)
{
	foreach (rig, twins) {
		memcpy(rig->tape, rig->saved, sizeof(rig->tape));
		rig->tape_size = rig->saved_size;
		rig->tape_played = 0;
	}
}

/* The versions differ in whether the code itself reaches LIST. */
static void press_ctrl_p(struct twins *twins)
{
	foreach (rig, twins) {
		os_rig_type(rig, "\x10");
		memset(rig->driver_output, 0, sizeof(rig->driver_output));
		rig->driver_output_size = 0;
	}
	twins_compare(twins, "CTRL/P");
}

static void basic_session(void **state, const char *os, enum twins_scope scope)
{
	static const char *const lines[] = {
		"BASIC\r",
		"\r",
		"10 WINDOW 2,20,3,30:CLS:INK 4:PAPER 2:BORDER 5\r",
		"20 FOR I=1 TO 30:PRINT I;TAB(12);SQR(I):NEXT\r",
		"30 PRINT AT(5,5);\"HERE\":BEEP\r",
		"40 INPUT \"NAME\";A$:PRINT \"HELLO \";A$;POS(0);JOYST(1)\r",
		"RUN\r",
		"WORLX\bD\r",
		"WINDOW:CLS\r",
		"EDIT 30\r",
		"\t\t\t\x1f\x1a?\r\3",
		"PRINT 1/0\r",
		"CSAVE \"DEMO\"\r",
		"\r",
		"N",
		"NEW\r",
	};
	struct twins *twins;

	twins_read_rom("basic86.bin", basic, sizeof(basic));
	twins = twins_boot(state, os, insert_basic);
	twins->scope = scope;
	foreach (rig, twins)
		os_rig_spy_on(rig, LIST);
	for (size_t i = 0; i < sizeof(lines) / sizeof(*lines); i++)
		twins_type(twins, lines[i]);
	assert_true(twins->rigs[1]->saved_size > 0);
	rewind_saved_tape(twins);
	twins_type(twins, "CLOAD \"DEMO\"\r");
	assert_int_equal(twins->rigs[1]->tape_played, twins->rigs[1]->tape_size);
	press_ctrl_p(twins);
	twins_type(twins, "LIST\r");
	assert_non_null(memmem(twins->rigs[1]->driver_output, RIG_NOTES_MAX, "SQR(I):NEXT", 11));
	press_ctrl_p(twins);
	twins_type(twins, "BYE\r");
	twins_type(twins, "WBASIC\rLIST 40\r");
	assert_true(os_rig_shows(twins->rigs[1], "40 INPUT"));
}

static void test_basic_as_on_1_2(void **state)
{
	basic_session(state, "os12.bin", TWINS_OS_CELLS);
}

static void test_basic_as_on_1_1(void **state)
{
	basic_session(state, "os11.bin", TWINS_OUTPUT);
}

static void test_basic_as_on_1_3(void **state)
{
	basic_session(state, "os13.bin", TWINS_OUTPUT);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TWINS_TEST(test_every_key),       TWINS_TEST(test_debouncing_and_repeating),
		TWINS_TEST(test_joysticks),       TWINS_TEST(test_pace),
		TWINS_TEST(test_basic_as_on_1_2), TWINS_TEST(test_basic_as_on_1_1),
		TWINS_TEST(test_basic_as_on_1_3),
	};

	return cmocka_run_group_tests_name("os sessions against the originals", tests, NULL, NULL);
}
