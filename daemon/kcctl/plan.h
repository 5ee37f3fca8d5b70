/* A whole tape as `kcctl punch` means to punch it: label, leader, the file's rows, trailer. */
#pragma once

#include "daemon/kcctl/cli.h"
#include "daemon/kcctl/record.h"

#define PLACE_SIZE 96

struct plan {
	struct record record; /* its file, label and text say what to punch */
	char driver[16];
	struct tape tape;
	size_t data_start, data_size;
};

/* Reads the file and checks every row against the wiring and code of PUNCH's driver. */
int plan_make(struct plan *plan, const char *path, const struct status *status,
              struct failure *why);

/* Names a row of the whole tape by its index, as in "row 701 of 2000". Returns `place`. */
char *plan_place(const struct plan *plan, size_t index, char place[PLACE_SIZE]);

/*
 * Works out how many rows of the plan are on the tape already, and asks the user where it must.
 * `last` may be NULL. Reads `status` again until the punch is idle. Returns the exit status.
 */
int plan_resume(const struct cli *cli, const struct plan *plan, const struct record *last,
                struct status *status, size_t *done);
