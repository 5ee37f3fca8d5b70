/* A call into the machine, which the running program must not notice. */
#pragma once

#include "daemon/machine/guest.h"

/* CALL 5 is not re-entrant: a driver that uses it would overwrite the stack of the prompt's. */
#define CALL_STACK_SIZE 0x80
#define CALL_CALLER_SIZE 6

struct call {
	struct machine *machine;
	uint64_t start_t;
	int64_t start_ns;
	uint64_t outputs; /* the machine's count at the start */
	bool strayed;
	bool polled; /* when it was last found idle, it was looking at a device */
	uint8_t stack[CALL_STACK_SIZE], caller[CALL_CALLER_SIZE], function;
};

void call_begin(struct call *call, uint16_t entry, const struct guest_registers *registers);

/* Also before it has returned; then it takes back a strobe that the driver has left asserted. */
void call_end(struct call *call, bool returned, struct guest_registers *registers);

/* True once the driver has written to a port, so that its device may have seen something. */
bool call_has_acted(const struct call *call);

/* Both clocks count: a starved machine has not had its time, and one at full speed has too much. */
bool call_older_than(const struct call *call, int64_t ns);

int call_now(struct call *call, uint16_t entry, struct guest_registers *registers,
             struct failure *why);
