/* A KC program's call to a loaded driver, seen through traps at its entry and its return. */
#include "daemon/machine/errand_internal.h"

#include "daemon/machine/guest.h"
#include "daemon/machine/routing.h"

#define CALL_PUNCH 4

bool errands_own(struct errands *errands, const struct job *job)
{
	return job && (job == errand_of(errands, TURN, DEVICE_PUNCH, false)->job ||
	               job == errand_of(errands, TURN, DEVICE_LIST, false)->job);
}

bool errands_in_driver(const struct errands *errands)
{
	return errands->inside;
}

void errands_left_driver(struct errands *errands)
{
	if (!errands->inside)
		return;
	if (errands->inside->job)
		errand_break_silence(errands->inside);
	errands->inside = NULL;
	kc_trap_remove(&errands->machine->kc, &errands->return_trap);
}

static enum kc_verdict driver_returned(struct kc *kc, struct kc_trap *trap)
{
	struct errands *errands = trap->arg;
	struct errand *turn = errands->inside;

	if (kc_calling(kc))
		return KC_PEEK;
	errands_left_driver(errands);
	if (turn->job && !turn->input && !(kc_get(kc, regAF) & KC_CARRY)) {
		turn->state = ERRAND_MOVING;
		job_write(turn->job, &turn->byte, 1);
	}
	return KC_GO_ON;
}

/* A driver that PUNCH and LIST share has one job at a time, for the one that CALL 5 named first. */
static enum device device_meant(struct errands *errands, enum device watched)
{
	const struct kc *kc = &errands->machine->kc;

	if (watched != DEVICE_LIST ||
	    table_selected(kc, DEVICE_PUNCH) != table_selected(kc, DEVICE_LIST) ||
	    errand_of(errands, TURN, DEVICE_LIST, false)->job)
		return watched;
	if (errand_of(errands, TURN, DEVICE_PUNCH, false)->job ||
	    kc->memory[CELL_CALL_NUMBER] == CALL_PUNCH)
		return DEVICE_PUNCH;
	return watched;
}

static enum kc_verdict driver_entered(struct kc *kc, struct kc_trap *trap)
{
	struct errands *errands = trap->arg;
	enum device device = device_meant(errands, (enum device)(trap - errands->driver_traps));
	struct errand *turn = errand_of(errands, TURN, device, device == DEVICE_READER);
	uint8_t function = kc_get(kc, regAF) >> 8;

	if (kc_calling(kc) || errands->inside || table_selected(kc, device) != trap->address ||
	    function != (turn->input ? FUNCTION_INPUT : FUNCTION_OUTPUT))
		return KC_PEEK;
	if (turn->state == ERRAND_MOVED)
		turn->state = ERRAND_RESTING;
	if (!errand_have_job(turn, guests_endpoint(errands->machine->guests, device), device) &&
	    turn->state != ERRAND_FAILED)
		return KC_WAIT;
	if (turn->state == ERRAND_FAILED || job_error(turn->job)) {
		errand_drop(turn);
		return errand_answer(kc, 0, true, KC_GO_ON);
	}
	errands->inside = turn;
	errands->inside_since_ns = clock_now_ns();
	errands->return_trap =
		(struct kc_trap){ kc_word(kc, kc_get(kc, regSP)), driver_returned, errands, NULL };
	kc_trap_add(kc, &errands->return_trap);
	return KC_GO_ON;
}

/* A driver that two devices share is watched once, for the later of them. */
void errands_watch_drivers(struct errands *errands)
{
	struct machine *machine = errands->machine;
	struct kc *kc = &machine->kc;

	for (enum device device = DEVICE_READER; device < DEVICE_COUNT; device++) {
		struct kc_trap *trap = &errands->driver_traps[device];
		uint16_t entry = table_selected(kc, device);
		bool wanted = routing_is_loaded(machine->routing, entry) &&
		              (device != DEVICE_PUNCH || entry != table_selected(kc, DEVICE_LIST));

		if (wanted == errands->watching[device] && entry == trap->address)
			continue;
		if (errands->watching[device])
			kc_trap_remove(kc, trap);
		*trap = (struct kc_trap){ entry, driver_entered, errands, NULL };
		if (wanted)
			kc_trap_add(kc, trap);
		errands->watching[device] = wanted;
	}
}
