/*
 * Any bytes on LIST: the output does not depend on how they are cut into writes or on a rewind,
 * printer-ready data is unchanged, and text brings no stray control code.
 */
#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "daemon/text/encoder.h"
#include "daemon/text/filetype.h"
#include "daemon/text/input.h"

#define TEXT_MAX 512

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

struct run {
	uint8_t bytes[64 * TEXT_MAX + ENCODER_OUT_MAX];
	size_t size;
	uint64_t replaced;
	bool refused;
};

static void feed(struct run *run, struct encoder *encoder, const uint8_t *bytes, size_t size)
{
	struct failure why;

	for (size_t i = 0; i < size; i++) {
		int count = encoder_feed(encoder, bytes[i], run->bytes + run->size, &why);

		assert(count >= 0);
		run->size += count;
	}
}

static void encode(struct run *run, const struct text_options *options, const uint8_t *text,
                   size_t size, size_t piece)
{
	struct failure why;
	struct encoder *encoder = encoder_new(ENCODER_PRINTER, options, &why);

	assert(encoder);
	run->size = 0;
	run->refused = false;
	for (size_t at = 0; at < size && !run->refused; at += piece) {
		size_t count = MIN(piece, size - at), before = run->size;

		run->refused = encoder_look(encoder, text + at, count, &why);
		if (run->refused)
			break;
		encoder_checkpoint(encoder);
		feed(run, encoder, text + at, count);
		if (piece < size) {
			encoder_rewind(encoder);
			run->size = before;
			feed(run, encoder, text + at, count);
		}
		assert(encoder_held(encoder) <= MIN(at + count, 12));
	}
	run->size += encoder_finish(encoder, run->bytes + run->size, &why);
	assert(encoder_held(encoder) == 0);
	run->replaced = encoder_replaced(encoder);
	encoder_free(encoder);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const struct text_options choices[] = {
		{ .charset = "ascii" },
		{ .charset = "din66003", .tab_width = 32, .line_width = 1, .form_feed = true },
		{ .charset = "cp437", .line_width = 10, .line_end = LINE_END_CR },
		{ .charset = "UTF-8", .tab_width = 3, .line_width = 7 },
	};
	static struct run whole, cut;

	if (size < 2 || size > TEXT_MAX)
		return 0;

	const struct text_options *options = &choices[data[0] % 4];
	const uint8_t *text = data + 1;

	size--;
	encode(&whole, options, text, size, size);
	encode(&cut, options, text, size, 1 + data[0] / 4 % 5);
	assert(whole.refused == cut.refused);
	if (whole.refused) {
		assert(whole.size == 0);
	} else if (filetype_has_controls(text, size) && !input_starts_with_mark(text, size)) {
		assert(whole.size == size && !memcmp(whole.bytes, text, size));
	} else {
		assert(whole.size == cut.size && !memcmp(whole.bytes, cut.bytes, cut.size));
		assert(whole.replaced == cut.replaced);
		assert(!filetype_has_controls(whole.bytes, whole.size));
	}
	return 0;
}
