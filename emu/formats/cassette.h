/* What is on a cassette, and the files that stand for one: KC-TAP, KCC, SSS and Intel HEX. */
#pragma once

#include "emu/formats/program.h"
#include "emu/tape.h"

#define CASSETTE_BLOCKS_MAX 8192
#define CASSETTE_MAGIC "\xc3KC-TAPE by AF. "
#define CASSETTE_MAGIC_SIZE 16

/* Block 0 of a program: name, type, and addresses with the low byte first. */
#define HEAD_NAME_SIZE 8
#define HEAD_TYPE_SIZE 3
#define HEAD_LOAD 17
#define HEAD_END 19
#define HEAD_START 21
/* Block 1 of BASIC: three marks, the name, and for a program its length. */
#define BASIC_NAME 3
#define BASIC_LENGTH 11
#define BASIC_PROGRAM 0xd3

struct cassette {
	size_t count;
	bool nameless; /* its one file came without a name, and answers to any */
	bool starts_file[CASSETTE_BLOCKS_MAX];
	struct tape_block blocks[CASSETTE_BLOCKS_MAX];
};

/* Returns false if the cassette is full. */
bool cassette_append(struct cassette *cassette, const struct tape_block *block, bool starts_file);

/* Where the file after the one at `index` starts, or `count`. */
size_t cassette_next_file(const struct cassette *cassette, size_t index);

/* The block with the name, if the file that starts at `index` is BASIC's; else NULL. */
const struct tape_block *cassette_basic_head(const struct cassette *cassette, size_t index);

/* These two tell the formats apart by their contents, and return 0 or -errno. */
int cassette_parse(struct cassette *cassette, const uint8_t *bytes, size_t size,
                   struct complaint *complaint);
/* Of a tape with several files it takes the first program. */
int program_parse(struct program *program, const uint8_t *bytes, size_t size,
                  struct complaint *complaint);

/* True if a file that starts like this will be refused, whatever follows. */
bool cassette_is_hopeless(const uint8_t *bytes, size_t size, bool takes_basic);

/* For cassette.c: appends the files of a KC-TAP. */
int tap_parse(struct cassette *cassette, const uint8_t *bytes, size_t size,
              struct complaint *complaint);
bool head_is_plausible(const uint8_t head[TAPE_BLOCK_SIZE]);
bool head_is_basic(const uint8_t *head);

/* The least size that the head allows: its end address may be the last byte's, or the next. */
size_t head_size_needed(const uint8_t head[TAPE_BLOCK_SIZE]);

static inline uint16_t little_word(const uint8_t *bytes)
{
	return bytes[0] | bytes[1] << 8;
}
