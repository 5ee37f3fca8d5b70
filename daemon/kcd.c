/* The daemon's life: its parts start, the loop runs until a signal, and the parts stop. */
#include "daemon/kcd.h"

#include <errno.h>
#include <ev.h>
#include <signal.h>
#include <string.h>

#include "daemon/jobs/host.h"
#include "daemon/jobs/jobs.h"
#include "daemon/link.h"
#include "daemon/log.h"
#include "daemon/machine/machine.h"
#include "daemon/serial/serial.h"
#include "daemon/service.h"
#include "daemon/status.h"
#include "daemon/streams.h"
#include "fuse/fs.h"

/* A writer that got a short count tries once more, and should hear ECANCELED for it. */
#define LINGER_S 0.05
#define STOP_TICK_S 0.005
#define STOP_LIMIT_S 3.0

struct life {
	struct kcd *kcd;
	ev_signal signals[3];
	ev_prepare before_sleep;
	ev_timer stop_tick;
	ev_tstamp stop_by, linger_until;
};

static void on_stop_tick(struct ev_loop *loop, ev_timer *timer, int events)
{
	struct life *life = timer->data;

	(void)events;
	if (jobs_busy(life->kcd))
		life->linger_until = ev_now(loop) + LINGER_S;
	if (ev_now(loop) >= life->linger_until || ev_now(loop) >= life->stop_by)
		ev_break(loop, EVBREAK_ALL);
}

static void begin_stop(void *arg)
{
	struct life *life = arg;
	struct kcd *kcd = life->kcd;

	if (kcd->stopping)
		return;
	kcd->stopping = true;
	service_stop(kcd);
	jobs_shut_down(kcd);
	life->stop_by = ev_now(kcd->loop) + STOP_LIMIT_S;
	life->linger_until = jobs_busy(kcd) ? ev_now(kcd->loop) + LINGER_S : 0;
	ev_timer_init(&life->stop_tick, on_stop_tick, 0, STOP_TICK_S);
	life->stop_tick.data = life;
	ev_timer_start(kcd->loop, &life->stop_tick);
}

static void on_signal(struct ev_loop *loop, ev_signal *watcher, int events)
{
	(void)loop;
	(void)events;
	begin_stop(watcher->data);
}

static void on_before_sleep(struct ev_loop *loop, ev_prepare *watcher, int events)
{
	(void)loop;
	(void)events;
	links_check_traces(watcher->data);
}

static void watch(struct life *life)
{
	static const int signals[] = { SIGTERM, SIGINT, SIGHUP };
	struct ev_loop *loop = life->kcd->loop;

	/* A log reader that has gone, or a trace past the file size limit, must not end a job. */
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	for (size_t i = 0; i < sizeof(signals) / sizeof(*signals); i++) {
		struct sigaction old;

		/* Under nohup a hang-up stays ignored. */
		if (signals[i] == SIGHUP && !sigaction(SIGHUP, NULL, &old) &&
		    old.sa_handler == SIG_IGN)
			continue;
		ev_signal_init(&life->signals[i], on_signal, signals[i]);
		life->signals[i].data = life;
		ev_signal_start(loop, &life->signals[i]);
	}
	ev_prepare_init(&life->before_sleep, on_before_sleep);
	life->before_sleep.data = life->kcd;
	ev_prepare_start(loop, &life->before_sleep);
}

int kcd_start(struct kcd *kcd, const char *mount_path, struct failure *why)
{
	kcd->fs = fs_new(kcd->loop);
	if (!kcd->fs || controls_start(kcd, why) || control_add_status(kcd, status_show, kcd))
		return failure_no_memory(why);
	if (jobs_start(kcd, mount_path, why) || hosts_start(kcd, why) || streams_start(kcd, why) ||
	    links_start(kcd, why))
		return -why->err;
	if (serial_add_controls(kcd))
		return failure_no_memory(why);
	return machine_start(kcd, why);
}

void kcd_stop(struct kcd *kcd)
{
	if (kcd->fs)
		fs_unmount(kcd->fs);
	if (kcd->machine)
		machine_stop(kcd);
	links_stop(kcd);
	streams_stop(kcd);
	hosts_stop(kcd);
	jobs_stop(kcd);
	controls_stop(kcd);
	fs_free(kcd->fs);
}

int kcd_run(struct kcd *kcd, const char *mount_path, const char *fuse_path, struct failure *why)
{
	struct life life = { .kcd = kcd };
	/* What is wrong with the mount point is found before any pin moves. */
	int err = fs_prepare(fuse_path, why->text, sizeof(why->text));

	if (err)
		return err;
	/* The service's mount is there already, and would not answer yet. */
	if (!strcmp(fuse_path, mount_path))
		streams_report_strays(mount_path);
	kcd->loop = ev_loop_new(EVFLAG_AUTO | EVFLAG_NOENV);
	if (!kcd->loop)
		return failure_set(why, ENOMEM, "cannot start the event loop");
	watch(&life);

	err = kcd_start(kcd, mount_path, why);
	if (!err)
		err = fs_mount(kcd->fs, fuse_path, begin_stop, &life, why->text, sizeof(why->text));
	if (!err) {
		log_line("mounted on %s%s", mount_path, kcd->sim ? ", with simulated devices" : "");
		service_start(kcd);
		ev_run(kcd->loop, 0);
	}
	kcd_stop(kcd);
	for (size_t i = 0; i < sizeof(life.signals) / sizeof(*life.signals); i++)
		ev_signal_stop(kcd->loop, &life.signals[i]);
	ev_loop_destroy(kcd->loop);
	return err;
}
