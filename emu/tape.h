/*
 * The cassette recorder, a block at a time. Every OS and BASIC read at FF59h and write at FED6h,
 * so traps there stand in for the signal. A program with a loader of its own finds no tape.
 */
#pragma once

#include "emu/kc.h"

#define TAPE_BLOCK_SIZE 128
#define TAPE_LAST_BLOCK 0xff

/* As a record of a KC-TAP file. */
struct tape_block {
	uint8_t number;
	uint8_t bytes[TAPE_BLOCK_SIZE];
};

struct tape_deck {
	/* The next block, or NULL: then the machine waits for one, or for STOP. */
	const struct tape_block *(*play)(void *arg);
	/* `first` says that a long lead tone came before it, as at the start of a file. False:
	 * full. */
	bool (*record)(void *arg, const struct tape_block *block, bool first);
	void *arg;

	struct kc_trap read_trap, write_trap;
};

/* The caller sets the first three members. */
void tape_connect(struct tape_deck *deck, struct kc *kc);
