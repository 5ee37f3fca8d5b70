#include "tests/fuzz/program_checks.h"

#include <assert.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "emu/formats/cassette.h"

/* Each file counts up, and each program ends with the block that tells the OS so. */
static void check_cassette(const struct cassette *cassette)
{
	assert(cassette->count && cassette->starts_file[0]);
	for (size_t first = 0, end; first < cassette->count; first = end) {
		const struct tape_block *blocks = cassette->blocks;

		end = cassette_next_file(cassette, first);
		assert(blocks[first].number <= 1);
		for (size_t i = first + 1; i < end; i++)
			assert(blocks[i].number == blocks[i - 1].number + 1 ||
			       (blocks[i].number == TAPE_LAST_BLOCK && i == end - 1));
		assert(cassette_basic_head(cassette, first) ||
		       (end - first >= 2 && blocks[end - 1].number == TAPE_LAST_BLOCK));
	}
}

/* Loading from the cassette gives what RUN loads. */
static void compare(const struct program *program, const struct cassette *cassette)
{
	size_t first = 0;

	while (cassette_basic_head(cassette, first))
		if ((first = cassette_next_file(cassette, first)) == cassette->count)
			return;

	const uint8_t *head = cassette->blocks[first].bytes;
	size_t load = little_word(&head[HEAD_LOAD]);

	assert(program->start == little_word(&head[HEAD_START]));
	for (size_t address = 0; address < sizeof(program->bytes); address++) {
		size_t block = first + 1 + (address - load) / TAPE_BLOCK_SIZE;

		if (program->use[address] == BYTE_UNUSED)
			continue;
		assert(address >= load && block < cassette_next_file(cassette, first));
		assert(cassette->blocks[block].bytes[(address - load) % TAPE_BLOCK_SIZE] ==
		       program->bytes[address]);
	}
}

void check_program_file(const char *prefix, size_t prefix_size, const uint8_t *data, size_t size)
{
	static struct program program;
	static struct cassette cassette;
	struct complaint for_run = { "" }, for_tape = { "" };
	uint8_t *file = malloc(prefix_size + size + !size);

	assert(file);
	memcpy(file, prefix, prefix_size);
	memcpy(file + prefix_size, data, size);

	int run = program_parse(&program, file, prefix_size + size, &for_run);
	int tape = cassette_parse(&cassette, file, prefix_size + size, &for_tape);

	assert(!run == !for_run.text[0] && !tape == !for_tape.text[0]);
	assert(run || !tape || tape == -EFBIG);
	for (size_t part = 1; part <= prefix_size + size; part += 1 + part / 4)
		assert((run || !cassette_is_hopeless(file, part, false)) &&
		       (tape || !cassette_is_hopeless(file, part, true)));
	if (!tape)
		check_cassette(&cassette);
	if (!run && !tape)
		compare(&program, &cassette);
	free(file);
}
