#include "daemon/machine/call.h"

#include <errno.h>
#include <string.h>

#include "daemon/machine/errand.h"
#include "daemon/machine/pace.h"
#include "daemon/machine/userport.h"

#define STACK_BOTTOM (CELL_CALL_STACK - CALL_STACK_SIZE)
#define AT_ONCE_NS (250 * NS_PER_MS)

void call_begin(struct call *call, uint16_t entry, const struct guest_registers *registers)
{
	struct kc *kc = &call->machine->kc;

	memcpy(call->stack, &kc->memory[STACK_BOTTOM], sizeof(call->stack));
	memcpy(call->caller, &kc->memory[CELL_CALLER], sizeof(call->caller));
	call->function = kc->memory[CELL_FUNCTION];
	call->start_t = kc->t;
	call->start_ns = clock_now_ns();
	call->outputs = kc->outputs;
	call->strayed = call->polled = false;
	kc->memory[CELL_FUNCTION] = registers->af >> 8;
	kc_call(kc, entry, stubs_stack_page(call->machine->stubs));
	kc_set(kc, regAF, registers->af);
	kc_set(kc, regBC, registers->bc);
	kc_set(kc, regDE, registers->de);
	kc_set(kc, regHL, registers->hl);
	kc_set(kc, regAF_, KC_CARRY);
}

void call_end(struct call *call, bool returned, struct guest_registers *registers)
{
	struct machine *machine = call->machine;
	struct kc *kc = &machine->kc;

	*registers = (struct guest_registers){ kc_get(kc, regAF), kc_get(kc, regBC),
		                               kc_get(kc, regDE), kc_get(kc, regHL) };
	if (!returned) {
		errands_drop(machine->errands, true);
		userport_release_strobes(machine->userport);
	}
	kc_end_call(kc);
	memcpy(&kc->memory[STACK_BOTTOM], call->stack, sizeof(call->stack));
	memcpy(&kc->memory[CELL_CALLER], call->caller, sizeof(call->caller));
	kc->memory[CELL_FUNCTION] = call->function;
}

bool call_has_acted(const struct call *call)
{
	return call->machine->kc.outputs != call->outputs;
}

bool call_older_than(const struct call *call, int64_t ns)
{
	uint64_t end_t = call->start_t + t_states_in(ns);
	int64_t left_ns = call->start_ns + ns - clock_now_ns();
	uint64_t t = call->machine->kc.t;

	if (left_ns > 0 && end_t <= t + t_states_in(left_ns))
		end_t = t + t_states_in(left_ns) + 1;
	if (t < end_t)
		pace_look_at(call->machine->pace, end_t);
	return t >= end_t;
}

int call_now(struct call *call, uint16_t entry, struct guest_registers *registers,
             struct failure *why)
{
	const struct timespec moment = clock_timespec(NS_PER_MS / 4);
	struct machine *machine = call->machine;
	struct kc *kc = &machine->kc;
	uint64_t end_t = kc->t + t_states_in(AT_ONCE_NS);
	enum kc_state state = KC_BUSY;

	call_begin(call, entry, registers);
	while (state != KC_RETURNED && !call->strayed && kc->t < end_t) {
		bool room = userport_has_room(machine->userport);

		state = room ? pace_run(machine->pace, end_t - kc->t) : KC_HELD;
		if (state == KC_IDLE && !(kc->spin.polls & SPIN_USERPORT)) {
			kc_skip(kc, end_t);
		} else if (state == KC_IDLE || state == KC_HELD) {
			if (clock_now_ns() - call->start_ns > AT_ONCE_NS)
				break;
			userport_flush(machine->userport, state == KC_IDLE);
			nanosleep(&moment, NULL);
		}
	}
	call_end(call, state == KC_RETURNED, registers);
	pace_catch_up(machine->pace);
	if (state != KC_RETURNED)
		return failure_set(why, EINVAL,
		                   "it did not return within %d ms; if it is a driver, type the "
		                   "ASGN command into CONST",
		                   (int)(AT_ONCE_NS / NS_PER_MS));
	return 0;
}
