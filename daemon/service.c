#include "daemon/service.h"

#include <ev.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <systemd/sd-daemon.h>

#include "daemon/kcd.h"
#include "daemon/log.h"
#include "daemon/progress.h"

#define STATUS_PERIOD_S 2.0
#define STATUS_SIZE 1024

struct service {
	ev_timer timer;
	bool watchdog;
	char status[STATUS_SIZE]; /* as last sent */
};

const char *service_mount_path(const char *path)
{
	const char *names = getenv("LISTEN_FDNAMES");

	if (!names || strcmp(names, SERVICE_FD_NAME) != 0 || sd_listen_fds(true) != 1)
		return path;
	/* While systemd has a copy, a crash would leave the writers waiting for ever. */
	sd_notify(false, SERVICE_FD_REMOVE);
	_Static_assert(SD_LISTEN_FDS_START == 3, "the first descriptor that systemd passes");
	return "/dev/fd/3";
}

static void describe_device(struct kcd *kcd, enum device device, char *text, size_t size)
{
	const char *name = device_name(device);
	struct progress job;

	progress_get(kcd, device, &job);
	if (job.state == PROGRESS_WAITING)
		snprintf(text, size, "%s waits for %s after %" PRIu64 " bytes: %s", name,
		         job.driver, job.bytes, job.reason);
	else if (job.state == PROGRESS_RUNNING)
		snprintf(text, size, "%s runs on %s, %" PRIu64 " bytes", name, job.driver,
		         job.bytes);
	else if (job.failure.err)
		snprintf(text, size, "%s failed after %" PRIu64 " bytes: %s", name, job.bytes,
		         job.failure.text);
	else
		*text = '\0';
}

static void describe(struct kcd *kcd, char status[STATUS_SIZE])
{
	char part[STATUS_SIZE / DEVICE_COUNT - 2];

	*status = '\0';
	for (enum device device = 0; device < DEVICE_COUNT; device++) {
		size_t used = strlen(status);

		describe_device(kcd, device, part, sizeof(part));
		if (*part)
			snprintf(status + used, STATUS_SIZE - used, "%s%s", used ? "; " : "", part);
	}
	if (!*status)
		snprintf(status, STATUS_SIZE, "%s",
		         kcd->link_count ? "Idle"
		                         : "Idle; no device is configured, see kcd.conf(5)");
	log_tame(status);
}

/* It runs on the loop, so a loop that is stuck gets the daemon killed and its writers freed. */
static void report(struct ev_loop *loop, ev_timer *timer, int events)
{
	struct kcd *kcd = timer->data;
	struct service *service = kcd->service;
	char status[STATUS_SIZE];

	(void)loop;
	(void)events;
	if (service->watchdog)
		sd_notify(false, "WATCHDOG=1");
	describe(kcd, status);
	if (strcmp(status, service->status) != 0 && sd_notifyf(false, "STATUS=%s", status) > 0)
		memcpy(service->status, status, sizeof(status));
}

void service_start(struct kcd *kcd)
{
	double period_s = STATUS_PERIOD_S;
	uint64_t watchdog_us;

	if (!getenv("NOTIFY_SOCKET"))
		return;

	struct service *service = calloc(1, sizeof(*service));

	if (!service) {
		log_line("out of memory for the watchdog; systemd will start kcd again");
		return;
	}
	kcd->service = service;
	service->watchdog = sd_watchdog_enabled(false, &watchdog_us) > 0;
	if (service->watchdog && watchdog_us / 3e6 < period_s)
		period_s = watchdog_us / 3e6;
	ev_timer_init(&service->timer, report, period_s, period_s);
	service->timer.data = kcd;
	ev_timer_start(kcd->loop, &service->timer);
	report(kcd->loop, &service->timer, 0);
	sd_notify(false, "READY=1");
}

void service_stop(struct kcd *kcd)
{
	if (!kcd->service)
		return;
	sd_notify(false, "STOPPING=1\nSTATUS=");
	ev_timer_stop(kcd->loop, &kcd->service->timer);
	free(kcd->service);
	kcd->service = NULL;
}
