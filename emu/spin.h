/*
 * Finds out that the CPU only waits: it comes back to the same registers and the same memory
 * without having touched anything outside. This needs no knowledge of the program, so it works for
 * any OS, for BASIC, and for a driver that polls its device.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "emu/chips/pio.h"

#define SPIN_WRITES_MAX 48
#define SPIN_REGISTERS 16

/* What a loop looks at. */
#define SPIN_KEY 0x01      /* the cell that holds the waiting key */
#define SPIN_MATRIX 0x02   /* the keyboard itself */
#define SPIN_USERPORT 0x04 /* PIO 1 B or CTC 1 */
#define SPIN_HOST 0x08     /* a module or a trap */

struct kc;

struct spin {
	unsigned polls;
	uint64_t period;   /* in T-states */
	uint8_t refreshes; /* how far one round moves the R register */

	bool on; /* a round is being watched, and nothing has spoilt it */
	uint64_t start_t;
	uint16_t start_pc;
	uint8_t start_r;
	uint16_t registers[SPIN_REGISTERS];
	struct pio keyboard[2];
	unsigned tick;
	unsigned write_count;
	struct {
		uint16_t address;
		uint8_t before;
	} writes[SPIN_WRITES_MAX];
};

void spin_begin(struct kc *kc);

/* Call while `on`, before a write changes memory. */
void spin_note_write(struct kc *kc, uint16_t address);

/* Call while `on`, after each instruction. */
bool spin_closed(struct kc *kc);
