/*
 * The V24 driver: both channels of a `struct driver` on one UART, with flow control.
 *
 * Its thread keeps the line open and receives whether or not a job reads, unless the line is
 * shared. All functions but v24_run are for other threads.
 */
#pragma once

#include "gpio/driver.h"
#include "gpio/v24/uart.h"

/* So many received bytes wait for a reader. What comes after them is dropped and counted. */
#define V24_STORE_SIZE 131072

/* Longer than the longest frame: 12 bits at 45.45 baud take 264 ms. */
#define V24_BREAK_NS (300 * NS_PER_MS)

struct v24_options {
	struct v24_mode mode;
	bool report_late;    /* go on after a late frame, where the write would fail */
	bool fail_on_damage; /* a read fails at a damaged byte, where it would get it */
	/* Both run on the driver's thread, and either may be NULL. */
	void (*log)(void *arg, const char *line);
	void (*changed)(void *arg); /* the lines or the count of BREAKs in the status */
	void *arg;
};

struct v24_status {
	bool open;
	unsigned lines; /* V24_RTS and its like, inputs and outputs */
	bool xoff;      /* the far end has asked for a pause */
	size_t stored;  /* bytes that wait for a reader */
	unsigned flags; /* of the last symbol that a reader got; a damaged one ends its transfer */
	unsigned breaks_sent;
	uint64_t sent, received, dropped;
	uint64_t late_frames, framing_errors, parity_errors, overruns, breaks, noise;
};

struct v24;

/* Takes over `uart`, which may be NULL. Returns NULL without memory. */
struct v24 *v24_new(struct uart *uart, const struct v24_options *options);
void v24_free(struct v24 *v24);

/* Before the thread starts: opens a line that is not shared. After a failure it keeps trying. */
int v24_open(struct v24 *v24, struct failure *why);

/* For `struct driver`, whose state is the v24. */
void v24_run(struct driver *driver);
struct channel_waker v24_waker(struct v24 *v24);

/* The mode that was last asked for, and the one that the line has now. */
void v24_get_mode(struct v24 *v24, struct v24_mode *mode);
void v24_line_mode(struct v24 *v24, struct v24_mode *mode);

/*
 * Flow control changes at once, and the format after the write that is being sent, if any.
 * Returns -EINVAL for a mode that the UART lacks; where that shows only later, it is logged.
 */
int v24_set_mode(struct v24 *v24, const struct v24_mode *mode, struct failure *why);

/* Turns V24_RTS, V24_DTR or V24_SPACING on or off. A BREAK lasts at least V24_BREAK_NS. */
void v24_set_lines(struct v24 *v24, unsigned lines, bool on);

/* Until the input job that has its turn ends, its reads know no timeout and no idle time. */
void v24_be_patient(struct v24 *v24);

/* Forgets the bytes that have been received and not read. */
void v24_discard_input(struct v24 *v24);

void v24_status(struct v24 *v24, struct v24_status *status);
