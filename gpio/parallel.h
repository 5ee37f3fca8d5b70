/* The thread of a Centronics or SIF-1000 driver: it does a channel's tasks, a byte at a time. */
#pragma once

#include "gpio/handshake.h"

/* Each returns as the waits of gpio/handshake.h do. */
struct parallel_steps {
	int (*begin)(struct handshake *handshake); /* before a job's first byte */
	int (*byte)(struct handshake *handshake);  /* moves channel->bytes[done] and counts it */
};

/* Returns when the driver quits. */
void parallel_serve(struct handshake *handshake, const struct parallel_steps *steps);
