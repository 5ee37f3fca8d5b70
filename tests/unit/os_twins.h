/*
 * The built-in OS beside an original. Each function does the same to both, and fails the test
 * where they differ. The ROM images come from the folder that KC_ROMS names.
 */
#pragma once

#include "tests/unit/os_rig.h"

/* What must be equal after a call. A pair that the original keeps must be kept in any case. */
#define SAME_CARRY 0x01
#define SAME_ZERO 0x02
#define SAME_FLAGS 0x04
#define SAME_A 0x08
#define SAME_B 0x10
#define SAME_C 0x20
#define SAME_DE 0x40
#define SAME_HL 0x80
#define SAME_BC (SAME_B | SAME_C)
#define SAME_ALL 0xff

enum twins_scope {
	TWINS_EVERYTHING,
	TWINS_OS_CELLS, /* for a program whose stack holds the OS's return addresses */
	TWINS_OUTPUT,   /* for another version, whose cells differ */
};

struct twins {
	struct os_rig *rigs[2]; /* the original, and ours */
	enum twins_scope scope;
	uint32_t seed;
	unsigned steps;
};

/* Runs a statement for both rigs. The name is one that clang-format knows as a loop. */
#define foreach(rig, twins)                                \
	for (struct os_rig **each = (twins)->rigs, *(rig); \
	     each < (twins)->rigs + 2 && ((rig) = *each); each++)

/* A cmocka fixture; the test then calls twins_boot. */
int twins_set_up(void **state);
int twins_tear_down(void **state);
#define TWINS_TEST(name) cmocka_unit_test_setup_teardown(name, twins_set_up, twins_tear_down)

/* Skips the test without KC_ROMS. The file must have this size. */
void twins_read_rom(const char *name, uint8_t *bytes, size_t size);

/* Starts both afresh; `os` is the original's file. */
struct twins *twins_boot(void **state, const char *os, void (*prepare)(struct kc *kc));

void twins_type(struct twins *twins, const char *keys);
void twins_call(struct twins *twins, uint16_t entry, struct registers in, const char *keys,
                unsigned same);
void twins_put(struct twins *twins, uint16_t address, const void *bytes, size_t size);
void twins_poke(struct twins *twins, uint16_t address, uint8_t value);
void twins_poke_word(struct twins *twins, uint16_t address, uint16_t value);

/* Compares them as they are; `step` is for the message. */
void twins_compare(struct twins *twins, const char *step);

/* From 0 to `count` - 1. The sequence is fixed, unless KC_SEED gives another. */
unsigned twins_random(struct twins *twins, unsigned count);
struct registers twins_random_registers(struct twins *twins);

#define TWINS_PICK(twins, array) ((array)[twins_random(twins, sizeof(array) / sizeof(*(array)))])
