/* What STATUS says of each logical device's current or last job. */
#pragma once

#include <stdint.h>

#include "daemon/device.h"
#include "gpio/channel.h"

struct kcd;

enum progress_state {
	PROGRESS_IDLE,
	PROGRESS_RUNNING,
	PROGRESS_WAITING
};

struct progress {
	enum progress_state state;
	char driver[16]; /* the job's; only while the state is not idle */
	char reason[CHANNEL_REASON_SIZE];
	uint64_t number;        /* goes up by one as each job gets its turn */
	uint64_t failed_number; /* of the latest job that failed, or 0 */
	uint64_t bytes, replaced, late_frames;
	bool uncertain;
	struct failure failure;
	unsigned queued;
};

void progress_get(struct kcd *kcd, enum device device, struct progress *progress);

/* Tells the job numbers of this daemon, and of those whose record it took over, from any others. */
uint64_t progress_instance(struct kcd *kcd);
