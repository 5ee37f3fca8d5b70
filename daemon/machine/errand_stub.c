/* A KC program's call to HOST or to a configured driver. */
#include "daemon/machine/errand_internal.h"

#include "daemon/machine/console.h"
#include "daemon/machine/guest.h"
#include "daemon/machine/handover.h"
#include "daemon/machine/routing.h"

#define READY 0xff
#define LAST_CURSOR_FUNCTION 8

static enum kc_verdict move_byte(struct kc *kc, struct errand *errand, bool ready)
{
	if (errand->state == ERRAND_FAILED) {
		errand_drop(errand);
		return errand_answer(kc, 0, true, KC_GO_ON);
	}
	if (errand->state == ERRAND_MOVED) {
		errand->state = ERRAND_RESTING;
		return errand_answer(kc, errand->byte, false, KC_GO_ON);
	}
	if (!ready)
		return KC_WAIT;
	errand->state = ERRAND_MOVING;
	if (errand->input) {
		job_read(errand->job, 1);
	} else {
		errand->byte = kc_get(kc, regBC);
		job_write(errand->job, &errand->byte, 1);
	}
	return KC_WAIT;
}

/* Returns true if a read would not wait, be it for a byte or for an error. */
static bool peek(struct errand *errand, bool ready)
{
	if (ready && !errand->peeked) {
		errand->state = ERRAND_PEEKING;
		job_read(errand->job, 1);
	}
	if (errand->job)
		errand_break_silence(errand);
	return errand->peeked ||
	       (errand->state != ERRAND_OPENING && errand->state != ERRAND_PEEKING);
}

/*
 * A loaded driver may pass its bytes on to a stub, and has the device's turn already. A terminal's
 * input never ends, so CONST's turn is left to its output.
 */
static enum device turn_needed(struct errands *errands, enum device device, bool input)
{
	const struct errand *turn = errand_of(errands, TURN, device, device == DEVICE_READER);

	if ((device == DEVICE_CONST && input) || (turn->job && turn == errands->inside) ||
	    guests_calling_for(errands->machine->guests) == device)
		return DEVICE_NONE;
	return device;
}

static enum kc_verdict use_driver(struct errands *errands, const struct stub *stub,
                                  enum device device, enum driver_function function)
{
	struct machine *machine = errands->machine;
	struct kc *kc = &machine->kc;
	bool input = function != FUNCTION_OUTPUT;
	struct errand *errand =
		errand_of(errands, kc_calling(kc) ? OF_CALL : OF_PROGRAM, device, input);
	struct endpoint *endpoint =
		stub->link ? &stub->link->endpoint : host_endpoint(machine->kcd, device, true);
	bool ready = errand_have_job(errand, endpoint, turn_needed(errands, device, input));

	errand->entry = stub_entry(stub, device);
	errand->terminal = device == DEVICE_CONST && input ? stub->link : NULL;
	if (function == FUNCTION_STATUS) {
		bool waits = peek(errand, ready) || endpoint->kept_size > endpoint->kept_read ||
		             (!stub->link && host_available(machine->kcd, device));

		return errand_answer(kc, waits ? READY : 0, false, KC_PEEK);
	}
	/* The keyboard must be able to get in while the terminal is silent. */
	if (input && device == DEVICE_CONST && !peek(errand, ready))
		return KC_WAIT;
	if (!input && device == DEVICE_CONST && errand->state == ERRAND_MOVED)
		console_put(machine->console, errand->byte);
	return move_byte(kc, errand, ready);
}

/* The keyboard and the file CONST go on working beside a terminal; with HOST they are all. */
static enum kc_verdict be_console(struct errands *errands, const struct stub *stub,
                                  uint8_t function)
{
	struct machine *machine = errands->machine;
	struct kc *kc = &machine->kc;

	handover_note_entry(machine->handover);
	if (function > FUNCTION_OUTPUT) {
		kc_set(kc, regPC, OS_CRT); /* which keeps the cursor */
		return KC_GO_ON;
	}
	if (function == FUNCTION_OUTPUT && !stub->link) {
		console_put(machine->console, kc_get(kc, regBC));
		return errand_answer(kc, 0, false, KC_GO_ON);
	}

	uint8_t key = function == FUNCTION_OUTPUT ? 0 : kc_waiting_key(kc);

	if (stub->link && !key)
		return use_driver(errands, stub, DEVICE_CONST, function);
	if (function == FUNCTION_STATUS)
		return errand_answer(kc, key, false, KC_PEEK);
	kc_poke(kc, CELL_KEY, 0);
	return key ? errand_answer(kc, key, false, KC_GO_ON) : KC_WAIT;
}

enum kc_verdict errands_call(struct errands *errands, const struct stub *stub, enum device device)
{
	struct kc *kc = &errands->machine->kc;
	uint8_t function = kc_get(kc, regAF) >> 8;

	if (function == FUNCTION_INITIALISE)
		return errand_answer(kc, 0, false, KC_GO_ON);
	if (!stub_serves(stub, device) || function > LAST_CURSOR_FUNCTION)
		return errand_answer(kc, 0, true, KC_GO_ON);
	if (device == DEVICE_CONST)
		return be_console(errands, stub, function);
	if (device != DEVICE_READER && function == FUNCTION_STATUS)
		return errand_answer(kc, READY, false, KC_PEEK);
	if (device == DEVICE_READER ? function > FUNCTION_INPUT : function != FUNCTION_OUTPUT)
		return errand_answer(kc, 0, function <= FUNCTION_OUTPUT, KC_GO_ON);
	return use_driver(errands, stub, device, function);
}
