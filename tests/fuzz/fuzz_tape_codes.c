/* Any rows read as valid UTF-8 or are refused by number, and that text survives a punching. */
#include <assert.h>
#include <errno.h>
#include <string.h>
#include <unistr.h>

#include "daemon/text/decoder.h"
#include "daemon/text/encoder.h"

#define ROWS_MAX 512

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

struct bytes {
	uint8_t at[16 * ROWS_MAX + ENCODER_OUT_MAX];
	size_t size;
};

static bool decode(struct bytes *text, const struct text_options *options, const uint8_t *rows,
                   size_t size)
{
	struct failure why = { 0 };
	struct decoder *decoder = decoder_new(options, &why);
	int count = 0;

	text->size = 0;
	for (size_t i = 0; i < size && count >= 0; i++) {
		count = decoder_feed(decoder, rows[i], text->at + text->size, &why);
		assert(count <= DECODER_OUT_MAX);
		text->size += count > 0 ? count : 0;
	}
	text->size += decoder_finish(decoder, text->at + text->size);
	decoder_free(decoder);
	assert(count >= 0 || (count == -EILSEQ && !strncmp(why.text, "row ", 4)));
	assert(!u8_check(text->at, text->size));
	return count >= 0;
}

static bool encode(struct bytes *rows, const struct text_options *options, const uint8_t *text,
                   size_t size)
{
	struct failure why = { 0 };
	struct encoder *encoder = encoder_new(ENCODER_TAPE, options, &why);
	int count = 0;

	rows->size = 0;
	for (size_t i = 0; i <= size && count >= 0; i++) {
		count = i < size ? encoder_feed(encoder, text[i], rows->at + rows->size, &why)
		                 : encoder_finish(encoder, rows->at + rows->size, &why);
		rows->size += count > 0 ? count : 0;
	}
	encoder_free(encoder);
	assert(count >= 0 || (count == -EILSEQ && !strncmp(why.text, "line ", 5)));
	return count >= 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct bytes text, rows, again;

	if (!size || size > ROWS_MAX)
		return 0;

	const struct text_options options = { .code = data[0] % 5 };

	encode(&rows, &options, data + 1, size - 1);
	assert(decode(&text, &options, rows.at, rows.size));

	decode(&text, &options, data + 1, size - 1);
	if (memmem(text.at, text.size, "\uFFFD", 3))
		return 0;
	assert(encode(&rows, &options, text.at, text.size));
	assert(decode(&again, &options, rows.at, rows.size));
	assert(again.size == text.size && !memcmp(again.at, text.at, text.size));
	return 0;
}
