/* Turns characters into the rows of a tape code. Nothing is transliterated, and nothing held. */
#pragma once

#include "daemon/text/output.h"
#include "daemon/text/tapecode.h"

/* Set the options, and zero the rest. A plain value: a copy is a checkpoint. */
struct perforator {
	const struct text_options *options;
	enum shift shift;
	uint64_t line, column; /* of the next character, from 0 */
};

/* Returns 0, or -EILSEQ with the line and column of a character that the code lacks. */
int perforator_put(struct perforator *perforator, uint32_t character, struct output *out,
                   struct failure *why);
