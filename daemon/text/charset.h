/* A printer's character set, and stand-ins for what it lacks. The locale plays no part. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "gpio/failure.h"

#define GLYPH_SIZE_MAX 10
#define STAND_IN_SIZE 12

struct glyph {
	uint32_t code;
	uint8_t size; /* 0 if the set lacks the character */
	uint8_t bytes[GLYPH_SIZE_MAX];
	bool may_combine; /* with a mark that follows, it would be another character of the set */
};

struct charset;

/*
 * `name` is one that iconv knows, or din66003; empty is ascii. With 7 `bits` the set has only those
 * characters that need no more. Returns NULL and says why.
 */
struct charset *charset_open(const char *name, unsigned bits, struct failure *why);
void charset_close(struct charset *charset);

/* The result lasts until the next call. */
const struct glyph *charset_glyph(struct charset *charset, uint32_t code);

/* Printable ASCII for a character, such as "EUR"; "?" where nothing fits. */
void charset_stand_in(struct charset *charset, uint32_t code, char text[STAND_IN_SIZE]);
