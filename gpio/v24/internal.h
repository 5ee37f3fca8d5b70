/* What the files of the V24 driver share. */
#pragma once

#include "gpio/v24/v24.h"

#define XON 0x11
#define XOFF 0x13

/* What other threads have asked for. */
struct v24_orders {
	struct v24_mode mode;
	unsigned lines;
	unsigned breaks; /* goes up by one as each begins */
	uint64_t stale;  /* so many of all the bytes that were ever stored are not wanted */
	bool patient;
	bool deferred;   /* the format waits for the end of a write */
	unsigned serial; /* goes up by one with each mode */
};

struct v24_sender {
	bool in_job;
	struct failure lost; /* the line has failed during the job */
	enum {
		SENDING_NOTHING,
		SENDING_DATA,
		SENDING_FLOW /* XON or XOFF */
	} sending;
	bool told_xoff;     /* the far end was sent XOFF, and no XON since */
	int64_t held_ns;    /* since when the far end holds us back, or 0 */
	int64_t moving_ns;  /* when the UART last had no reason to keep its byte */
	int64_t stopped_ns; /* when a stop was first seen, or 0 */
};

struct v24_receiver {
	bool in_job;
	struct failure lost;
	bool full;      /* the far end should pause */
	bool delivered; /* this job has had a byte */
	int64_t asked_ns, delivered_ns;
	uint64_t logged;   /* how many faults the log knows of */
	int64_t logged_ns; /* when it was told */
	uint64_t fault_at; /* how many bytes had been received before the first that it does not */
	size_t first, count;
	uint16_t store[V24_STORE_SIZE + 1];
};

struct v24 {
	struct uart *uart;
	struct v24_options options;

	/* Under the lock. The UART is never called with it held. */
	pthread_mutex_t lock;
	pthread_cond_t stirred;
	bool woken;
	bool continues; /* a transfer has ended, and its write has not */
	struct v24_orders asked;
	struct v24_mode mode; /* the line's; only the thread changes it */
	unsigned judged;      /* the serial of the last mode that was taken or refused */
	unsigned awaited;     /* the serial for whose verdict somebody waits */
	struct failure verdict;
	struct v24_status shown;

	/* The thread's own. */
	struct driver *driver;
	struct v24_orders orders;
	struct v24_status status;
	struct failure trouble; /* why the line is not open */
	int64_t retry_ns;       /* when to try it again */
	int64_t look_ns;        /* when to read the inputs again while a tty has a frame */
	int64_t wake_ns;        /* the wall-clock time by which the next round must begin */
	bool lines_unknown;     /* the outputs have not been set since it was opened */
	struct v24_sender sender;
	struct v24_receiver receiver;
};

void v24_log(struct v24 *v24, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Each shows `status` to other threads; the first also brings `orders` up to date. */
void v24_take_orders(struct v24 *v24);
void v24_publish(struct v24 *v24);

/* Notes the line's mode. A `final` one answers `orders.mode`, with a refusal or NULL. */
void v24_judge(struct v24 *v24, const struct v24_mode *mode, const struct failure *refusal,
               bool final);

/* Ends a channel's task once the status shows all that it has done. */
void v24_finish(struct v24 *v24, struct channel *channel, const struct failure *failure);

/* The wait for a line that is not open. */
void v24_doze(struct v24 *v24, int64_t until_ns);

static inline void v24_wake_by(struct v24 *v24, int64_t time_ns)
{
	v24->wake_ns = clock_earlier(v24->wake_ns, time_ns);
}

/*
 * Takes the next step in sending. Returns 1 if another may follow at once, 0 to wait, and -errno
 * if the UART has failed. `transfer` says that the output channel has one.
 */
int v24_send_step(struct v24 *v24, bool transfer, struct failure *why);

void v24_received(void *arg, unsigned symbol);
/* Takes what `orders.stale` names out of the store. */
void v24_drop_stale(struct v24 *v24);
/* Serves the input channel's transfer from the store. */
void v24_deliver(struct v24 *v24);
/* Logs what has gone wrong in receiving, at most once a second. */
void v24_log_faults(struct v24 *v24);
