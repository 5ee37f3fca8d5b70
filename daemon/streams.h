/* LIST, PUNCH, READER and their variants in the mount: each open of one is a job. */
#pragma once

#include "gpio/failure.h"

struct kcd;

int streams_start(struct kcd *kcd, struct failure *why);
void streams_stop(struct kcd *kcd);

/* Before the mount: logs each job that was written to the bare mount point, as a plain file. */
void streams_report_strays(const char *mount_path);
