#include "tests/unit/os_twins.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PARAMETER_END 0x0153 /* the stacks lie above it */
#define VECTORS_END 0x0220
#define DOCUMENTED_FLAGS 0xd7
#define EXTRA_STACK_MAX 6

int twins_set_up(void **state)
{
	const char *seed = getenv("KC_SEED");
	struct twins *twins = calloc(1, sizeof(*twins));

	if (twins)
		twins->seed = 2 * (seed ? strtoul(seed, NULL, 0) : 9001) + 1;
	*state = twins;
	return !twins;
}

static void free_rigs(struct twins *twins)
{
	foreach (rig, twins)
		os_rig_free(rig);
	twins->rigs[0] = twins->rigs[1] = NULL;
}

int twins_tear_down(void **state)
{
	free_rigs(*state);
	free(*state);
	return 0;
}

void twins_read_rom(const char *name, uint8_t *bytes, size_t size)
{
	const char *folder = getenv("KC_ROMS");
	char path[PATH_MAX];

	if (!folder || !*folder) {
		print_message("skipped: KC_ROMS names no folder of ROM images\n");
		skip();
	}
	snprintf(path, sizeof(path), "%s/%s", folder, name);

	FILE *file = fopen(path, "rb");
	bool whole = file && fread(bytes, 1, size, file) == size && getc(file) == EOF;

	if (file)
		fclose(file);
	if (!whole)
		fail_msg("%s is missing, or has not %zu bytes", path, size);
}

struct twins *twins_boot(void **state, const char *os, void (*prepare)(struct kc *kc))
{
	struct twins *twins = *state;
	uint8_t image[KC_OS_SIZE];

	twins_read_rom(os, image, sizeof(image));
	free_rigs(twins);
	twins->rigs[0] = os_rig_new(image, prepare);
	twins->rigs[1] = os_rig_new(kc_builtin_os(), prepare);
	return twins;
}

static void compare_value(struct twins *twins, const char *step, const char *what,
                          unsigned original, unsigned ours)
{
	if (original == ours)
		return;
	for (unsigned row = 1; row <= SCREEN_ROWS; row++)
		print_message("%-40s | %s\n", os_rig_row(twins->rigs[0], row),
		              os_rig_row(twins->rigs[1], row));
	fail_msg("step %u, %s: %s is %X on the original, but %X", twins->steps, step, what,
	         original, ours);
}

/* `expression` is about `rig`. */
#define COMPARE(expression)                                                    \
	do {                                                                   \
		const struct os_rig *rig = twins->rigs[0];                     \
		unsigned expected = (expression);                              \
		rig = twins->rigs[1];                                          \
		compare_value(twins, step, #expression, expected, expression); \
	} while (0)

static void compare_memory(struct twins *twins, const char *step, unsigned from, unsigned to)
{
	const uint8_t *original = twins->rigs[0]->kc.memory, *ours = twins->rigs[1]->kc.memory;
	char what[16];

	if (!memcmp(original + from, ours + from, to - from))
		return;
	while (original[from] == ours[from])
		from++;
	snprintf(what, sizeof(what), "cell %04X", from);
	compare_value(twins, step, what, original[from], ours[from]);
}

static void compare_chips(struct twins *twins, const char *step)
{
	for (unsigned i = 0; i < KC_PIO_COUNT; i++) {
		COMPARE(rig->kc.pios[i].mode);
		COMPARE(rig->kc.pios[i].output);
		COMPARE(rig->kc.pios[i].driven);
		COMPARE(rig->kc.pios[i].ignored);
		COMPARE(rig->kc.pios[i].enabled);
		COMPARE(rig->kc.pios[i].irq.vector);
	}
	for (unsigned i = 0; i < CTC_CHANNELS; i++) {
		COMPARE(rig->kc.ctc.channels[i].state);
		COMPARE(rig->kc.ctc.channels[i].control);
		COMPARE(rig->kc.ctc.channels[i].constant);
		COMPARE(rig->kc.ctc.irqs[i].vector);
	}
	COMPARE(kc_get(&rig->kc, regI));
	COMPARE(kc_get(&rig->kc, regIM));
	COMPARE(kc_get(&rig->kc, regIFF1));
}

void twins_compare(struct twins *twins, const char *step)
{
	struct os_rig *original = twins->rigs[0], *ours = twins->rigs[1];

	twins->steps++;
	COMPARE(rig->returned);
	compare_memory(twins, step, KC_TEXT, KC_TEXT + SCREEN_CELLS);
	COMPARE(rig->tape_played);
	COMPARE(rig->saved_size);
	COMPARE(rig->long_leads);
	assert_memory_equal(original->saved, ours->saved, sizeof(ours->saved));
	COMPARE(rig->driver_output_size);
	assert_memory_equal(original->driver_output, ours->driver_output, RIG_NOTES_MAX);
	if (twins->scope != TWINS_OUTPUT) {
		if (strcmp(original->notes, ours->notes) != 0)
			fail_msg("step %u, %s: the original called\n%s\nbut ours\n%s", twins->steps,
			         step, original->notes, ours->notes);
		compare_memory(twins, step, 0, PARAMETER_END);
		compare_memory(twins, step, CELL_STACK, VECTORS_END);
		compare_memory(twins, step, KC_COLOURS, KC_OS);
		compare_chips(twins, step);
	}
	if (twins->scope == TWINS_EVERYTHING) {
		compare_memory(twins, step, VECTORS_END, RIG_STACK - RIG_STACK_SIZE);
		compare_memory(twins, step, RIG_STACK, KC_COLOURS);
		for (Z80_REG_T reg = regBC_; reg <= regIY; reg++)
			COMPARE(kc_get(&rig->kc, reg));
	}
	original->notes[0] = ours->notes[0] = '\0';
}

static void describe_keys(char *text, size_t size, const char *keys)
{
	for (size_t used = strlen(text); *keys && used + 5 < size; keys++)
		used += snprintf(text + used, size - used,
		                 *keys >= ' ' && *keys <= '~' ? "%c" : "<%02X>", (uint8_t)*keys);
}

void twins_type(struct twins *twins, const char *keys)
{
	char step[256] = "typing ";

	describe_keys(step, sizeof(step), keys);
	foreach (rig, twins)
		os_rig_type(rig, keys);
	twins_compare(twins, step);
}

static void compare_results(struct twins *twins, const char *step, struct registers in,
                            unsigned same)
{
	struct registers kept = twins->rigs[0]->result;
	uint16_t af = (same & SAME_A ? 0xff00 : 0) | (same & SAME_FLAGS ? DOCUMENTED_FLAGS : 0) |
	              (same & SAME_CARRY ? KC_CARRY : 0) | (same & SAME_ZERO ? KC_ZERO : 0);
	uint16_t bc = (same & SAME_B ? 0xff00 : 0) | (same & SAME_C ? 0xff : 0);

	COMPARE(rig->result.af & af);
	COMPARE(rig->result.bc & (kept.bc == in.bc ? 0xffff : bc));
	if (same & SAME_DE || kept.de == in.de)
		COMPARE(rig->result.de);
	if (same & SAME_HL || kept.hl == in.hl)
		COMPARE(rig->result.hl);
	if (twins->rigs[1]->stack_used > twins->rigs[0]->stack_used + EXTRA_STACK_MAX)
		COMPARE(rig->stack_used);
}

void twins_call(struct twins *twins, uint16_t entry, struct registers in, const char *keys,
                unsigned same)
{
	char step[256];

	snprintf(step, sizeof(step), "call %04X with AF %04X BC %04X DE %04X HL %04X ", entry,
	         in.af, in.bc, in.de, in.hl);
	describe_keys(step, sizeof(step), keys);
	foreach (rig, twins)
		os_rig_call(rig, entry, in, keys);
	twins_compare(twins, step);
	if (twins->rigs[0]->returned)
		compare_results(twins, step, in, same);
}

void twins_put(struct twins *twins, uint16_t address, const void *bytes, size_t size)
{
	foreach (rig, twins)
		os_rig_put(rig, address, bytes, size);
}

void twins_poke(struct twins *twins, uint16_t address, uint8_t value)
{
	twins_put(twins, address, &value, 1);
}

void twins_poke_word(struct twins *twins, uint16_t address, uint16_t value)
{
	foreach (rig, twins)
		kc_poke_word(&rig->kc, address, value);
}

unsigned twins_random(struct twins *twins, unsigned count)
{
	twins->seed ^= twins->seed << 13;
	twins->seed ^= twins->seed >> 17;
	twins->seed ^= twins->seed << 5;
	return (twins->seed >> 8) % count;
}

struct registers twins_random_registers(struct twins *twins)
{
	struct registers registers;

	registers.af = twins_random(twins, 0x10000);
	registers.bc = twins_random(twins, 0x10000);
	registers.de = twins_random(twins, 0x10000);
	registers.hl = twins_random(twins, 0x10000);
	return registers;
}
