/* The language of SETSIO: `9600 BITS 7 PARITY EVEN`. */
#pragma once

#include <stdio.h>

#include "gpio/v24/format.h"

/* Blanks, commas and `=` separate words. Returns the next one, ended in place, or NULL. */
char *setsio_next_word(char **text);

/* Whether an option may begin with this word. */
bool setsio_is_option(const char *word);

/*
 * Applies the options in `text`, which it cuts up, from left to right. A bad one is skipped: then
 * it returns -EINVAL, and `why` names as many as fit.
 */
int setsio_parse(char *text, struct v24_mode *mode, struct failure *why);

/* Options that give `mode` whatever was set before. `gap` stands between the two halves. */
void setsio_print(FILE *out, const struct v24_mode *mode, const char *gap);
