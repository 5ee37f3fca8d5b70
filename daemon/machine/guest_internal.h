/* What the files behind guest.h share. */
#pragma once

#include "daemon/machine/call.h"
#include "daemon/machine/errand.h"

/* Each device has one job at a time, and that of a KC program may be waiting beside it. */
#define GUESTS (2 * DEVICE_COUNT + 1)

/* What a driver has done on the user port with the bytes that it has sent. */
enum strobe_use {
	STROBE_UNKNOWN,
	STROBE_NEVER,
	STROBE_USED
};

struct guest {
	struct endpoint endpoint;
	struct channel out, in;
	enum device device;
	uint16_t entry;
	uint64_t used_t;
	bool marked; /* the user port has been told of its BEGIN or END */
	enum strobe_use strobe_use;
	uint64_t waits_t;    /* since when its byte waits for a call, or 0 */
	const char *gone_by; /* why its job cannot go on, or NULL */
};

struct guests {
	struct machine *machine;
	struct guest list[GUESTS];
	size_t next; /* whose turn it is */

	/* The byte in hand. */
	struct guest *guest;
	struct channel *channel;
	struct call call;
	bool in_call;
	int64_t give_up_ns;
	struct guest_registers result;

	bool interruptible, program_idle; /* as the program's last run left it */
	uint64_t share_end_t, resume_t;
};

/* Ends the transfer of the byte in hand, and its call if that has not returned. */
void guests_finish(struct guests *guests, const struct failure *why);

/* Returns 0 to let the call go on, 1 to end the transfer, or -errno. */
int guests_judge_call(struct guests *guests, bool idle, struct failure *why);

/* After the call: counts its byte once the lines have carried what the driver has done. */
void guests_count_byte(struct guests *guests);

/* A KC program calls the driver by itself, and writes each byte afterwards, to have it counted. */
static inline bool guests_is_programs(const struct guests *guests, const struct guest *guest)
{
	return errands_own(guests->machine->errands, guest->endpoint.writer);
}

static inline uint64_t guest_byte_number(struct channel *channel)
{
	return channel->offset + channel_done(channel) + 1;
}
