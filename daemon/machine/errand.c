/* An errand's job, from its opening to the silence that ends it. */
#include "daemon/machine/errand_internal.h"

#include <stdlib.h>

#include "daemon/machine/pace.h"
#include "daemon/machine/routing.h"

#define SILENCE_S 1.0

struct errand *errand_of(struct errands *errands, enum errand_kind kind, enum device device,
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

void errand_drop(struct errand *errand)
{
	close_job(errand);
	errand->state = ERRAND_RESTING;
}

void errand_break_silence(struct errand *errand)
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
	errand_break_silence(errand);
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

bool errand_have_job(struct errand *errand, struct endpoint *endpoint, enum device shown_as)
{
	if (errand->job && errand->endpoint != endpoint &&
	    (errand->state == ERRAND_RESTING || errand->state == ERRAND_PEEKING))
		errand_drop(errand);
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
			errand_drop(errand);
		}
	}
}

void errands_drop(struct errands *errands, bool of_call)
{
	for (size_t i = 0; i < ERRANDS; i++)
		if ((errands->all[i].kind == OF_CALL) == of_call)
			errand_drop(&errands->all[i]);
	if (!of_call)
		errands_left_driver(errands);
}

struct errands *errands_new(struct machine *machine)
{
	struct errands *errands = calloc(1, sizeof(*errands));

	if (!errands)
		return NULL;
	errands->machine = machine;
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
