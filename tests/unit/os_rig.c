#include "tests/unit/os_rig.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define RIG_RETURN 0x3130
#define RIG_EMPTY_INTERRUPT 0x3140
#define CLOCK_INTERRUPT 0xfcc2
#define PATIENCE_T (60 * KC_HZ)
#define STACK_PAINT 0x6b
#define OPCODE_JP 0xc3

static struct registers get_registers(const struct kc *kc)
{
	return (struct registers){ kc_get(kc, regAF), kc_get(kc, regBC), kc_get(kc, regDE),
		                   kc_get(kc, regHL) };
}

static void set_registers(struct kc *kc, struct registers registers)
{
	kc_set(kc, regAF, registers.af);
	kc_set(kc, regBC, registers.bc);
	kc_set(kc, regDE, registers.de);
	kc_set(kc, regHL, registers.hl);
}

__attribute__((format(printf, 2, 3))) static void note(struct os_rig *rig, const char *format, ...)
{
	size_t used = strlen(rig->notes);
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(rig->notes + used, sizeof(rig->notes) - used, format, arguments);
	va_end(arguments);
}

static enum kc_verdict hit_return(struct kc *kc, struct kc_trap *trap)
{
	struct os_rig *rig = trap->arg;

	rig->returned = true;
	rig->result = get_registers(kc);
	return KC_WAIT;
}

static enum kc_verdict hit_program(struct kc *kc, struct kc_trap *trap)
{
	struct os_rig *rig = trap->arg;

	rig->program_runs++;
	rig->program_entry = get_registers(kc);
	note(rig, "run(sp %04X, ended %d) ", kc_get(kc, regSP), kc_get(kc, regAF_) & KC_CARRY);
	kc_return(kc, 0, false);
	set_registers(kc, rig->program_result);
	kc_set(kc, regPC, kc_get(kc, regPC) + rig->program_skip);
	return KC_GO_ON;
}

static enum kc_verdict hit_driver(struct kc *kc, struct kc_trap *trap)
{
	struct os_rig *rig = trap->arg;
	struct registers in = get_registers(kc);
	bool fails = rig->driver_fails;
	uint8_t answer = 0x77;

	note(rig, "%04X", in.af & 0xffd7);
	if (in.af >> 8 == FUNCTION_OUTPUT) {
		note(rig, ":%04X", in.bc);
		if (rig->driver_output_size < sizeof(rig->driver_output) - 1)
			rig->driver_output[rig->driver_output_size++] = in.bc;
	} else if (in.af >> 8 == FUNCTION_INPUT) {
		if (rig->driver_input && *rig->driver_input)
			answer = *rig->driver_input++;
		else
			fails = true;
	}
	note(rig, " ");
	set_registers(kc, (struct registers){ 0, 0x7172, 0x7374, 0x7576 });
	kc_return(kc, answer, fails);
	return KC_GO_ON;
}

static enum kc_verdict hit_clock(struct kc *kc, struct kc_trap *trap)
{
	struct os_rig *rig = trap->arg;

	if (!rig->clock_runs)
		kc_set(kc, regPC, RIG_EMPTY_INTERRUPT);
	return KC_GO_ON;
}

static const struct tape_block *play(void *arg)
{
	struct os_rig *rig = arg;

	return rig->tape_played < rig->tape_size ? &rig->tape[rig->tape_played++] : NULL;
}

static bool record(void *arg, const struct tape_block *block, bool first)
{
	struct os_rig *rig = arg;

	assert_true(rig->saved_size < RIG_BLOCKS_MAX);
	rig->long_leads |= (uint32_t)first << rig->saved_size;
	rig->saved[rig->saved_size++] = *block;
	return true;
}

/* The deck knows only good blocks; this stands before it and spoils some. */
static enum kc_verdict hit_read(struct kc *kc, struct kc_trap *trap)
{
	struct os_rig *rig = trap->arg;
	size_t index = rig->tape_played;
	enum kc_verdict verdict = rig->deck.read_trap.hit(kc, &rig->deck.read_trap);

	if (index < rig->tape_played && rig->bad_blocks >> index & 1)
		kc_set(kc, regAF, kc_get(kc, regAF) | KC_CARRY);
	return verdict;
}

struct os_rig *os_rig_new(const uint8_t os[KC_OS_SIZE], void (*prepare)(struct kc *kc))
{
	static const uint8_t ei_reti[] = { 0xfb, 0xed, 0x4d };
	static const struct kc_trap traps[] = {
		{ .address = RIG_RETURN, .hit = hit_return },
		{ .address = RIG_PROGRAM, .hit = hit_program },
		{ .address = RIG_DRIVER, .hit = hit_driver },
		{ .address = CLOCK_INTERRUPT, .hit = hit_clock },
		{ .address = OS_READ_BLOCK, .hit = hit_read },
	};
	struct os_rig *rig = calloc(1, sizeof(*rig));

	assert_non_null(rig);
	assert_int_equal(kc_init(&rig->kc, os), 0);
	rig->deck = (struct tape_deck){ .play = play, .record = record, .arg = rig };
	tape_connect(&rig->deck, &rig->kc);
	kc_trap_remove(&rig->kc, &rig->deck.read_trap);
	for (size_t i = 0; i < sizeof(traps) / sizeof(*traps); i++) {
		rig->traps[i] = traps[i];
		rig->traps[i].arg = rig;
		kc_trap_add(&rig->kc, &rig->traps[i]);
	}
	if (prepare)
		prepare(&rig->kc);
	os_rig_put(rig, RIG_NAME, "SPY", 4);
	os_rig_put(rig, RIG_EMPTY_INTERRUPT, ei_reti, sizeof(ei_reti));
	os_rig_type(rig, "");
	return rig;
}

void os_rig_free(struct os_rig *rig)
{
	kc_destroy(&rig->kc);
	free(rig);
}

int os_rig_set_up(void **state)
{
	*state = os_rig_new(kc_builtin_os(), NULL);
	return 0;
}

int os_rig_tear_down(void **state)
{
	os_rig_free(*state);
	return 0;
}

void os_rig_type(struct os_rig *rig, const char *keys)
{
	struct kc *kc = &rig->kc;
	uint64_t deadline = kc->t + PATIENCE_T;

	rig->returned = false;
	while (kc->t < deadline) {
		if (kc_run(kc, deadline) != KC_IDLE)
			continue;
		if (rig->returned || kc->spin.polls == SPIN_HOST)
			return;
		if (!(kc->spin.polls & SPIN_KEY))
			kc_skip(kc, deadline);
		else if (*keys)
			kc->memory[CELL_KEY] = *keys++;
		else
			return;
	}
	fail_msg("the machine neither waits nor returns; PC is %04X", kc_get(kc, regPC));
}

struct registers os_rig_call(struct os_rig *rig, uint16_t entry, struct registers in,
                             const char *keys)
{
	struct kc *kc = &rig->kc;
	uint8_t *bottom = kc->memory + RIG_STACK - RIG_STACK_SIZE;
	uint64_t start = kc->t;

	memset(bottom, STACK_PAINT, RIG_STACK_SIZE);
	kc_jump(kc, entry);
	set_registers(kc, in);
	kc_set(kc, regIFF1, 1);
	kc_set(kc, regIFF2, 1);
	kc_set(kc, regSP, RIG_STACK);
	kc_push(kc, RIG_RETURN);
	os_rig_type(rig, keys);
	rig->t_states = kc->t - start;
	for (rig->stack_used = RIG_STACK_SIZE - 2; rig->stack_used && *bottom == STACK_PAINT;
	     bottom++)
		rig->stack_used--;
	if (rig->returned)
		assert_int_equal(kc_get(kc, regSP), RIG_STACK);
	return rig->result;
}

struct registers os_rig_call5(struct os_rig *rig, uint8_t number, uint16_t de)
{
	os_rig_call(rig, CALL_5, (struct registers){ .bc = number, .de = de }, "");
	assert_true(rig->returned);
	return rig->result;
}

void os_rig_put(struct os_rig *rig, uint16_t address, const void *bytes, size_t size)
{
	memcpy(rig->kc.memory + address, bytes, size);
}

void os_rig_print(struct os_rig *rig, const char *text)
{
	os_rig_put(rig, RIG_BUFFER, text, strlen(text) + 1);
	os_rig_call5(rig, 9, RIG_BUFFER);
}

void os_rig_add_command(struct os_rig *rig, const char *name)
{
	char entry[13] = { (char)OPCODE_JP, RIG_PROGRAM & 0xff, RIG_PROGRAM >> 8 };

	snprintf(entry + 3, 9, "%-8s", name);
	os_rig_put(rig, RIG_COMMANDS, entry, sizeof(entry));
}

void os_rig_spy_on(struct os_rig *rig, unsigned device)
{
	kc_poke_word(&rig->kc, CELL_DRIVERS + 4 * device + 6, RIG_DRIVER);
	rig->kc.memory[CELL_IOBYTE] |= 3 << device;
}

void os_rig_add_file(struct os_rig *rig, const char *name, uint16_t load, uint16_t start,
                     unsigned blocks)
{
	const uint16_t addresses[] = { load, load + blocks * TAPE_BLOCK_SIZE - 1, start };
	struct tape_block *block = &rig->tape[rig->tape_size];

	assert_true(rig->tape_size + blocks < RIG_BLOCKS_MAX);
	rig->tape_size += 1 + blocks;
	*block = (struct tape_block){ .bytes = { [8] = 'C', 'O', 'M' } };
	memcpy(block->bytes, name, strnlen(name, 8));
	for (unsigned i = 0; i < 3; i++) {
		block->bytes[17 + 2 * i] = addresses[i];
		block->bytes[18 + 2 * i] = addresses[i] >> 8;
	}
	for (unsigned i = 1; i <= blocks; i++) {
		block[i].number = i == blocks ? TAPE_LAST_BLOCK : i;
		memset(block[i].bytes, i, TAPE_BLOCK_SIZE);
	}
}

const char *os_rig_row(struct os_rig *rig, unsigned row)
{
	size_t length = SCREEN_COLUMNS;

	memcpy(rig->row, rig->kc.memory + KC_TEXT + (row - 1) * SCREEN_COLUMNS, length);
	while (length && rig->row[length - 1] == ' ')
		length--;
	rig->row[length] = '\0';
	while (length--)
		if (rig->row[length] < ' ' || rig->row[length] > '~')
			rig->row[length] = '?';
	return rig->row;
}

bool os_rig_shows(struct os_rig *rig, const char *text)
{
	for (unsigned row = 1; row <= SCREEN_ROWS; row++)
		if (strstr(os_rig_row(rig, row), text))
			return true;
	return false;
}
