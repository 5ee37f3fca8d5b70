/*
 * Letters that a person can read, five holes high, for the leader. They take the five highest
 * tracks that are wired, so that on 8-track tape the feed holes run above them. Track 1 is up.
 */
#pragma once

#include "daemon/kcctl/tape.h"

#define LABEL_SIZE 81
/* So many blank rows at least follow a label, so that it can be told from the data. */
#define LABEL_GAP_ROWS 20

/* Makes capitals of it, with stand-ins such as AE. Returns 0, or -errno for what has no shape. */
int label_spell(const char *text, char label[LABEL_SIZE], struct failure *why);

/* Adds a few blank rows and a label from label_spell, for a punch that carries `bits`. */
int label_punch(struct tape *tape, const char *label, unsigned bits, struct failure *why);

/*
 * Reads the label at the start of a tape, even with one track stuck. Returns the index of the row
 * behind its last letter, or 0 where there is none.
 */
size_t label_read(const struct tape *tape, char label[LABEL_SIZE]);
