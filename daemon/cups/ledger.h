/*
 * Which jobs have begun to print. cupsd starts a job anew after a failure or its own restart, and
 * after a crash even one that had finished. So each has a small file in the folder `kcd` of the
 * spool, which is on the disk before its first byte is sent.
 */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

#include "gpio/failure.h"

#define LEDGER_NOTE_SIZE 160

struct ledger {
	int dir;
	char name[96];
};

/* Needs the rights to `spool`; later calls need only those of `owner`. `key` tells jobs apart. */
int ledger_open(struct ledger *ledger, const char *spool, uid_t owner, int job, const char *key,
                struct failure *why);

/* Whether the job has begun before, and if so, what was last noted of it. */
bool ledger_recall(const struct ledger *ledger, char note[LEDGER_NOTE_SIZE]);

int ledger_note(const struct ledger *ledger, const char *note, struct failure *why);

/* For a job that turned out to print nothing. */
void ledger_forget(const struct ledger *ledger);
