/* A paper tape in memory, one byte for each row. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "daemon/kcctl/status.h"
#include "daemon/text/options.h"

#define TAPE_ROWS_MAX ((size_t)16 << 20) /* 42 km */
#define TAPE_PITCH_MM 2.54
#define TAPE_CHECKSUM_SIZE 65

/* All zero is an empty one. */
struct tape {
	uint8_t *rows;
	size_t size, room;
};

/* With `rows` NULL it adds blank ones. Returns 0 or -errno. */
int tape_add(struct tape *tape, const uint8_t *rows, size_t count, struct failure *why);
void tape_free(struct tape *tape);

/* Adds a file's bytes; "-" is standard input. */
int tape_load(struct tape *tape, const char *path, struct failure *why);

/* Adds the rows for the text in a file. A character that the code lacks is -EILSEQ. */
int tape_load_text(struct tape *tape, const char *path, const struct text_options *options,
                   struct failure *why);

/* What STATUS says of a driver's code and wiring. One that it does not list carries any byte. */
void tape_options_of(const struct status *status, const char *driver, struct text_options *options);

/* SHA-256 in hex, as sha256sum prints it. Returns `text`. */
char *tape_checksum(const struct tape *tape, char text[TAPE_CHECKSUM_SIZE]);

static inline double tape_metres(size_t rows)
{
	return (double)rows * TAPE_PITCH_MM / 1000;
}
