/*
 * A job: one user's turn on a logical device and its driver, from open to close.
 *
 * All of this runs on the loop's thread. Callbacks come from the loop, never from inside a call to
 * one of these functions, and may call any of them.
 */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

#include "daemon/device.h"
#include "daemon/endpoint.h"

/* How many jobs may be open or waiting at once on one logical device. */
#define JOBS_MAX 1024

struct kcd;
struct job;

enum job_form {
	JOB_RAW,       /* these exact bytes */
	JOB_PRINTER,   /* text for a printer */
	JOB_TAPE_TEXT, /* text in the driver's tape code */
};

struct job_request {
	enum device device;        /* DEVICE_NONE to use a driver alone, unseen in STATUS */
	struct endpoint *endpoint; /* NULL for the device's driver at the time of its turn */
	bool input;
	enum job_form form;
	bool leader, trailer; /* send them, where the driver has them set */
	bool from_machine; /* a KC program is the user; HOST keeps its bytes for a later reader */
	bool nonblocking;  /* fail with EBUSY where it would wait for its turn */
	/* Its turn has come (0), or it has failed (-errno) and must still be closed. */
	void (*opened)(void *arg, int result);
	/*
	 * A write has ended with a count or -errno. Or a read has ended with -errno, with 0 at the
	 * end of the tape, or with `result` bytes. Those count as read if this returns true, and
	 * are kept for the next read if not.
	 */
	bool (*moved)(void *arg, ssize_t result, const uint8_t *bytes);
	void *arg;
};

/* Returns NULL, with the reason logged, when too many wait already. */
struct job *job_open(struct kcd *kcd, const struct job_request *request);

/* One at a time, after `opened`. The bytes stay the caller's and must live until `moved`. */
void job_write(struct job *job, const uint8_t *bytes, size_t size);
void job_read(struct job *job, size_t size);

/* Ends the write or read within a second, with a count or -EINTR. It does not fail the job. */
void job_interrupt(struct job *job);

/* Fails the job with ECANCELED. `cause` is as in "cancelled by STOP". */
void job_cancel(struct job *job, const char *cause);

/* The errno that the job has failed with, or 0. */
int job_error(const struct job *job);

/* True while its device says that it is not ready, and no byte is offered. */
bool job_stalled(const struct job *job);

/* At any time. No callback follows; the job sends its closing bytes and frees itself. */
void job_close(struct job *job);

/* Cancels the running job of each logical device, as STOP does; `reset` leaves them alone. */
void jobs_cancel_all(struct kcd *kcd, const char *cause);

/* Call when machine_route may have an answer that it did not have before. */
void jobs_retry(struct kcd *kcd);

/* The rows of leader, or of trailer, that a job of this form gets. */
unsigned endpoint_blank_rows(const struct endpoint *endpoint, int rows, enum job_form form);

/* HOST for a logical device; `from_machine` as in a request. */
struct endpoint *host_endpoint(struct kcd *kcd, enum device device, bool from_machine);

/* How many bytes a KC program could read from HOST at once. */
size_t host_available(struct kcd *kcd, enum device device);
