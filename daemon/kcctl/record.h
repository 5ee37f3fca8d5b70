/*
 * What kcctl remembers of its last punch job, for --resume. STATUS says how far a job got; the
 * record says which tape that job was punching, and from which row. There is one for each user and
 * mount, under $XDG_STATE_HOME/kcctl.
 */
#pragma once

#include "daemon/kcctl/label.h"

struct record {
	char file[256]; /* only for messages */
	char label[LABEL_SIZE];
	bool text;
	char checksum[TAPE_CHECKSUM_SIZE]; /* of the whole tape, with label, leader and trailer */

	char instance[48]; /* job numbers mean something only within one instance of kcd */
	uint64_t job;
	/* Rows of the whole tape: before the job began, or once it has `ended`, after it. */
	uint64_t done;
	bool ended, uncertain;
};

/* Returns false where there is none, or none that is whole. */
bool record_load(struct record *record, const char *mount);

/* Replaces it in one step. Returns 0 or -errno. */
int record_save(const struct record *record, const char *mount, struct failure *why);
