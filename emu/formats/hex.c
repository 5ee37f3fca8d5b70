/* Intel HEX: lines of `:`, count, address, type, data and checksum. */
#include "emu/formats/program.h"

#include <errno.h>
#include <string.h>

#define END_OF_TEXT (-1)
#define HEAD_SIZE 4
#define RECORD_MAX (HEAD_SIZE + 255 + 1)

enum record_type {
	RECORD_DATA,
	RECORD_END,
	RECORD_SEGMENT,
	RECORD_SEGMENT_START,
	RECORD_LINEAR,
	RECORD_LINEAR_START,
};

struct text {
	const uint8_t *at, *end;
	size_t width; /* of a character */
	bool big_endian;
	unsigned line;
};

static struct text open_text(const uint8_t *bytes, size_t size)
{
	struct text text = { bytes, bytes + size, 1, false, 1 };

	if (size >= 3 && !memcmp(bytes, "\xef\xbb\xbf", 3)) {
		text.at += 3;
	} else if (size >= 2 && (!memcmp(bytes, "\xff\xfe", 2) || !memcmp(bytes, "\xfe\xff", 2))) {
		text.at += text.width = 2;
		text.big_endian = bytes[0] == 0xfe;
	} else if (size >= 4 && (!memcmp(bytes, ":\0", 2) || !memcmp(bytes, "\0:", 2))) {
		text.big_endian = !bytes[0];
		text.width = bytes[3 - text.big_endian] ? 1 : 2;
	}
	return text;
}

static int peek(const struct text *text)
{
	if ((size_t)(text->end - text->at) < text->width)
		return END_OF_TEXT;
	if (text->width == 1)
		return text->at[0];
	return text->at[text->big_endian] | text->at[!text->big_endian] << 8;
}

static void take(struct text *text)
{
	int taken = peek(text);

	text->at += text->width;
	text->line += taken == '\n' || (taken == '\r' && peek(text) != '\n');
}

/* Blanks, comments, and the blank rows and rub-outs of a file that has been on paper tape. */
static void skip_between_records(struct text *text)
{
	bool in_comment = false;

	for (int next; (next = peek(text)) != END_OF_TEXT; take(text)) {
		in_comment =
			next == ';' || next == '#' || (in_comment && next != '\n' && next != '\r');
		if (!in_comment && next > ' ' && next != 0x7f)
			return;
	}
}

static int digit_value(int character)
{
	if (character >= '0' && character <= '9')
		return character - '0';
	character |= 'a' - 'A';
	return character >= 'a' && character <= 'f' ? character - 'a' + 10 : -1;
}

/* Returns how many digits followed the colon. */
static size_t take_digits(struct text *text, uint8_t record[RECORD_MAX])
{
	size_t digits = 0;

	take(text);
	for (int value; digits < 2 * RECORD_MAX && (value = digit_value(peek(text))) >= 0;
	     digits++) {
		record[digits / 2] = digits % 2 ? record[digits / 2] << 4 | value : value;
		take(text);
	}
	return digits;
}

bool hex_recognise(const uint8_t *bytes, size_t size)
{
	struct text text = open_text(bytes, size);
	uint8_t record[RECORD_MAX];

	skip_between_records(&text);
	return peek(&text) == ':' && take_digits(&text, record) >= 2 * HEAD_SIZE;
}

bool hex_may_follow(const uint8_t *bytes, size_t size)
{
	struct text text = open_text(bytes, size);

	skip_between_records(&text);
	return peek(&text) == ':' || peek(&text) == END_OF_TEXT;
}

static int read_record(struct text *text, uint8_t record[RECORD_MAX], struct complaint *complaint)
{
	uint8_t sum = 0;

	skip_between_records(text);
	if (peek(text) == END_OF_TEXT)
		return complain(
			complaint, EINVAL,
			"the Intel HEX file is cut short: it has no end record; copy it again");
	if (peek(text) != ':')
		return complain(complaint, EINVAL,
		                "line %u is no Intel HEX record; mend or remove it", text->line);

	size_t digits = take_digits(text, record);

	if (digits < 2 || digits != 2 * (HEAD_SIZE + record[0] + 1U))
		return complain(complaint, EINVAL,
		                "the Intel HEX record in line %u is cut short or damaged; mend it",
		                text->line);
	for (size_t i = 0; i < digits / 2; i++)
		sum += record[i];
	if (sum)
		return complain(complaint, EINVAL,
		                "the Intel HEX record in line %u has a wrong checksum; mend it",
		                text->line);
	return 0;
}

static uint32_t word_at(const uint8_t *bytes)
{
	return bytes[0] << 8 | bytes[1];
}

/* Returns the highest address that the record names, or -1 if it is of no known kind. */
static int64_t use_record(struct program *program, const uint8_t *record, int64_t *base)
{
	const uint8_t *data = &record[HEAD_SIZE];
	int64_t address = word_at(&record[1]);
	size_t size = record[0];

	switch (record[3]) {
	case RECORD_DATA:
		address += *base;
		if (size && address + size <= sizeof(program->bytes)) {
			memcpy(&program->bytes[address], data, size);
			memset(&program->use[address], BYTE_NEEDED, size);
		}
		return size ? address + (int64_t)size - 1 : 0;
	case RECORD_END:
		if (address)
			program->start = address;
		return 0;
	case RECORD_SEGMENT:
	case RECORD_LINEAR:
		if (size != 2)
			return -1;
		*base = (int64_t)word_at(data) << (record[3] == RECORD_SEGMENT ? 4 : 16);
		return 0;
	case RECORD_SEGMENT_START:
	case RECORD_LINEAR_START:
		if (size != 4)
			return -1;
		address = (int64_t)word_at(data) << (record[3] == RECORD_SEGMENT_START ? 4 : 16);
		address += word_at(data + 2);
		program->start = address;
		return address;
	default:
		return -1;
	}
}

int hex_parse(struct program *program, const uint8_t *bytes, size_t size,
              struct complaint *complaint)
{
	struct text text = open_text(bytes, size);
	uint8_t record[RECORD_MAX] = { 0 };
	int64_t base = 0;

	memset(program, 0, sizeof(*program));
	program->start = PROGRAM_NO_START;
	/* CP/M's tools end a file with a data record that is empty. */
	do {
		int err = read_record(&text, record, complaint);
		int64_t highest = err ? 0 : use_record(program, record, &base);

		if (err)
			return err;
		if (highest < 0)
			return complain(
				complaint, EINVAL,
				"the Intel HEX record in line %u is of no known kind; remove it",
				text.line);
		if (highest >= (int64_t)sizeof(program->bytes))
			return complain(complaint, EFBIG,
			                "line %u has an address beyond FFFFh; is this for a Z80?",
			                text.line);
	} while (record[0] || record[3] > RECORD_END);
	if (record[3] == RECORD_DATA && word_at(&record[1]))
		program->start = word_at(&record[1]);
	if (!memchr(program->use, BYTE_NEEDED, sizeof(program->use)))
		return complain(complaint, EINVAL, "the Intel HEX file has no data");
	return 0;
}
