/* Whose turn it is: the list of all jobs, and what each has to wait for. */
#include "daemon/jobs/internal.h"

#include <errno.h>
#include <stdlib.h>

#include "daemon/control.h"
#include "daemon/jobs/jobs.h"
#include "daemon/kcd.h"
#include "daemon/log.h"
#include "daemon/machine/machine.h"

#define POLL_S 0.02
#define WAIT 1

void jobs_stir(void *jobs)
{
	struct jobs *self = jobs;

	ev_async_send(self->kcd->loop, &self->stir);
}

void jobs_retry(struct kcd *kcd)
{
	jobs_stir(kcd->jobs);
}

void jobs_poll_soon(struct jobs *jobs)
{
	if (ev_is_active(&jobs->poll))
		return;
	ev_timer_set(&jobs->poll, POLL_S, 0);
	ev_timer_start(jobs->kcd->loop, &jobs->poll);
}

static struct job **user_of(struct endpoint *endpoint, bool input)
{
	return input ? &endpoint->reader : &endpoint->writer;
}

static bool is_settling(const struct job *job)
{
	return job->task == TASK_END || (job->closed && job->task == TASK_NONE);
}

static int wait_for(const struct job *job, const struct job *holder, const char *what,
                    struct failure *why)
{
	if (!job->request.nonblocking || (holder->closed && is_settling(holder)))
		return WAIT;
	return failure_set(why, EBUSY, "%s is busy with another job", what);
}

static int check_lines(const struct job *job, const struct endpoint *endpoint, struct failure *why)
{
	for (struct job *other = TAILQ_FIRST(&job->jobs->all); other;
	     other = TAILQ_NEXT(other, link)) {
		const struct endpoint *rival = other->endpoint;
		char where[WIRING_WHERE_SIZE];
		uint64_t shared;

		if (!rival || rival == endpoint || !rival->wiring || !endpoint->wiring)
			continue;
		shared = wiring_overlap(endpoint->wiring, rival->wiring);
		if (shared && other->closed)
			return wait_for(job, other, rival->name, why);
		if (shared)
			return failure_set(
				why, EBUSY,
				"%s shares lines with %s, which is in use (%s); try again "
				"when that job has ended",
				endpoint->name, rival->name,
				wiring_where(endpoint->wiring, signal_first(shared), where));
	}
	return 0;
}

/* Returns 0 if the job has its turn now, WAIT, or -errno. */
static int try_turn(struct job *job, struct failure *why)
{
	const struct job_request *request = &job->request;
	struct endpoint *endpoint = request->endpoint;
	struct jobs *jobs = job->jobs;
	int err = 0;

	if (request->device != DEVICE_NONE && jobs->current[request->device])
		return wait_for(job, jobs->current[request->device], device_name(request->device),
		                why);
	if (!endpoint)
		err = machine_route(jobs->kcd, request->device, &endpoint, why);
	if (err)
		return err == -EAGAIN ? WAIT : err;
	if (!(request->input ? endpoint->in : endpoint->out))
		return failure_set(why, ENXIO, "%s cannot %s; assign another driver in ASGN",
		                   endpoint->name, request->input ? "read" : "write");
	if (*user_of(endpoint, request->input))
		return wait_for(job, *user_of(endpoint, request->input), endpoint->name, why);

	err = check_lines(job, endpoint, why) ?: job_take_turn(job, endpoint, why);
	if (err)
		return err;
	*user_of(endpoint, request->input) = job;
	if (request->device != DEVICE_NONE)
		jobs->current[request->device] = job;
	return 0;
}

/* Gives its device and its driver to the next. Only while the channel has no task. */
static void job_leave(struct job *job)
{
	if (!job->endpoint)
		return;
	*user_of(job->endpoint, job->request.input) = NULL;
	if (job->request.device == DEVICE_NONE)
		free(job->record);
	else
		job->jobs->current[job->request.device] = NULL;
	job->channel->tally = &job->channel->own_tally;
	job->endpoint = NULL;
	job->record = NULL;
	output_free(job->output);
	input_free(job->input);
	job->output = NULL;
	job->input = NULL;
	jobs_stir(job->jobs);
}

/* A refused job leaves a failed one's report alone, because `--resume` may need that. */
static void refuse(struct job *job, const struct failure *why)
{
	struct jobs *jobs = job->jobs;
	enum device device = job->request.device;
	struct record *record = device == DEVICE_NONE ? NULL : records_get(jobs->records, device);

	job->failure = *why;
	if (record && !jobs->current[device] && !record->failure.err && !job->request.nonblocking) {
		record->failed_number = ++record->number;
		record->mark = record->replaced = record->late_frames = 0;
		record->failure = *why;
	}
	if (!job->request.nonblocking || why->err != EBUSY || !record || !jobs->current[device])
		control_refuse(jobs->kcd, record ? device_name(device) : "job", why);
}

static void give_turns(struct jobs *jobs)
{
	bool blocked[DEVICE_COUNT] = { false };

	for (struct job *job = TAILQ_FIRST(&jobs->all); job; job = TAILQ_NEXT(job, link)) {
		enum device device = job->request.device;
		struct failure why;
		int err = 0;

		if (job->answered || job->closed)
			continue;
		if (device != DEVICE_NONE && blocked[device] && !job->request.nonblocking &&
		    !job->failure.err)
			continue;
		if (!job->failure.err)
			err = try_turn(job, &why);
		if (err == WAIT) {
			if (device != DEVICE_NONE)
				blocked[device] = true;
			continue;
		}
		if (err)
			refuse(job, &why);
		job->answered = true;
		job->request.opened(job->request.arg, -job->failure.err);
	}
}

static void free_finished(struct jobs *jobs)
{
	struct job *next;

	for (struct job *job = TAILQ_FIRST(&jobs->all); job; job = next) {
		next = TAILQ_NEXT(job, link);
		if (!job->closed || job->endpoint)
			continue;
		TAILQ_REMOVE(&jobs->all, job, link);
		jobs->counts[1 + job->request.device]--;
		free(job);
	}
}

/* Jobs are freed only at the end, so callbacks may open and close any of them. */
static void serve(struct jobs *jobs)
{
	for (struct job *job = TAILQ_FIRST(&jobs->all); job; job = TAILQ_NEXT(job, link)) {
		job_step(job);
		if (job->closed && job->over)
			job_leave(job);
	}
	give_turns(jobs);
	free_finished(jobs);
}

static void on_stir(struct ev_loop *loop, ev_async *watcher, int events)
{
	(void)loop;
	(void)events;
	serve(watcher->data);
}

static void on_poll(struct ev_loop *loop, ev_timer *watcher, int events)
{
	(void)loop;
	(void)events;
	serve(watcher->data);
}

static void fail_for_shutdown(struct job *job)
{
	struct failure why;

	failure_set(&why, ECANCELED, "cancelled because kcd is stopping");
	job_fail(job, &why);
}

struct job *job_open(struct kcd *kcd, const struct job_request *request)
{
	struct jobs *jobs = kcd->jobs;
	unsigned *count = &jobs->counts[1 + request->device];
	struct job *job = *count < JOBS_MAX ? calloc(1, sizeof(*job)) : NULL;
	struct failure why;

	if (!job) {
		failure_set(&why, EBUSY,
		            "too many jobs are waiting (the limit is %d); try again later",
		            JOBS_MAX);
		control_refuse(
			kcd, request->device == DEVICE_NONE ? "job" : device_name(request->device),
			&why);
		return NULL;
	}
	job->jobs = jobs;
	job->request = *request;
	TAILQ_INSERT_TAIL(&jobs->all, job, link);
	++*count;
	if (kcd->stopping)
		fail_for_shutdown(job);
	jobs_stir(jobs);
	return job;
}

void jobs_cancel_all(struct kcd *kcd, const char *cause)
{
	for (enum device device = 0; device < DEVICE_COUNT; device++)
		if (kcd->jobs->current[device])
			job_cancel(kcd->jobs->current[device], cause);
}

void jobs_shut_down(struct kcd *kcd)
{
	for (struct job *job = TAILQ_FIRST(&kcd->jobs->all); job; job = TAILQ_NEXT(job, link))
		fail_for_shutdown(job);
}

bool jobs_busy(struct kcd *kcd)
{
	for (struct job *job = TAILQ_FIRST(&kcd->jobs->all); job; job = TAILQ_NEXT(job, link))
		if (job->call.pending || (job->endpoint && !job->over) ||
		    (!job->answered && !job->closed))
			return true;
	return false;
}

bool jobs_settling(struct kcd *kcd)
{
	for (struct job *job = TAILQ_FIRST(&kcd->jobs->all); job; job = TAILQ_NEXT(job, link))
		if (job->endpoint && is_settling(job))
			return true;
	return false;
}

static int run_cancel(char *line, void *arg, struct failure *why)
{
	struct jobs *jobs = arg;
	enum device device = device_find(line);
	struct job *job;

	if (device == DEVICE_NONE)
		return failure_set(why, EINVAL,
		                   "`cancel` takes CONST, READER, PUNCH or LIST, not `%s`", line);
	job = jobs->current[device];
	/* A job that has failed holds its device until it is closed, or cancelled once more. */
	if (job && job->over)
		job_leave(job);
	else if (job)
		job_cancel(job, "CTL");
	return 0;
}

static int run_unload(char *line, void *kcd, struct failure *why)
{
	struct endpoint *endpoint;

	if (*line)
		return failure_set(why, EINVAL, "write `unload` alone, without `%s`", line);
	if (machine_route(kcd, DEVICE_READER, &endpoint, why))
		return -why->err;
	if (!endpoint_unload(endpoint))
		return failure_set(why, EBUSY, "%s is reading; end that job first", endpoint->name);
	return 0;
}

int jobs_start(struct kcd *kcd, const char *mount_path, struct failure *why)
{
	struct jobs *jobs = calloc(1, sizeof(*jobs));

	if (!jobs)
		return failure_no_memory(why);
	kcd->jobs = jobs;
	jobs->kcd = kcd;
	TAILQ_INIT(&jobs->all);
	ev_async_init(&jobs->stir, on_stir);
	ev_init(&jobs->poll, on_poll);
	jobs->stir.data = jobs->poll.data = jobs;
	ev_async_start(kcd->loop, &jobs->stir);

	jobs->records = records_open(mount_path);
	if (!jobs->records || control_add_command(kcd, "cancel DEVICE", run_cancel, jobs) ||
	    control_add_command(kcd, "unload", run_unload, kcd))
		return failure_no_memory(why);
	return 0;
}

void jobs_stop(struct kcd *kcd)
{
	struct jobs *jobs = kcd->jobs;
	struct job *next;

	if (!jobs)
		return;
	for (struct job *job = TAILQ_FIRST(&jobs->all); job; job = next) {
		next = TAILQ_NEXT(job, link);
		if (job->request.device == DEVICE_NONE)
			free(job->record);
		output_free(job->output);
		input_free(job->input);
		free(job);
	}
	ev_async_stop(kcd->loop, &jobs->stir);
	ev_timer_stop(kcd->loop, &jobs->poll);
	records_close(jobs->records);
	free(jobs);
	kcd->jobs = NULL;
}
