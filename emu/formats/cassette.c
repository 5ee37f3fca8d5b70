#include "emu/formats/cassette.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define BASIC_LAST_MARK 0xd9 /* D4 is an array and D5 a listing; D7 to D9 are protected */
#define BASIC_END 0x03       /* it follows a program on tape */
#define LINE_HEAD 4          /* the address of the next line, and the line's number */
#define BASIC_LINE_MAX 512
#define FILE_SIZE_MAX ((size_t)(TAPE_LAST_BLOCK - 1) * TAPE_BLOCK_SIZE)
#define HEAD_ADDRESS_COUNT 16

bool cassette_append(struct cassette *cassette, const struct tape_block *block, bool starts_file)
{
	if (cassette->count == CASSETTE_BLOCKS_MAX)
		return false;
	cassette->starts_file[cassette->count] = starts_file || !cassette->count;
	cassette->blocks[cassette->count++] = *block;
	return true;
}

size_t cassette_next_file(const struct cassette *cassette, size_t index)
{
	while (++index < cassette->count && !cassette->starts_file[index])
		continue;
	return index < cassette->count ? index : cassette->count;
}

bool head_is_basic(const uint8_t *head)
{
	return head[0] >= BASIC_PROGRAM && head[0] <= BASIC_LAST_MARK && head[1] == head[0] &&
	       head[2] == head[0];
}

/* On this machine BASIC writes a block 0 first, with whatever the OS last had in it. */
const struct tape_block *cassette_basic_head(const struct cassette *cassette, size_t index)
{
	const struct tape_block *block = &cassette->blocks[index];

	if (!block->number && index + 1 < cassette_next_file(cassette, index))
		block++;
	return block->number == 1 && head_is_basic(block->bytes) ? block : NULL;
}

static bool starts_with_name(const uint8_t *head, size_t size)
{
	bool ended = false;

	for (size_t i = 0; i < size && i < HEAD_NAME_SIZE + HEAD_TYPE_SIZE; i++) {
		if (head[i] && head[i] < ' ')
			return false;
		if (i < HEAD_NAME_SIZE && head[i] > (ended ? ' ' : '~'))
			return false;
		ended |= !head[i];
	}
	return true;
}

/* Nothing marks a KCC file. Its head has a name, and is no text. */
bool head_is_plausible(const uint8_t head[TAPE_BLOCK_SIZE])
{
	bool binary = false;

	for (size_t i = 0; i <= HEAD_START + 1; i++)
		binary |= head[i] < ' ' && head[i] != '\t' && head[i] != '\n' && head[i] != '\r' &&
		          head[i] != '\f' && head[i] != '\033';
	return binary && head[0] && starts_with_name(head, TAPE_BLOCK_SIZE) &&
	       little_word(&head[HEAD_LOAD]);
}

/* Some tools leave the name empty, or rubbish behind it. Then all else has to be right. */
static bool has_address_count(const uint8_t *head, size_t size)
{
	return !memchr(head, '\n', size < HEAD_ADDRESS_COUNT ? size : HEAD_ADDRESS_COUNT) &&
	       (size <= HEAD_ADDRESS_COUNT || (head[HEAD_ADDRESS_COUNT] | 1) == 3);
}

static bool is_kcc(const uint8_t *bytes, size_t size)
{
	if (size < TAPE_BLOCK_SIZE || head_is_plausible(bytes))
		return size >= TAPE_BLOCK_SIZE;
	return has_address_count(bytes, size) && head_size_needed(bytes) > 1 &&
	       size - TAPE_BLOCK_SIZE - head_size_needed(bytes) <= TAPE_BLOCK_SIZE;
}

size_t head_size_needed(const uint8_t head[TAPE_BLOCK_SIZE])
{
	uint16_t load = little_word(&head[HEAD_LOAD]), end = little_word(&head[HEAD_END]);

	return end > load && end != 0xffff ? end - load : 1;
}

/* Appends blocks from number 1 on. */
static int append_data(struct cassette *cassette, const uint8_t *bytes, size_t size, bool basic,
                       struct complaint *complaint)
{
	for (size_t at = 0, number = 1; at < size; at += TAPE_BLOCK_SIZE, number++) {
		bool last = size - at <= TAPE_BLOCK_SIZE;
		struct tape_block block = { .number = last && !basic ? TAPE_LAST_BLOCK : number };

		memcpy(block.bytes, bytes + at, last ? size - at : TAPE_BLOCK_SIZE);
		if (at > FILE_SIZE_MAX || !cassette_append(cassette, &block, false))
			return complain(
				complaint, EFBIG,
				"a file on tape has %zu bytes at most; write a program to RUN",
				FILE_SIZE_MAX + TAPE_BLOCK_SIZE);
	}
	return 0;
}

static int check_kcc(const uint8_t *bytes, size_t size, struct complaint *complaint)
{
	size_t data_size = size - TAPE_BLOCK_SIZE;

	if (data_size < head_size_needed(bytes))
		return complain(complaint, EINVAL,
		                "the KCC file is cut short: it has %zu of %zu bytes; copy it again",
		                data_size, head_size_needed(bytes));
	if (data_size > 0x10000)
		return complain(complaint, EFBIG, "the KCC file has more than the Z80's 64 KiB");
	return 0;
}

static int append_program(struct cassette *cassette, const uint8_t *head, const uint8_t *bytes,
                          size_t size, struct complaint *complaint)
{
	struct tape_block block = { 0 };

	memcpy(block.bytes, head, TAPE_BLOCK_SIZE);
	cassette_append(cassette, &block, true);
	return append_data(cassette, bytes, size, false, complaint);
}

static int append_hex(struct cassette *cassette, const uint8_t *bytes, size_t size,
                      struct complaint *complaint)
{
	struct program *program = malloc(sizeof(*program));
	uint8_t head[TAPE_BLOCK_SIZE] = "PROGRAM\0COM";
	int err = program ? hex_parse(program, bytes, size, complaint)
	                  : complain(complaint, ENOMEM, "out of memory");

	if (program && !err) {
		const uint8_t *use = program->use;
		size_t first =
			(const uint8_t *)memchr(use, BYTE_NEEDED, sizeof(program->use)) - use;
		size_t last =
			(const uint8_t *)memrchr(use, BYTE_NEEDED, sizeof(program->use)) - use;
		const uint16_t addresses[] = { first, last, program->start };

		head[HEAD_ADDRESS_COUNT] = 3;
		for (size_t i = 0; i < 6; i++)
			head[HEAD_LOAD + i] = addresses[i / 2] >> 8 * (i % 2);
		cassette->nameless = true;
		err = append_program(cassette, head, &program->bytes[first], last + 1 - first,
		                     complaint);
	}
	free(program);
	return err;
}

/* An SSS file's first link shows where it was made: 0401h in ROM BASIC, 2C01h in the other. */
static bool starts_like_sss(const uint8_t *bytes)
{
	return (bytes[3] | 1) == 0x05 || (bytes[3] | 1) == 0x2d;
}

/*
 * Each line of BASIC starts with the address of the next, and a program starts one byte into a
 * page. Returns how far these links hold, and in *whole whether they end as they should.
 */
static size_t follow_lines(const uint8_t *text, size_t size, bool *whole)
{
	size_t at = 0;
	uint16_t base = 0;

	while (size - at > LINE_HEAD && little_word(&text[at])) {
		const uint8_t *end = memchr(&text[at + LINE_HEAD], 0, size - at - LINE_HEAD);
		uint16_t found = end ? little_word(&text[at]) - (end + 1 - text) : 0;

		if ((found & 0xff) != 1 || (at && found != base))
			break;
		base = found;
		at = end + 1 - text;
	}
	*whole = at && size - at >= 2 && !little_word(&text[at]);
	return at;
}

/* An SSS file usually lacks the marks and the name. */
static int append_basic(struct cassette *cassette, const uint8_t *bytes, size_t size,
                        struct complaint *complaint)
{
	size_t head_size = size >= BASIC_NAME && head_is_basic(bytes) ? 0 : BASIC_LENGTH;
	size_t total = head_size + size;
	uint8_t *text = calloc(1, total + BASIC_LENGTH + 3);
	int err;

	if (!text)
		return complain(complaint, ENOMEM, "out of memory");
	memcpy(text, "\xd3\xd3\xd3PROGRAM ", head_size);
	memcpy(text + head_size, bytes, size);
	cassette->nameless = head_size;

	size_t needed = BASIC_LENGTH + 2 + little_word(&text[BASIC_LENGTH]);

	if (text[0] != BASIC_PROGRAM) {
		err = append_data(cassette, text, total, true, complaint);
	} else if (total < needed) {
		err = complain(complaint, EINVAL,
		               "the BASIC program is cut short by %zu bytes; copy it again",
		               needed - total);
	} else {
		text[needed] = BASIC_END;
		err = append_data(cassette, text, needed + 1, true, complaint);
	}
	free(text);
	return err;
}

enum format {
	FORMAT_NONE,
	FORMAT_TAP,
	FORMAT_HEX,
	FORMAT_KCC,
	FORMAT_SSS,
};

static enum format recognise(const uint8_t *bytes, size_t size)
{
	bool whole = false;
	size_t linked = size > LINE_HEAD && starts_like_sss(bytes)
	                        ? follow_lines(bytes + 2, size - 2, &whole)
	                        : 0;

	if (size >= CASSETTE_MAGIC_SIZE && !memcmp(bytes, CASSETTE_MAGIC, CASSETTE_MAGIC_SIZE))
		return FORMAT_TAP;
	if (hex_recognise(bytes, size))
		return FORMAT_HEX;
	if ((size > BASIC_LENGTH && head_is_basic(bytes)) ||
	    (whole && little_word(bytes) >= linked && little_word(bytes) < size))
		return FORMAT_SSS;
	if (is_kcc(bytes, size))
		return FORMAT_KCC;
	return linked && little_word(bytes) > size - 2 ? FORMAT_SSS : FORMAT_NONE;
}

bool cassette_is_hopeless(const uint8_t *bytes, size_t size, bool takes_basic)
{
	size_t compared = size < CASSETTE_MAGIC_SIZE ? size : CASSETTE_MAGIC_SIZE;
	bool whole;

	if (size < LINE_HEAD || !memcmp(bytes, CASSETTE_MAGIC, compared) ||
	    hex_may_follow(bytes, size))
		return false;
	if (has_address_count(bytes, size) ||
	    (size < TAPE_BLOCK_SIZE ? starts_with_name(bytes, size) : head_is_plausible(bytes)))
		return false;
	if (!takes_basic || head_is_basic(bytes))
		return !takes_basic;
	return !starts_like_sss(bytes) ||
	       (size >= BASIC_LINE_MAX && !follow_lines(bytes + 2, size - 2, &whole));
}

static int refuse_foreign(const char *formats, struct complaint *complaint)
{
	return complain(complaint, EINVAL, "this is no %s file, or only the start of one", formats);
}

int cassette_parse(struct cassette *cassette, const uint8_t *bytes, size_t size,
                   struct complaint *complaint)
{
	cassette->count = 0;
	cassette->nameless = false;
	switch (recognise(bytes, size)) {
	case FORMAT_TAP:
		return tap_parse(cassette, bytes, size, complaint);
	case FORMAT_HEX:
		return append_hex(cassette, bytes, size, complaint);
	case FORMAT_KCC:
		return check_kcc(bytes, size, complaint)
		               ?: append_program(cassette, bytes, bytes + TAPE_BLOCK_SIZE,
		                                 size - TAPE_BLOCK_SIZE, complaint);
	case FORMAT_SSS:
		return append_basic(cassette, bytes, size, complaint);
	default:
		return refuse_foreign("KC-TAP, KCC, SSS or Intel HEX", complaint);
	}
}

/* Puts the bytes at `offset` behind the head's load address. */
static void place(struct program *program, const uint8_t *head, size_t offset, const uint8_t *bytes,
                  size_t size)
{
	size_t load = little_word(&head[HEAD_LOAD]);

	for (size_t i = offset; i < offset + size && load + i < sizeof(program->bytes); i++) {
		program->bytes[load + i] = bytes[i - offset];
		program->use[load + i] = i < head_size_needed(head) ? BYTE_NEEDED : BYTE_PADDING;
	}
	program->start = little_word(&head[HEAD_START]);
}

static int refuse_basic(struct complaint *complaint)
{
	return complain(complaint, EINVAL,
	                "this is for BASIC; write it to TAPE, and type CLOAD\"NAME\" in BASIC");
}

static int place_first_program(struct program *program, const struct cassette *cassette,
                               struct complaint *complaint)
{
	size_t first = 0;

	while (first < cassette->count && cassette_basic_head(cassette, first))
		first = cassette_next_file(cassette, first);
	if (first == cassette->count)
		return refuse_basic(complaint);
	for (size_t i = first + 1, end = cassette_next_file(cassette, first); i < end; i++)
		place(program, cassette->blocks[first].bytes, (i - first - 1) * TAPE_BLOCK_SIZE,
		      cassette->blocks[i].bytes, TAPE_BLOCK_SIZE);
	return 0;
}

static int place_tap(struct program *program, const uint8_t *bytes, size_t size,
                     struct complaint *complaint)
{
	struct cassette *cassette = calloc(1, sizeof(*cassette));
	int err;

	if (!cassette)
		return complain(complaint, ENOMEM, "out of memory");
	err = tap_parse(cassette, bytes, size, complaint);
	if (!err)
		err = place_first_program(program, cassette, complaint);
	free(cassette);
	return err;
}

int program_parse(struct program *program, const uint8_t *bytes, size_t size,
                  struct complaint *complaint)
{
	int err;

	memset(program, 0, sizeof(*program));
	switch (recognise(bytes, size)) {
	case FORMAT_TAP:
		return place_tap(program, bytes, size, complaint);
	case FORMAT_HEX:
		return hex_parse(program, bytes, size, complaint);
	case FORMAT_KCC:
		err = check_kcc(bytes, size, complaint);
		if (!err)
			place(program, bytes, 0, bytes + TAPE_BLOCK_SIZE, size - TAPE_BLOCK_SIZE);
		return err;
	case FORMAT_SSS:
		return refuse_basic(complaint);
	default:
		return refuse_foreign("KCC, KC-TAP or Intel HEX", complaint);
	}
}
