/*
 * Turns what a writer sends into what a device takes: text for a printer, or text in a tape code.
 *
 * It is fed a byte at a time, so that a job knows which input each output byte stands for. After a
 * signal, the job takes the encoder back to its checkpoint and feeds it the bytes that did go out.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "daemon/text/options.h"
#include "gpio/failure.h"

/* The most that one call puts out. */
#define ENCODER_OUT_MAX 1024

enum encoder_kind {
	ENCODER_PRINTER, /* LIST */
	ENCODER_TAPE,    /* PUNCH.txt */
};

struct encoder;

/* Returns NULL and says why. The options must outlive the encoder. */
struct encoder *encoder_new(enum encoder_kind kind, const struct text_options *options,
                            struct failure *why);
void encoder_free(struct encoder *encoder);

/* Shows it a whole write before any of it is fed. Returns 0, or -errno to refuse the job. */
int encoder_look(struct encoder *encoder, const uint8_t *bytes, size_t size, struct failure *why);

/* Returns how many bytes it put into `out`, or -errno. */
int encoder_feed(struct encoder *encoder, uint8_t byte, uint8_t out[ENCODER_OUT_MAX],
                 struct failure *why);

/* At the end of a job: an unfinished character and the closing bytes. Returns as above. */
int encoder_finish(struct encoder *encoder, uint8_t out[ENCODER_OUT_MAX], struct failure *why);

/* How many of the bytes fed so far have not yet shown in the output. */
size_t encoder_held(const struct encoder *encoder);

/* How many characters the device lacked, so that something else was sent for them. */
uint64_t encoder_replaced(const struct encoder *encoder);

/* There is one checkpoint; a new one replaces it. */
void encoder_checkpoint(struct encoder *encoder);
void encoder_rewind(struct encoder *encoder);
