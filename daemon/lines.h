/* Cuts what is written to a control file into lines, however the writer's editor saved them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "daemon/control.h"

#define LINES_LENGTH_MAX 1024

/* Starts as zero. */
struct lines {
	size_t length;
	char text[LINES_LENGTH_MAX + 1];
};

/*
 * Runs each line that is complete, and stops at the first error. LF, CR LF and CR end a line.
 * Byte-order marks, the NULs of UTF-16, blank lines and lines that start with `#` or `;` are
 * passed over.
 */
int lines_feed(struct lines *lines, const uint8_t *bytes, size_t size, control_run *run, void *arg,
               struct failure *why);

/* Runs a last line that has no end. */
int lines_finish(struct lines *lines, control_run *run, void *arg, struct failure *why);

/* Cuts white space, no-break spaces among it, from both ends, and makes the rest plain spaces. */
char *lines_trim(char *text);
