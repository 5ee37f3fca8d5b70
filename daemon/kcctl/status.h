/* The mount's STATUS file, as a program that uses the mount sees it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "gpio/failure.h"

#define STATUS_SIZE_MAX 32768

/* One reading. */
struct status {
	char text[STATUS_SIZE_MAX]; /* key, NUL, value, NUL, and so on */
	size_t size;
};

/* What it says of a logical device's current or last job. */
struct job_status {
	uint64_t number, bytes, replaced, late_frames, queued;
	bool idle, waiting, uncertain;
	int err; /* the errno that it failed with, or 0 */
	char driver[16], reason[200], error[400];
};

/* Returns 0, or -errno with a reason that says what to do where kcd does not run. */
int status_read(struct status *status, const char *mount, struct failure *why);
void status_parse(struct status *status, const char *text, size_t size);

/* The value of OWNER.KEY, or of KEY if `owner` is NULL. It is "" where there is none. */
const char *status_get(const struct status *status, const char *owner, const char *key);
uint64_t status_number(const struct status *status, const char *owner, const char *key);

/* Steps through the keys: start with NULL. The value lies behind the key's NUL. */
const char *status_next(const struct status *status, const char *key);

void status_job(const struct status *status, const char *device, struct job_status *job);
