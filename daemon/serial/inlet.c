#include "daemon/serial/inlet.h"

#include "daemon/kcd.h"

#define RETRY_S 1.0

void inlet_close(struct inlet *inlet)
{
	if (inlet->job)
		job_close(inlet->job);
	inlet->job = NULL;
	inlet->open = false;
	inlet->wanted = 0;
}

static void give_up(struct inlet *inlet)
{
	inlet_close(inlet);
	inlet->retry_s = ev_now(inlet->serial->link->kcd->loop) + RETRY_S;
}

static void opened(void *arg, int result)
{
	struct inlet *inlet = arg;

	if (result) {
		give_up(inlet);
		return;
	}
	inlet->open = true;
	v24_be_patient(inlet->serial->v24);
	job_read(inlet->job, inlet->wanted);
}

static bool moved(void *arg, ssize_t result, const uint8_t *bytes)
{
	struct inlet *inlet = arg;
	struct v24_status status;

	inlet->wanted = 0;
	if (result <= 0) {
		give_up(inlet);
		return true;
	}
	v24_status(inlet->serial->v24, &status);
	return inlet->arrived(inlet->arg, bytes, result, status.flags);
}

void inlet_ask(struct inlet *inlet, size_t size)
{
	struct link *link = inlet->serial->link;
	struct job_request request = {
		.device = DEVICE_NONE,
		.endpoint = &link->endpoint,
		.input = true,
		.form = JOB_RAW,
		.from_machine = inlet->from_machine,
		.opened = opened,
		.moved = moved,
		.arg = inlet,
	};

	if (inlet->wanted)
		return;
	if (inlet->open) {
		inlet->wanted = size;
		job_read(inlet->job, size);
	} else if (link->section->reads && !link->kcd->stopping &&
	           ev_now(link->kcd->loop) >= inlet->retry_s && !serial_unplugged(inlet->serial)) {
		inlet->wanted = size;
		inlet->job = job_open(link->kcd, &request);
		if (!inlet->job)
			give_up(inlet);
	}
}
