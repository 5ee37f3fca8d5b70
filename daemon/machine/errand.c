#include "daemon/machine/errand.h"

#include <errno.h>
#include <stdlib.h>

#include "daemon/job.h"
#include "daemon/machine/console.h"
#include "daemon/machine/guest.h"
#include "daemon/machine/handover.h"
#include "daemon/machine/pace.h"
#include "daemon/machine/routing.h"

#define SILENCE_S 1.0
#define CALL_PUNCH 4
#define READY 0xff
#define LAST_CURSOR_FUNCTION 8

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

static struct errand *errand_of(struct errands *errands, enum errand_kind kind, enum device device,
                                bool input)
{
	return &errands->all[(kind * DEVICE_COUNT + device) * 2 + input];
}

static void close_job(struct errand *errand)
{
	ev_timer_stop(errand->errands->machine->kcd->loop, &errand->silence);
	if (errand->job)
		job_close(errand->job);
	errand->job = NULL;
	errand->peeked = false;
}

static void drop(struct errand *errand)
{
	close_job(errand);
	errand->state = ERRAND_RESTING;
}

static void break_silence(struct errand *errand)
{
	struct ev_loop *loop = errand->errands->machine->kcd->loop;

	ev_timer_again(loop, &errand->silence);
}

static bool still_needed(const struct errand *errand)
{
	const struct errands *errands = errand->errands;
	const struct machine *machine = errands->machine;
	int64_t timeout_ns = machine->settings->timeout_ns;

	if (errand->state == ERRAND_OPENING || errand->state == ERRAND_MOVING)
		return true;
	if (errand == errands->inside)
		return !timeout_ns || clock_now_ns() - errands->inside_since_ns < timeout_ns;
	/* A terminal's keys must not fall between two jobs. */
	return errand->device == DEVICE_CONST && errand->input &&
	       table_selected(&machine->kc, DEVICE_CONST) == errand->entry;
}

static void fell_silent(struct ev_loop *loop, ev_timer *timer, int events)
{
	struct errand *errand = timer->data;

	(void)loop;
	(void)events;
	if (still_needed(errand))
		return;
	close_job(errand);
	if (errand->state == ERRAND_PEEKING || errand->kind == TURN)
		errand->state = ERRAND_RESTING;
	pace_wake(errand->errands->machine->pace);
}

static void settle(struct errand *errand, enum errand_state state)
{
	errand->state = state;
	break_silence(errand);
	pace_wake(errand->errands->machine->pace);
}

static void opened(void *arg, int result)
{
	struct errand *errand = arg;

	if (!result && errand->terminal)
		serial_read_patiently(errand->terminal);
	settle(errand, result ? ERRAND_FAILED : ERRAND_RESTING);
}

static bool moved(void *arg, ssize_t result, const uint8_t *bytes)
{
	struct errand *errand = arg;

	errand->peeked = errand->state == ERRAND_PEEKING;
	if (errand->peeked) {
		settle(errand, ERRAND_RESTING);
		return false;
	}
	if (errand->input && result > 0)
		errand->byte = *bytes;
	settle(errand, result > 0 ? ERRAND_MOVED : ERRAND_FAILED);
	return true;
}

/* Returns true once the errand rests with a job on `endpoint`. */
static bool have_job(struct errand *errand, struct endpoint *endpoint, enum device shown_as)
{
	if (errand->job && errand->endpoint != endpoint &&
	    (errand->state == ERRAND_RESTING || errand->state == ERRAND_PEEKING))
		drop(errand);
	if (errand->job || errand->state != ERRAND_RESTING)
		return errand->state == ERRAND_RESTING;
	if (errand->errands->machine->kcd->stopping)
		return false;

	struct job_request request = {
		.device = shown_as,
		.endpoint = endpoint,
		.input = errand->input,
		.from_machine = true,
		.opened = opened,
		.moved = moved,
		.arg = errand,
	};

	errand->endpoint = endpoint;
	errand->job = job_open(errand->errands->machine->kcd, &request);
	errand->state = errand->job ? ERRAND_OPENING : ERRAND_FAILED;
	return false;
}

static enum kc_verdict answer(struct kc *kc, uint8_t a, bool failed, enum kc_verdict verdict)
{
	kc_return(kc, a, failed);
	return verdict;
}

static enum kc_verdict move_byte(struct kc *kc, struct errand *errand, bool ready)
{
	if (errand->state == ERRAND_FAILED) {
		drop(errand);
		return answer(kc, 0, true, KC_GO_ON);
	}
	if (errand->state == ERRAND_MOVED) {
		errand->state = ERRAND_RESTING;
		return answer(kc, errand->byte, false, KC_GO_ON);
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
		break_silence(errand);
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
	bool ready = have_job(errand, endpoint, turn_needed(errands, device, input));

	errand->entry = stub_entry(stub, device);
	errand->terminal = device == DEVICE_CONST && input ? stub->link : NULL;
	if (function == FUNCTION_STATUS) {
		bool waits = peek(errand, ready) || endpoint->kept_size > endpoint->kept_read ||
		             (!stub->link && host_available(machine->kcd, device));

		return answer(kc, waits ? READY : 0, false, KC_PEEK);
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
		return answer(kc, 0, false, KC_GO_ON);
	}

	uint8_t key = function == FUNCTION_OUTPUT ? 0 : kc_waiting_key(kc);

	if (stub->link && !key)
		return use_driver(errands, stub, DEVICE_CONST, function);
	if (function == FUNCTION_STATUS)
		return answer(kc, key, false, KC_PEEK);
	kc_poke(kc, CELL_KEY, 0);
	return key ? answer(kc, key, false, KC_GO_ON) : KC_WAIT;
}

enum kc_verdict errands_call(struct errands *errands, const struct stub *stub, enum device device)
{
	struct kc *kc = &errands->machine->kc;
	uint8_t function = kc_get(kc, regAF) >> 8;

	if (function == FUNCTION_INITIALISE)
		return answer(kc, 0, false, KC_GO_ON);
	if (!stub_serves(stub, device) || function > LAST_CURSOR_FUNCTION)
		return answer(kc, 0, true, KC_GO_ON);
	if (device == DEVICE_CONST)
		return be_console(errands, stub, function);
	if (device != DEVICE_READER && function == FUNCTION_STATUS)
		return answer(kc, READY, false, KC_PEEK);
	if (device == DEVICE_READER ? function > FUNCTION_INPUT : function != FUNCTION_OUTPUT)
		return answer(kc, 0, function <= FUNCTION_OUTPUT, KC_GO_ON);
	return use_driver(errands, stub, device, function);
}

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
		break_silence(errands->inside);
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
	if (!have_job(turn, guests_endpoint(errands->machine->guests, device), device) &&
	    turn->state != ERRAND_FAILED)
		return KC_WAIT;
	if (turn->state == ERRAND_FAILED || job_error(turn->job)) {
		drop(turn);
		return answer(kc, 0, true, KC_GO_ON);
	}
	errands->inside = turn;
	errands->inside_since_ns = clock_now_ns();
	errands->return_trap.address = kc_word(kc, kc_get(kc, regSP));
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

void errands_cancel(struct errands *errands, const char *cause)
{
	for (struct errand *errand = errands->all; errand < errands->all + ERRANDS; errand++) {
		if (errand->device == DEVICE_CONST && errand->input)
			continue;
		if (errand->state == ERRAND_OPENING) {
			close_job(errand);
			errand->state = ERRAND_FAILED;
		} else if (errand->state == ERRAND_MOVING && errand->kind != TURN) {
			job_cancel(errand->job, cause);
		} else if (errand->state != ERRAND_MOVED || errand->kind == TURN) {
			drop(errand);
		}
	}
}

void errands_drop(struct errands *errands, bool of_call)
{
	for (size_t i = 0; i < ERRANDS; i++)
		if ((errands->all[i].kind == OF_CALL) == of_call)
			drop(&errands->all[i]);
	if (!of_call)
		errands_left_driver(errands);
}

struct errands *errands_new(struct machine *machine)
{
	struct errands *errands = calloc(1, sizeof(*errands));

	if (!errands)
		return NULL;
	errands->machine = machine;
	errands->return_trap = (struct kc_trap){ .hit = driver_returned, .arg = errands };
	for (size_t i = 0; i < ERRANDS; i++) {
		struct errand *errand = &errands->all[i];

		errand->errands = errands;
		errand->kind = i / 2 / DEVICE_COUNT;
		errand->device = i / 2 % DEVICE_COUNT;
		errand->input = i % 2;
		ev_timer_init(&errand->silence, fell_silent, 0, SILENCE_S);
		errand->silence.data = errand;
	}
	return errands;
}

void errands_free(struct errands *errands)
{
	if (!errands)
		return;
	errands_drop(errands, true);
	errands_drop(errands, false);
	free(errands);
}
