/*
 * What kcctl remembers of its last punch job and its last print job, for --resume. STATUS says how
 * far a job got; the record says which tape that job was punching, and from which row. There is one
 * for each user, mount and `command`, under $XDG_STATE_HOME/kcctl.
 */
#pragma once

#include "daemon/kcctl/label.h"
#include "daemon/kcctl/transfer.h"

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

/* Notes which job is at work on it. */
void record_set_job(struct record *record, const struct transfer *transfer);

/* Returns false where there is none, or none that is whole. */
bool record_load(struct record *record, const char *mount, const char *command);

/* Replaces it in one step. Returns 0 or -errno. */
int record_save(const struct record *record, const char *mount, const char *command,
                struct failure *why);
