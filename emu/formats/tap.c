/* KC-TAP: a magic text, then records of a block's number and its 128 bytes. */
#include "emu/formats/cassette.h"

#include <errno.h>
#include <string.h>

#define RECORD_SIZE (1 + TAPE_BLOCK_SIZE)
#define GAP_MAX 8 /* a number further on than this is rubbish */

/* The records between one magic text and the next. */
struct records {
	const uint8_t *at, *end;
};

struct file {
	size_t first;     /* in the cassette */
	unsigned offset;  /* of its numbers: the KC 85/2 to /4 count a program's head as 1 */
	unsigned wanted;  /* the next number */
	size_t size;      /* of all after a program's head, or of all that BASIC wrote */
	size_t needed;    /* as its head says */
	bool basic, over; /* the last block has come */
};

static size_t peek_block(const struct records *records, struct tape_block *block)
{
	size_t size = records->end - records->at;

	size = size < RECORD_SIZE ? size : RECORD_SIZE;
	memset(block, 0, sizeof(*block));
	memcpy(block, records->at, size);
	return size ? size - 1 : 0;
}

static void note_block(struct file *file, const struct tape_block *block, size_t size)
{
	if (block->number == 1 && head_is_basic(block->bytes)) {
		file->basic = true;
		file->needed = BASIC_LENGTH + 2;
		if (block->bytes[0] == BASIC_PROGRAM)
			file->needed += little_word(&block->bytes[BASIC_LENGTH]);
	}
	if (block->number)
		file->size += size;
	else
		file->needed = head_size_needed(block->bytes);
	file->wanted = block->number + 1;
	file->over = block->number == TAPE_LAST_BLOCK;
}

/*
 * For a block that is out of turn, after all that the head has announced. A program may have a
 * wrong end address, so only a new head ends it, and a block that is missing stays an error.
 */
static bool ends_before(const struct file *file, const struct tape_block *block)
{
	return file->basic ||
	       ((uint8_t)(block->number + file->offset) <= 1 &&
	        block->number + 1U != file->wanted) ||
	       block->number > file->wanted + GAP_MAX;
}

/* Like the OS, it passes over a block that comes again. BASIC marks no block as its last. */
static int read_file(struct cassette *cassette, struct records *records,
                     struct complaint *complaint)
{
	struct file file = { .first = cassette->count };
	struct tape_block block;
	size_t size = peek_block(records, &block);

	file.offset = block.number == 1 && !head_is_basic(block.bytes);
	file.wanted = block.number - file.offset;
	for (; size && !file.over; size = peek_block(records, &block)) {
		bool last = block.number == TAPE_LAST_BLOCK;
		bool whole = file.size && file.size >= file.needed;

		block.number -= last ? 0 : file.offset;
		if (block.number != file.wanted && !last && whole && ends_before(&file, &block))
			break;
		if (block.number > file.wanted && !last)
			return complain(complaint, EINVAL,
			                "block %u of the tape is missing; get another copy",
			                file.wanted + file.offset);
		records->at += 1 + size;
		if (block.number < file.wanted)
			continue;
		if (!cassette_append(cassette, &block, cassette->count == file.first))
			return complain(complaint, EFBIG,
			                "the tape has more than %d blocks; split it",
			                CASSETTE_BLOCKS_MAX);
		note_block(&file, &block, size);
		file.over &= size == TAPE_BLOCK_SIZE;
	}
	if (!file.over && (!file.size || file.size < file.needed))
		return complain(complaint, EINVAL,
		                "the tape is cut short after %zu blocks; copy it again",
		                cassette->count);
	if (!file.basic)
		cassette->blocks[cassette->count - 1].number = TAPE_LAST_BLOCK;
	return 0;
}

/* What else may follow a file is padding or rubbish. */
static bool another_file_follows(const struct records *records)
{
	struct tape_block block;

	if (peek_block(records, &block) < TAPE_BLOCK_SIZE || block.number > 1)
		return false;
	return head_is_basic(block.bytes) ||
	       (head_is_plausible(block.bytes) && records->end - records->at > RECORD_SIZE);
}

static int read_files(struct cassette *cassette, struct records *records,
                      struct complaint *complaint)
{
	int err = 0;

	if ((records->at < records->end) && records->at[0] > 1)
		return complain(complaint, EINVAL,
		                "a file on the tape starts with block %u; get a whole copy",
		                *records->at);
	do
		err = read_file(cassette, records, complaint);
	while (!err && another_file_follows(records));
	return err;
}

/* A program may hold the magic text itself, so only the start of a record counts. */
static const uint8_t *next_magic(const uint8_t *at, const uint8_t *end)
{
	for (; end - at >= CASSETTE_MAGIC_SIZE; at += RECORD_SIZE) {
		if (!memcmp(at, CASSETTE_MAGIC, CASSETTE_MAGIC_SIZE))
			return at;
		if (end - at < RECORD_SIZE)
			break;
	}
	return end;
}

int tap_parse(struct cassette *cassette, const uint8_t *bytes, size_t size,
              struct complaint *complaint)
{
	const uint8_t *end = bytes + size;

	for (const uint8_t *magic = bytes; magic;) {
		struct records records = { magic + CASSETTE_MAGIC_SIZE, NULL };
		int err;

		records.end = next_magic(records.at, end);
		err = read_files(cassette, &records, complaint);
		if (err)
			return err;
		magic = memmem(records.at, end - records.at, CASSETTE_MAGIC, CASSETTE_MAGIC_SIZE);
	}
	return 0;
}
