/* The machine around the CPU: memory, the daisy chain, held reads, traps, calls and idleness. */
#include "tests/unit/unit.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "emu/keyboard.h"
#include "emu/screen.h"

#define PROGRAM 0x300
#define STACK_PAGE 0xe700
#define PUT(kc, address, code) memcpy(&(kc)->memory[address], code, sizeof(code) - 1)
#define START(kc, code) \
	(PUT(kc, PROGRAM, code), kc_jump(kc, PROGRAM), kc_set(kc, regSP, CELL_STACK))

static int switch_on(void **state)
{
	struct kc *kc = malloc(sizeof(*kc));

	*state = kc;
	if (!kc || kc_init(kc, kc_builtin_os()))
		return -1;
	return kc_run_for(kc, KC_HZ / 2) != KC_IDLE;
}

static int switch_off(void **state)
{
	kc_destroy(*state);
	free(*state);
	return 0;
}

static void only_ram_takes_a_write(void **state)
{
	static const struct {
		uint16_t address;
		bool is_ram;
	} places[] = { { 0xbfff, true }, { 0xc000, false }, { 0xe7ff, false },
		       { 0xe800, true }, { 0xefff, true },  { 0xf000, false } };
	struct kc *kc = *state;

	for (size_t i = 0; i < sizeof(places) / sizeof(*places); i++) {
		kc_poke(kc, places[i].address, 0x5a);
		assert_int_equal(kc->memory[places[i].address] == 0x5a, places[i].is_ram);
	}
}

static void an_hour_at_the_prompt_passes_in_skips_and_the_clock_is_right(void **state)
{
	struct kc *kc = *state;

	assert_int_equal(kc->spin.polls, SPIN_KEY);
	assert_int_equal(kc_run_for(kc, (3600 + 2 * 60 + 3) * KC_HZ), KC_IDLE);
	assert_memory_equal(&kc->memory[CELL_CLOCK], "\1\2\3", 3);
}

static void the_matrix_gives_every_printable_key_that_it_has(void **state)
{
	struct kc *kc = *state;
	unsigned pressed = 0;

	START(kc, "\x18\xfe"); /* jr $ */
	for (int code = ' '; code <= '~'; code++) {
		kc->memory[CELL_KEY] = 0;
		if (!keyboard_press(kc, code, true))
			continue;
		kc_run_for(kc, KEYBOARD_HOLD_T);
		keyboard_press(kc, code, false);
		kc_run_for(kc, KEYBOARD_HOLD_T / 2);
		assert_int_equal(kc->memory[CELL_KEY], code);
		pressed++;
	}
	assert_int_equal(pressed, 95 - strlen("[\\]`{|}~"));
}

static void a_loop_that_changes_something_is_not_idle(void **state)
{
	struct kc *kc = *state;

	START(kc, "\x21\x00\x40\x34\x20\xfd\x23\x34\x2b\x18\xf8"); /* counts in (4000h) */
	assert_int_equal(kc_run(kc, kc->t + 50000), KC_BUSY);
	START(kc, "\xd3\x00\x18\xfc"); /* out (0),a for ever */
	assert_int_equal(kc_run(kc, kc->t + 50000), KC_BUSY);
	START(kc, "\xdb\x82\xaf\x18\xfb"); /* reads the running CTC 2 */
	assert_int_equal(kc_run(kc, kc->t + 50000), KC_BUSY);
	START(kc, "\xcd\x33\xfd\xfb\x18\xfa"); /* scans the keyboard */
	assert_int_equal(kc_run(kc, kc->t + 50000), KC_IDLE);
	assert_int_equal(kc->spin.polls, SPIN_MATRIX);
}

/* Each handler notes its letter as it begins and as it ends, and allows interrupts between. */
static void add_handler(struct kc *kc, struct irq *irq, uint8_t vector, char letter)
{
	uint16_t address = 0x400 + 0x20 * (vector & 0x1f);

	PUT(kc, address, "\x36?\x23\xfb\x06\x20\x10\xfe\x36?\x23\xed\x4d");
	kc->memory[address + 1] = letter;
	kc->memory[address + 9] = letter + 'a' - 'A';
	kc_poke_word(kc, CELL_STACK + vector, address);
	irq->vector = vector;
}

static void the_daisy_chain_nests_by_priority(void **state)
{
	struct kc *kc = *state;
	struct irq own = { 0 }, *pio = &kc->pios[KC_PIO_USER].irq, *ctc = &kc->ctc.irqs[1];
	struct kc_module module = { .irqs = &own, .irq_count = 1 };

	assert_int_equal(kc_plug(kc, &module), 0);
	add_handler(kc, pio, 0x10, 'P');
	add_handler(kc, ctc, 0x12, 'C');
	add_handler(kc, &own, 0x14, 'M');
	START(kc, "\x76\x18\xfd"); /* halt for ever */
	kc_set(kc, regHL, 0x4000);
	own.pending = ctc->pending = true;
	kc_run(kc, kc->t + 100);
	pio->pending = true;
	kc_run_for(kc, 5000);
	assert_string_equal((char *)&kc->memory[0x4000], "CPpcMm");
}

static int read_third_time(struct kc_module *module, unsigned port, uint64_t t)
{
	unsigned *tries = module->arg;

	(void)t;
	return ++*tries % 3 ? KC_NOT_YET : (int)(0x40 + port + *tries);
}

static void a_held_read_is_as_if_it_had_not_begun(void **state)
{
	struct kc *kc = *state;
	unsigned tries = 0, holds = 0;
	struct kc_module module = { 0x10, 2, .read = read_third_time, .arg = &tries };
	struct kc_module clash = { .first_port = 0x11, .port_count = 1 };
	uint64_t start_t = kc->t;

	assert_int_equal(kc_plug(kc, &module), 0);
	assert_int_equal(kc_plug(kc, &clash), -EBUSY);
	/* ld hl,4000h; ld bc,0211h; inir; in a,(10h); halt */
	START(kc, "\x21\x00\x40\x01\x11\x02\xed\xb2\xdb\x10\x76");
	for (; kc_run(kc, start_t + 10 + 10 + 21 + 16 + 11) == KC_HELD; holds++)
		assert_int_equal(kc->memory[kc_get(kc, regHL)], 0);
	assert_int_equal(holds, 6);
	assert_int_equal(kc_get(kc, regPC), PROGRAM + 10);
	assert_int_equal(kc_get(kc, regAF) >> 8, 0x49);
	assert_memory_equal(&kc->memory[0x4000], "\x44\x47\0", 3);
}

static enum kc_verdict count_hit(struct kc *kc, struct kc_trap *trap)
{
	(void)kc;
	return ++*(unsigned *)trap->arg == 1 ? KC_WAIT : KC_GO_ON;
}

static void a_trap_takes_no_time_and_may_wait(void **state)
{
	struct kc *kc = *state;
	unsigned hits = 0;
	struct kc_trap trap = { PROGRAM + 1, count_hit, &hits, NULL };
	struct kc_trap inside = { PROGRAM + 2, count_hit, &hits, NULL };
	uint64_t start_t = kc->t;

	kc_trap_add(kc, &trap);
	kc_trap_add(kc, &inside);
	START(kc, "\x00\xdd\x23\x76"); /* nop; inc ix; halt */
	assert_int_equal(kc_run(kc, start_t + 100), KC_IDLE);
	assert_int_equal(kc_get(kc, regPC), PROGRAM + 1);
	kc_run(kc, start_t + 5);
	assert_int_equal(kc->t - start_t, 14);
	assert_int_equal(hits, 2);
}

static void a_call_leaves_a_halted_program_as_it_was(void **state)
{
	struct kc *kc = *state;

	START(kc, "\x01\x34\x12\x76\x03\x18\xfe"); /* ld bc,1234h; halt; inc bc; jr $ */
	PUT(kc, 0x400, "\x01\x00\x00\xe3\x23\x23\xe3\xc9");
	kc_run(kc, kc->t + 100);
	kc_call(kc, 0x400, STACK_PAGE);
	assert_int_equal(kc_run(kc, kc->t + 1000), KC_RETURNED);
	assert_int_equal(kc_get(kc, regBC), 0);
	kc_end_call(kc);
	assert_false(kc_is_ram(kc, STACK_PAGE + 0xff));
	kc_run_for(kc, 1000);
	assert_int_equal(kc_get(kc, regBC), 0x1234);
	kc_run_for(kc, KC_HZ);
	assert_int_equal(kc_get(kc, regBC), 0x1235);
}

static void only_the_os_finds_a_driver_in_a_vacant_slot(void **state)
{
	struct kc *kc = *state;

	kc->vacant_driver[3] = 0x400;
	PUT(kc, 0x400, "\x79\x32\x00\x40\xb7\xc9"); /* stores C */
	/* ld de,'x'; ld c,5; call 5; ld hl,(EFE1h); halt */
	START(kc, "\x11x\x00\x0e\x05\xcd\x05\x00\x2a\xe1\xef\x76");
	kc_run_for(kc, 10000);
	assert_int_equal(kc->memory[0x4000], 'x');
	assert_int_equal(kc_get(kc, regHL), 0xffff);
}

static void every_screen_character_can_be_typed_back(void **state UNUSED)
{
	for (unsigned code = ' '; code <= 0xff; code++)
		assert_int_equal(screen_unicode(screen_code(screen_unicode(code))),
		                 screen_unicode(code));
	assert_int_equal(screen_unicode(0xa8), 0x250c);
	assert_int_equal(screen_code(0xe4), -1);
}

#define ON_A_MACHINE(test) cmocka_unit_test_setup_teardown(test, switch_on, switch_off)

int main(void)
{
	const struct CMUnitTest tests[] = {
		ON_A_MACHINE(only_ram_takes_a_write),
		ON_A_MACHINE(an_hour_at_the_prompt_passes_in_skips_and_the_clock_is_right),
		ON_A_MACHINE(the_matrix_gives_every_printable_key_that_it_has),
		ON_A_MACHINE(a_loop_that_changes_something_is_not_idle),
		ON_A_MACHINE(the_daisy_chain_nests_by_priority),
		ON_A_MACHINE(a_held_read_is_as_if_it_had_not_begun),
		ON_A_MACHINE(a_trap_takes_no_time_and_may_wait),
		ON_A_MACHINE(a_call_leaves_a_halted_program_as_it_was),
		ON_A_MACHINE(only_the_os_finds_a_driver_in_a_vacant_slot),
		cmocka_unit_test(every_screen_character_can_be_typed_back),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
