/* Where one step of an encoder puts its bytes. */
#pragma once

#include <assert.h>
#include <string.h>

#include "daemon/text/encoder.h"

struct output {
	uint8_t *bytes; /* ENCODER_OUT_MAX of them */
	size_t size;
};

static inline void output_add(struct output *out, const uint8_t *bytes, size_t size)
{
	assert(out->size + size <= ENCODER_OUT_MAX);
	for (size_t i = 0; i < size; i++)
		out->bytes[out->size++] = bytes[i];
}

static inline void output_byte(struct output *out, uint8_t byte)
{
	output_add(out, &byte, 1);
}
