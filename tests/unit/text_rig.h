/* Runs whole texts through the encoder and whole tapes through the decoder. */
#pragma once

#include "daemon/text/decoder.h"
#include "daemon/text/encoder.h"

struct rig_result {
	uint8_t bytes[16384];
	size_t size;
	size_t before_close; /* how many of them came before encoder_finish */
	size_t held;         /* input bytes that were still held then */
	uint64_t replaced;
	struct failure why;
};

/* In writes of `piece` bytes. */
void rig_encode(struct rig_result *result, enum encoder_kind kind,
                const struct text_options *options, const void *text, size_t size, size_t piece);
void rig_decode(struct rig_result *result, const struct text_options *options, const void *rows,
                size_t size);
