/* The life of the job layer as a whole. What its users need is in daemon/job.h. */
#pragma once

#include <stdbool.h>

#include "daemon/device.h"
#include "gpio/failure.h"

struct kcd;

/* Also adds `cancel` and `unload` to CTL. */
int jobs_start(struct kcd *kcd, const char *mount_path, struct failure *why);

/* Fails every job, also those that wait for their turn. */
void jobs_shut_down(struct kcd *kcd);

/* True while a driver still works for a job. */
bool jobs_busy(struct kcd *kcd);

/* True while a job is over but for setting its lines to idle, which takes only a moment. */
bool jobs_settling(struct kcd *kcd);

/* After the drivers have stopped. */
void jobs_stop(struct kcd *kcd);
