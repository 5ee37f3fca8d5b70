/*
 * A machine for tests of an operating system: keys and calls in; screen, registers and cells out.
 * Keys are typed only while it waits for one, so the outcome does not depend on the OS's speed.
 */
#pragma once

#include "emu/screen.h"
#include "emu/tape.h"
#include "tests/unit/unit.h"

#define CALL_5 0x0005
#define CELL_CTRL_P 0x0015

/* Where the rig's own things lie. */
#define RIG_COMMANDS 0x3000 /* for os_rig_add_command */
#define RIG_PROGRAM 0x3100  /* notes how it was started, and returns `program_result` */
#define RIG_DRIVER 0x3110   /* notes each call, and answers input from `driver_input` */
#define RIG_NAME 0x3120     /* the string "SPY" */
#define RIG_BUFFER 0x5000   /* free for the test */
#define RIG_STACK 0x7000    /* of os_rig_call */

#define RIG_STACK_SIZE 0x80
#define RIG_BLOCKS_MAX 32
#define RIG_NOTES_MAX 16384

struct registers {
	uint16_t af, bc, de, hl;
};

struct os_rig {
	struct kc kc;

	struct tape_block tape[RIG_BLOCKS_MAX], saved[RIG_BLOCKS_MAX];
	size_t tape_size, tape_played, saved_size;
	uint32_t bad_blocks; /* bit n: tape[n] has a wrong sum */
	uint32_t long_leads; /* bit n: saved[n] came after a long lead tone */

	struct registers program_result, program_entry;
	unsigned program_skip; /* added to its return address */
	unsigned program_runs;
	const char *driver_input; /* at its end the driver fails */
	char driver_output[RIG_NOTES_MAX];
	size_t driver_output_size;
	char notes[RIG_NOTES_MAX]; /* the calls of both, as text */

	/* After os_rig_call. */
	struct registers result;
	uint64_t t_states;
	unsigned stack_used; /* bytes below the return address */
	bool returned;

	bool clock_runs; /* else the time of day stands still */
	bool driver_fails;

	struct tape_deck deck;
	struct kc_trap traps[5];
	char row[SCREEN_COLUMNS + 1];
};

/* Boots to the prompt. `prepare` may be NULL, or changes the machine before it starts. */
struct os_rig *os_rig_new(const uint8_t os[KC_OS_SIZE], void (*prepare)(struct kc *kc));
void os_rig_free(struct os_rig *rig);

/* A cmocka fixture with the built-in OS. */
int os_rig_set_up(void **state);
int os_rig_tear_down(void **state);
#define OS_RIG_TEST(name) cmocka_unit_test_setup_teardown(name, os_rig_set_up, os_rig_tear_down)

/* Types all of `keys` that is asked for, and runs until the machine waits or has returned. */
void os_rig_type(struct os_rig *rig, const char *keys);

/* Calls `entry` with interrupts on, and types `keys`. Returns the registers. */
struct registers os_rig_call(struct os_rig *rig, uint16_t entry, struct registers in,
                             const char *keys);

/* CALL 5, with A = 0. */
struct registers os_rig_call5(struct os_rig *rig, uint8_t number, uint16_t de);

void os_rig_put(struct os_rig *rig, uint16_t address, const void *bytes, size_t size);

/* Puts the string at RIG_BUFFER, and prints it with call 9. */
void os_rig_print(struct os_rig *rig, const char *text);

/* Makes `name` the one command at RIG_COMMANDS; it runs RIG_PROGRAM. */
void os_rig_add_command(struct os_rig *rig, const char *name);

/* Enters RIG_DRIVER in slot 3 of `device` (0, 2, 4 or 6), and selects it. */
void os_rig_spy_on(struct os_rig *rig, unsigned device);

/* Adds NAME.COM to the tape: a head, and `blocks` blocks that are filled with their numbers. */
void os_rig_add_file(struct os_rig *rig, const char *name, uint16_t load, uint16_t start,
                     unsigned blocks);

/* Row `row`, from 1, without its trailing spaces and with ? for graphics. Valid until the next
 * call. */
const char *os_rig_row(struct os_rig *rig, unsigned row);

/* True if some row contains `text`. */
bool os_rig_shows(struct os_rig *rig, const char *text);
