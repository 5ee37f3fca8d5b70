#include "daemon/text/decoder.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistr.h>

#include "daemon/text/input.h"
#include "daemon/text/tapecode.h"

#define ROBOTRON_END_ROWS 100
#define R300_BLOCK_MARK 0xEA
#define R300_READER_STOP 0x0B
#define R300_ERASE 0xFF

/* What a row stands for, where that is no character. */
#define NOTHING 0
#define NEW_LINE 0x110000

/* Tapes end a line with CR LF, CR CR LF, LF CR, or either alone. */
enum line_state {
	IN_LINE,
	AFTER_CR,
	AFTER_CR_CR,
	AFTER_LF,
};

struct decoder {
	struct text_options options;
	uint64_t row; /* how many were fed */
	enum shift shift;
	enum line_state line;
	bool begun;
	unsigned blanks; /* in a row, since the text began */
};

struct decoder *decoder_new(const struct text_options *options, struct failure *why)
{
	if (tape_code_check_path(options, false, why))
		return NULL;

	struct decoder *decoder = calloc(1, sizeof(*decoder));

	if (!decoder) {
		failure_set(why, ENOMEM, "no memory for a text job");
		return NULL;
	}
	decoder->options = *options;
	return decoder;
}

void decoder_free(struct decoder *decoder)
{
	free(decoder);
}

static int refuse(const struct decoder *decoder, uint8_t row, const char *fault,
                  struct failure *why)
{
	return failure_set(why, EILSEQ,
	                   "row %" PRIu64
	                   " (%02Xh) %s; is the tape in the code %s? READER gives its "
	                   "rows as they are",
	                   decoder->row, row, fault, tape_code_names[decoder->options.code]);
}

/* These return a character, NOTHING, NEW_LINE or -errno. */
static int32_t read_ascii(const struct decoder *decoder, uint8_t row, struct failure *why)
{
	uint8_t character = row & 0x7F;

	if (tape_code_does_parity(&decoder->options) && __builtin_parity(row))
		return refuse(decoder, row, "has a parity error", why);
	if (decoder->options.code == TAPE_CODE_ROBOTRON && character == '\n')
		return NOTHING;
	if (decoder->options.code == TAPE_CODE_ROBOTRON && character == ROBOTRON_NEW_LINE)
		return NEW_LINE;
	return character == 0x7F ? NOTHING : character;
}

static int32_t read_shifted(struct decoder *decoder, uint8_t row)
{
	const struct shift_code *code = tape_code_shifts(decoder->options.code);

	for (enum shift shift = SHIFT_LOWER; shift <= SHIFT_UPPER; shift++) {
		if (row == code->shift_rows[shift]) {
			decoder->shift = shift;
			return NOTHING;
		}
	}

	uint16_t character =
		row < code->row_count ? code->rows[row][decoder->shift == SHIFT_UPPER] : 0;

	return character ? character : REPLACEMENT_CHARACTER;
}

static int32_t read_ita2(struct decoder *decoder, uint8_t row, struct failure *why)
{
	if (row > 0x1F && !decoder->options.path.strip)
		return refuse(decoder, row, "has holes beyond track 5", why);
	return row & 0x1F ? read_shifted(decoder, row & 0x1F) : NOTHING;
}

static int32_t read_r300(struct decoder *decoder, uint8_t row, struct failure *why)
{
	/* Of its rows only three use track 8. Seven lines make them even, but leave them unique. */
	if (text_path_bits(&decoder->options.path) == 7 &&
	    ((row | 0x80) == R300_NEW_RECORD || (row | 0x80) == R300_BLOCK_MARK ||
	     (row | 0x80) == R300_ERASE))
		row |= 0x80;
	if (!row || row == R300_ERASE || row == R300_BLOCK_MARK || row == R300_READER_STOP)
		return NOTHING;
	if (!__builtin_parity(row))
		return refuse(decoder, row, "has a parity error", why);
	if (row == R300_NEW_LINE || row == R300_NEW_RECORD)
		return NEW_LINE;
	return read_shifted(decoder, row);
}

static int put(struct decoder *decoder, int32_t character, uint8_t *out)
{
	enum line_state before = decoder->line;
	int size = 0;

	decoder->line = IN_LINE;
	if (character == '\n' && (before == AFTER_CR || before == AFTER_CR_CR))
		return 0;
	if (character == '\r' && before == AFTER_LF)
		return 0;
	if (before == AFTER_CR_CR)
		out[size++] = '\n';
	if (character == '\r' && (before == AFTER_CR || before == AFTER_CR_CR)) {
		decoder->line = AFTER_CR_CR;
		return size;
	}
	if (character == '\r' || character == '\n')
		decoder->line = character == '\r' ? AFTER_CR : AFTER_LF;
	if (character == '\r' || character == NEW_LINE)
		character = '\n';
	return size + u8_uctomb(out + size, character, DECODER_OUT_MAX - size);
}

int decoder_feed(struct decoder *decoder, uint8_t row, uint8_t out[DECODER_OUT_MAX],
                 struct failure *why)
{
	int32_t character;

	if (decoder_ended(decoder))
		return 0;
	decoder->row++;
	decoder->blanks = decoder->begun && !row ? decoder->blanks + 1 : 0;
	if (decoder->options.code == TAPE_CODE_ITA2)
		character = read_ita2(decoder, row, why);
	else if (decoder->options.code == TAPE_CODE_R300)
		character = read_r300(decoder, row, why);
	else
		character = read_ascii(decoder, row, why);
	if (character <= NOTHING)
		return character;
	decoder->begun = true;
	return put(decoder, character, out);
}

int decoder_finish(struct decoder *decoder, uint8_t out[DECODER_OUT_MAX])
{
	bool owed = decoder->line == AFTER_CR_CR;

	decoder->line = IN_LINE;
	out[0] = '\n';
	return owed;
}

unsigned decoder_place(const struct decoder *decoder)
{
	return decoder->shift << 4 | decoder->line;
}

void decoder_resume(struct decoder *decoder, unsigned place)
{
	decoder->shift = place >> 4;
	decoder->line = place & 0xF;
}

bool decoder_ended(const struct decoder *decoder)
{
	return decoder->options.code == TAPE_CODE_ROBOTRON && decoder->blanks >= ROBOTRON_END_ROWS;
}
