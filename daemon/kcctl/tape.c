#include "daemon/kcctl/tape.h"

#include <errno.h>
#include <sha2.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/text/encoder.h"

int tape_add(struct tape *tape, const uint8_t *rows, size_t count, struct failure *why)
{
	if (count > TAPE_ROWS_MAX - tape->size)
		return failure_set(why, EFBIG,
		                   "a tape may have at most %zu rows, which are %.0f km",
		                   TAPE_ROWS_MAX, tape_metres(TAPE_ROWS_MAX) / 1000);
	if (!tape->rows || tape->size + count > tape->room) {
		size_t room = 2 * (tape->size + count) + 256;
		uint8_t *larger = realloc(tape->rows, room);

		if (!larger)
			return failure_set(why, ENOMEM, "no memory for the tape");
		tape->rows = larger;
		tape->room = room;
	}
	if (rows)
		memcpy(tape->rows + tape->size, rows, count);
	else
		memset(tape->rows + tape->size, 0, count);
	tape->size += count;
	return 0;
}

void tape_free(struct tape *tape)
{
	free(tape->rows);
	*tape = (struct tape){ 0 };
}

int tape_load(struct tape *tape, const char *path, struct failure *why)
{
	FILE *file = strcmp(path, "-") != 0 ? fopen(path, "rbe") : stdin;
	uint8_t rows[16384];
	int err = 0;

	if (!file)
		return failure_set(why, errno, "%s: %m", path);
	while (!err && !feof(file)) {
		size_t count = fread(rows, 1, sizeof(rows), file);

		err = ferror(file) ? failure_set(why, errno, "%m")
		                   : tape_add(tape, rows, count, why);
	}
	if (file != stdin)
		fclose(file);
	return err ? failure_prefix(why, "%s: ", path) : 0;
}

static int encode(struct tape *tape, const struct tape *text, struct encoder *encoder,
                  struct failure *why)
{
	if (encoder_look(encoder, text->rows, text->size, why))
		return -why->err;
	for (size_t i = 0; i <= text->size; i++) {
		uint8_t rows[ENCODER_OUT_MAX];
		int count = i < text->size ? encoder_feed(encoder, text->rows[i], rows, why)
		                           : encoder_finish(encoder, rows, why);

		if (count < 0 || tape_add(tape, rows, count, why))
			return -why->err;
	}
	return 0;
}

int tape_load_text(struct tape *tape, const char *path, const struct text_options *options,
                   struct failure *why)
{
	struct encoder *encoder = encoder_new(ENCODER_TAPE, options, why);
	struct tape text = { 0 };
	int err = encoder ? tape_load(&text, path, why) : -why->err;

	if (!err && encode(tape, &text, encoder, why))
		err = failure_prefix(why, "%s: ", path);
	tape_free(&text);
	encoder_free(encoder);
	return err;
}

void tape_options_of(const struct status *status, const char *driver, struct text_options *options)
{
	const char *parity = status_get(status, driver, "parity");
	uint64_t bits = status_number(status, driver, "bits");

	*options = (struct text_options){
		.path.bits = bits < 8 ? bits : 8,
		.path.strip = !strcmp(status_get(status, driver, "high_bits"), "strip"),
	};
	if (!strcmp(parity, "even"))
		options->path.parity = TEXT_PARITY_EVEN;
	if (!strcmp(parity, "odd"))
		options->path.parity = TEXT_PARITY_ODD;
	for (enum tape_code code = 0; tape_code_names[code]; code++)
		if (!strcmp(tape_code_names[code], status_get(status, driver, "code")))
			options->code = code;
}

char *tape_checksum(const struct tape *tape, char text[TAPE_CHECKSUM_SIZE])
{
	return SHA256Data(tape->rows, tape->size, text);
}
