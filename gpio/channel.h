/*
 * One direction of a driver: the mailbox between a job, which sets tasks, and whoever serves them.
 * The two may be on different threads. A job sets one BEGIN, any number of TRANSFERs and one END,
 * each after the one before has finished. END follows even where BEGIN or a TRANSFER failed.
 */
#pragma once

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "gpio/clock.h"
#include "gpio/failure.h"

/* How long a byte that is already offered may still take after a stop. */
#define CHANNEL_GRACE_NS (500 * NS_PER_MS)
#define CHANNEL_REASON_SIZE 160

enum channel_task {
	CHANNEL_NONE,
	CHANNEL_BEGIN,    /* take the lines */
	CHANNEL_TRANSFER, /* output: all bytes; input: at least one */
	CHANNEL_END,      /* leave the lines idle and the trace complete; takes little time */
};

/* How far a transfer is. It may lie in memory that outlives the process. */
struct tally {
	_Atomic uint32_t twice; /* 2 x the bytes done, plus 1 while the next one is offered */
};

struct channel_report {
	bool busy;                        /* the task has not finished */
	char reason[CHANNEL_REASON_SIZE]; /* not empty while the device is waited for */
	size_t done;
	bool offered;           /* after the task: the byte behind `done` is uncertain */
	bool ended;             /* input: the tape is over */
	uint64_t late_frames;   /* since BEGIN */
	struct failure failure; /* of the last task */
};

/* Its callbacks only wake their side; they run on the other side's thread. */
struct channel_waker {
	void (*wake)(void *arg);
	void *arg;
};

struct channel {
	/* The server may use these while it has a TRANSFER. */
	uint8_t *bytes;
	size_t size;
	uint64_t offset; /* how many bytes the job has moved before bytes[0] */
	bool blank;      /* these are rows of leader or trailer, which get no parity */
	bool more;       /* the same write has further transfers; the job sets it before each */

	struct channel_waker server, client;
	pthread_mutex_t lock;
	_Atomic enum channel_task task;
	atomic_bool stop;
	struct tally *tally, own_tally;
	size_t done; /* by the last transfer */
	struct channel_report report;
};

void channel_init(struct channel *channel, struct channel_waker server);
void channel_destroy(struct channel *channel);

/* The job's side. `tally` may be NULL. */
void channel_begin(struct channel *channel, struct tally *tally);
/* Input that has been counted may be used while the transfer goes on. */
void channel_transfer(struct channel *channel, uint8_t *bytes, size_t size);
void channel_transfer_blank(struct channel *channel, uint8_t *bytes, size_t size);
void channel_end(struct channel *channel);
/* Asks the TRANSFER to finish: at once between bytes, within CHANNEL_GRACE_NS inside one. */
void channel_stop(struct channel *channel);
void channel_report(struct channel *channel, struct channel_report *report);

/* The server's side. A task stays the same until channel_finish. */
enum channel_task channel_task(struct channel *channel);
bool channel_stopping(struct channel *channel);
size_t channel_done(struct channel *channel);
/* Call before the device can see bytes[done]. Unless channel_count follows, it is uncertain. */
void channel_offer(struct channel *channel);
void channel_count(struct channel *channel, size_t bytes);
/* Says why the device is waited for, in a few words such as "paper out"; NULL when it goes on. */
void channel_waiting(struct channel *channel, const char *reason);
void channel_late_frame(struct channel *channel);
/* Input: call before channel_finish when no byte follows those counted. */
void channel_end_of_input(struct channel *channel);
/* `failure` is NULL for success, and after a stop that left nothing uncertain. */
void channel_finish(struct channel *channel, const struct failure *failure);
