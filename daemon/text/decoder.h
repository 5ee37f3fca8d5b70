/* Turns the rows of a tape into UTF-8 text, for READER.txt. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "daemon/text/options.h"
#include "gpio/failure.h"

#define DECODER_OUT_MAX 8

struct decoder;

/* Returns NULL and says why. */
struct decoder *decoder_new(const struct text_options *options, struct failure *why);
void decoder_free(struct decoder *decoder);

/* Returns how many bytes it put into `out`, or -errno with a reason that names the row. */
int decoder_feed(struct decoder *decoder, uint8_t row, uint8_t out[DECODER_OUT_MAX],
                 struct failure *why);

/* At the end of the tape: what it still held. Returns the number of bytes. */
int decoder_finish(struct decoder *decoder, uint8_t out[DECODER_OUT_MAX]);

/* Its shift and line end, for the next decoder of the same tape; 0 at the start. */
unsigned decoder_place(const struct decoder *decoder);
void decoder_resume(struct decoder *decoder, unsigned place);

/* True once the code itself has said that the text is over, as a `robotron` trailer does. */
bool decoder_ended(const struct decoder *decoder);
