#include "gpio/v24/decoder.h"

#include "gpio/clock.h"

void v24_decoder_init(struct v24_decoder *decoder, const struct v24_format *format, bool level)
{
	*decoder = (struct v24_decoder){
		.next = *format,
		.format = *format,
		.level = level,
		.settled_ns = INT64_MIN,
	};
}

static int64_t middle_ns(const struct v24_decoder *decoder, int bit)
{
	return decoder->start_ns + v24_halves_ns(&decoder->format, 2 * bit + 1);
}

static int conclude(const struct v24_decoder *decoder)
{
	const struct v24_format *format = &decoder->format;
	unsigned stop = 1U << v24_stop_index(format);
	uint8_t byte = decoder->samples >> 1 & ((1U << format->bits) - 1);
	unsigned wrong = decoder->samples ^ v24_frame(format, byte);

	if (!decoder->samples)
		return V24_BREAK | V24_NO_BYTE;
	return byte | (wrong & (stop - 1) ? V24_PARITY_ERROR : 0) |
	       (wrong & stop ? V24_FRAMING_ERROR : 0);
}

int v24_decoder_advance(struct v24_decoder *decoder, int64_t time_ns)
{
	while (decoder->in_frame && middle_ns(decoder, decoder->taken) <= time_ns) {
		decoder->settled_ns = middle_ns(decoder, decoder->taken);
		decoder->samples |= (unsigned)decoder->level << decoder->taken++;
		if (decoder->samples & 1) {
			decoder->in_frame = false;
			return V24_NOISE | V24_NO_BYTE | decoder->flags;
		}
		if (decoder->taken > v24_stop_index(&decoder->format)) {
			decoder->in_frame = false;
			return conclude(decoder) | decoder->flags;
		}
	}
	return V24_NO_SYMBOL;
}

int v24_decoder_gap(struct v24_decoder *decoder)
{
	if (!decoder->in_frame)
		return V24_OVERRUN | V24_NO_BYTE;
	decoder->flags |= V24_OVERRUN;
	return V24_NO_SYMBOL;
}

int v24_decoder_edge(struct v24_decoder *decoder, int64_t time_ns, bool level)
{
	/* Two edges of one kind had another between them; one from the past came too late. */
	bool missed = level == decoder->level || time_ns < decoder->settled_ns;

	decoder->level = level;
	if (!decoder->in_frame && !level) {
		decoder->in_frame = true;
		decoder->format = decoder->next;
		decoder->start_ns = time_ns;
		decoder->taken = 0;
		decoder->samples = decoder->flags = 0;
	}
	return missed ? v24_decoder_gap(decoder) : V24_NO_SYMBOL;
}

int64_t v24_decoder_due_ns(const struct v24_decoder *decoder)
{
	return decoder->in_frame ? middle_ns(decoder, v24_stop_index(&decoder->format))
	                         : TIME_NEVER;
}
