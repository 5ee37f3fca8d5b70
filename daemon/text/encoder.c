#include "daemon/text/encoder.h"

#include <errno.h>
#include <stdlib.h>

#include "daemon/text/filetype.h"
#include "daemon/text/page.h"
#include "daemon/text/perforator.h"

struct encoder_state {
	uint8_t head[FILETYPE_HEAD_SIZE]; /* the job's first bytes */
	size_t head_size;
	size_t head_held; /* so many of them could still be the start of a file that is refused */
	struct input input;
	struct page page;
	struct perforator perforator;
};

struct encoder {
	enum encoder_kind kind;
	const struct text_options *options;
	bool plain[256]; /* the bytes that page_put_plain may take */
	/* Looking at a write decides this, so a rewind within the write leaves it alone. */
	bool no_file_type; /* a look has shown that, so the first bytes need not be held */
	bool printer_ready;
	struct encoder_state now, checkpoint;
};

struct encoder *encoder_new(enum encoder_kind kind, const struct text_options *options,
                            struct failure *why)
{
	struct encoder *encoder = calloc(1, sizeof(*encoder));

	if (!encoder) {
		failure_set(why, ENOMEM, "no memory for a text job");
		return NULL;
	}

	struct page *page = &encoder->now.page;

	encoder->kind = kind;
	encoder->options = page->options = encoder->now.perforator.options = options;
	if (input_init(&encoder->now.input, why))
		goto free_encoder;
	if (kind == ENCODER_PRINTER) {
		page->charset = charset_open(options->charset, text_path_bits(&options->path), why);
		if (!page->charset)
			goto free_encoder;
		for (unsigned byte = 0; byte < 256; byte++)
			encoder->plain[byte] = page_is_plain(page, byte);
	}
	encoder_checkpoint(encoder);
	return encoder;

free_encoder:
	free(encoder);
	return NULL;
}

void encoder_free(struct encoder *encoder)
{
	if (encoder)
		charset_close(encoder->now.page.charset);
	free(encoder);
}

int encoder_look(struct encoder *encoder, const uint8_t *bytes, size_t size, struct failure *why)
{
	uint8_t head[FILETYPE_HEAD_SIZE];
	size_t head_size = encoder->now.head_size;

	memcpy(head, encoder->now.head, head_size);
	for (size_t i = 0; i < size && head_size < sizeof(head); i++)
		head[head_size++] = bytes[i];

	const char *type = filetype_of(head, head_size);

	if (encoder->kind == ENCODER_TAPE) {
		if (type)
			return failure_set(
				why, EILSEQ,
				"line 1, column 1: this is %s, not text; PUNCH takes any bytes",
				type);
		return tape_code_check_path(encoder->options, true, why);
	}
	if (type)
		return failure_set(why, EINVAL,
		                   "this is %s, which would print as gibberish; convert it for the "
		                   "printer first, or write to LIST.raw to send it as it is",
		                   type);
	encoder->no_file_type |= !filetype_is_open(head, head_size);
	if (!encoder->printer_ready && !input_starts_with_mark(head, head_size))
		encoder->printer_ready = filetype_has_controls(bytes, size);
	return 0;
}

static int put(struct encoder *encoder, const struct character *characters, size_t count,
               struct output *out, struct failure *why)
{
	for (size_t i = 0; i < count; i++) {
		if (encoder->kind == ENCODER_PRINTER)
			page_put(&encoder->now.page, characters[i], out);
		else if (perforator_put(&encoder->now.perforator, characters[i].code, out, why))
			return -why->err;
	}
	return 0;
}

/* Printer-ready data. What the text before it left unfinished goes first. */
static void pass(struct encoder_state *now, uint8_t byte, struct output *out)
{
	page_flush(&now->page, out);
	output_add(out, now->input.pending, now->input.pending_size);
	now->input.pending_size = 0;
	if (byte != '\n' || !now->input.after_cr)
		output_byte(out, byte);
	now->input.after_cr = false;
}

static int take(struct encoder *encoder, const uint8_t *bytes, size_t size, struct output *out,
                struct failure *why)
{
	struct encoder_state *now = &encoder->now;
	struct character characters[INPUT_OUT_MAX];

	for (size_t i = 0; i < size; i++) {
		if (encoder->printer_ready)
			pass(now, bytes[i], out);
		else if (put(encoder, characters, input_feed(&now->input, bytes[i], characters),
		             out, why))
			return -why->err;
	}
	return 0;
}

static int release_head(struct encoder *encoder, struct output *out, struct failure *why)
{
	size_t size = encoder->now.head_held;

	encoder->now.head_held = 0;
	return take(encoder, encoder->now.head, size, out, why);
}

/* Not inlined, so that the short way through encoder_feed needs no stack frame. */
__attribute__((noinline)) static int feed(struct encoder *encoder, uint8_t byte, uint8_t *bytes,
                                          struct failure *why)
{
	struct encoder_state *now = &encoder->now;
	struct output out = { bytes, 0 };

	if (now->head_size < sizeof(now->head)) {
		now->head[now->head_size++] = byte;
		if (encoder->kind == ENCODER_PRINTER && !encoder->no_file_type &&
		    filetype_is_open(now->head, now->head_size)) {
			now->head_held++;
			return 0;
		}
	}
	if (release_head(encoder, &out, why) || take(encoder, &byte, 1, &out, why))
		return -why->err;
	return (int)out.size;
}

int encoder_feed(struct encoder *encoder, uint8_t byte, uint8_t out[ENCODER_OUT_MAX],
                 struct failure *why)
{
	struct encoder_state *now = &encoder->now;

	if (encoder->plain[byte] && now->head_size == sizeof(now->head) &&
	    input_is_plain(&now->input) && page_put_plain(&now->page, byte)) {
		out[0] = byte;
		return 1;
	}
	return feed(encoder, byte, out, why);
}

int encoder_finish(struct encoder *encoder, uint8_t out[ENCODER_OUT_MAX], struct failure *why)
{
	struct output output = { out, 0 };
	struct character characters[INPUT_OUT_MAX];

	if (release_head(encoder, &output, why) ||
	    put(encoder, characters, input_finish(&encoder->now.input, characters), &output, why))
		return -why->err;
	if (encoder->printer_ready)
		page_flush(&encoder->now.page, &output);
	else if (encoder->kind == ENCODER_PRINTER)
		page_finish(&encoder->now.page, &output);
	return (int)output.size;
}

size_t encoder_held(const struct encoder *encoder)
{
	const struct encoder_state *now = &encoder->now;

	return now->head_held + now->input.pending_size + now->page.held.size;
}

uint64_t encoder_replaced(const struct encoder *encoder)
{
	return encoder->now.page.replaced;
}

void encoder_checkpoint(struct encoder *encoder)
{
	encoder->checkpoint = encoder->now;
}

void encoder_rewind(struct encoder *encoder)
{
	encoder->now = encoder->checkpoint;
}
