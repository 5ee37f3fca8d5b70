#include "tests/unit/text_rig.h"

#include <string.h>
#include <sys/param.h>

#include "tests/unit/unit.h"

static void add(struct rig_result *result, const uint8_t *bytes, int count)
{
	if (count <= 0)
		return;
	assert_true(result->size + count < sizeof(result->bytes));
	memcpy(result->bytes + result->size, bytes, count);
	result->size += count;
}

void rig_encode(struct rig_result *result, enum encoder_kind kind,
                const struct text_options *options, const void *text, size_t size, size_t piece)
{
	const uint8_t *bytes = text;
	uint8_t out[ENCODER_OUT_MAX];

	*result = (struct rig_result){ 0 };

	struct encoder *encoder = encoder_new(kind, options, &result->why);

	assert_non_null(encoder);
	for (size_t i = 0; i < size && !result->why.err; i++)
		if (i % piece ||
		    !encoder_look(encoder, bytes + i, MIN(piece, size - i), &result->why))
			add(result, out, encoder_feed(encoder, bytes[i], out, &result->why));
	result->before_close = result->size;
	result->held = encoder_held(encoder);
	if (!result->why.err)
		add(result, out, encoder_finish(encoder, out, &result->why));
	result->replaced = encoder_replaced(encoder);
	encoder_free(encoder);
}

void rig_decode(struct rig_result *result, const struct text_options *options, const void *rows,
                size_t size)
{
	uint8_t out[DECODER_OUT_MAX];

	*result = (struct rig_result){ 0 };

	struct decoder *decoder = decoder_new(options, &result->why);

	for (size_t i = 0; i < size && !result->why.err; i++)
		add(result, out,
		    decoder_feed(decoder, ((const uint8_t *)rows)[i], out, &result->why));
	if (!result->why.err)
		add(result, out, decoder_finish(decoder, out));
	decoder_free(decoder);
}
