#include "emu/tape.h"

/* In periods. The OS puts 160 before a block and some thousands before a file. */
#define LONG_LEAD_TONE 1000
#define ERROR_BAD_RECORD 12
#define STOP_ROW 6
#define STOP_COLUMN 6

static uint8_t sum_of(const struct tape_block *block)
{
	uint8_t sum = 0;

	for (unsigned i = 0; i < TAPE_BLOCK_SIZE; i++)
		sum += block->bytes[i];
	return sum;
}

static enum kc_verdict read_block(struct kc *kc, struct kc_trap *trap)
{
	struct tape_deck *deck = trap->arg;
	uint16_t buffer = kc_word(kc, CELL_TAPE_BUFFER);

	if (kc->keys[STOP_ROW] >> STOP_COLUMN & 1) {
		/* Every OS reads on, error or not, while the number is less than it wants. */
		kc_poke(kc, CELL_BLOCK, TAPE_LAST_BLOCK);
		kc_return(kc, 0, true);
		return KC_GO_ON;
	}

	const struct tape_block *block = deck->play(deck->arg);

	if (!block)
		return KC_WAIT;
	for (unsigned i = 0; i < TAPE_BLOCK_SIZE; i++)
		kc_poke(kc, buffer + i, block->bytes[i]);
	kc_poke(kc, CELL_BLOCK, block->number);
	kc_poke(kc, CELL_BLOCK_SUM, sum_of(block));
	kc_set(kc, regHL, buffer + TAPE_BLOCK_SIZE);
	kc_return(kc, 0, false);
	return KC_GO_ON;
}

static enum kc_verdict write_block(struct kc *kc, struct kc_trap *trap)
{
	struct tape_deck *deck = trap->arg;
	uint16_t buffer = kc_word(kc, CELL_TAPE_BUFFER);
	struct tape_block block = { .number = kc->memory[CELL_BLOCK] };

	for (unsigned i = 0; i < TAPE_BLOCK_SIZE; i++)
		block.bytes[i] = kc->memory[(uint16_t)(buffer + i)];

	bool recorded = deck->record(deck->arg, &block, kc_get(kc, regBC) >= LONG_LEAD_TONE);

	kc_poke(kc, CELL_BLOCK_SUM, sum_of(&block));
	kc_set(kc, regBC, 0);
	kc_set(kc, regHL, buffer + TAPE_BLOCK_SIZE);
	kc_return(kc, recorded ? 0 : ERROR_BAD_RECORD, !recorded);
	return KC_GO_ON;
}

void tape_connect(struct tape_deck *deck, struct kc *kc)
{
	deck->read_trap =
		(struct kc_trap){ .address = OS_READ_BLOCK, .hit = read_block, .arg = deck };
	deck->write_trap =
		(struct kc_trap){ .address = OS_WRITE_BLOCK, .hit = write_block, .arg = deck };
	kc_trap_add(kc, &deck->read_trap);
	kc_trap_add(kc, &deck->write_trap);
}
