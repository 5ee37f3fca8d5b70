/* What the files behind errand.h share. */
#pragma once

#include "daemon/job.h"
#include "daemon/machine/errand.h"

enum errand_state {
	ERRAND_RESTING, /* with or without a job */
	ERRAND_OPENING,
	ERRAND_PEEKING, /* a read whose byte stays on the tape, for a status call */
	ERRAND_MOVING,
	ERRAND_MOVED, /* the caller has yet to learn it */
	ERRAND_FAILED,
};

/* Those of the running program, of a call into the machine, and the turns at loaded drivers. */
enum errand_kind {
	OF_PROGRAM,
	OF_CALL,
	TURN,
	KINDS
};

struct errand {
	struct errands *errands;
	enum errand_kind kind;
	enum device device;
	bool input;
	enum errand_state state;
	struct job *job;
	struct endpoint *endpoint;
	uint16_t entry;
	struct link *terminal; /* of a console's input, where silence is no fault */
	bool peeked;           /* a read would end at once */
	uint8_t byte;
	ev_timer silence;
};

#define ERRANDS (KINDS * DEVICE_COUNT * 2)

struct errands {
	struct machine *machine;
	struct errand all[ERRANDS];
	struct kc_trap driver_traps[DEVICE_COUNT], return_trap;
	bool watching[DEVICE_COUNT];
	struct errand *inside; /* the turn of the driver that the program is in */
	int64_t inside_since_ns;
};

struct errand *errand_of(struct errands *errands, enum errand_kind kind, enum device device,
                         bool input);

/* Returns true once the errand rests with a job on `endpoint`. */
bool errand_have_job(struct errand *errand, struct endpoint *endpoint, enum device shown_as);

/* Gives its job another second. */
void errand_break_silence(struct errand *errand);

/* Closes its job, and forgets what the caller has not yet learnt. */
void errand_drop(struct errand *errand);

/* Returns from the driver that the CPU has just entered. */
static inline enum kc_verdict errand_answer(struct kc *kc, uint8_t a, bool failed,
                                            enum kc_verdict verdict)
{
	kc_return(kc, a, failed);
	return verdict;
}
