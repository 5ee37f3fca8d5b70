#include "daemon/status.h"

#include <inttypes.h>
#include <string.h>

#include "daemon/job.h"
#include "daemon/kcd.h"
#include "daemon/link.h"
#include "daemon/log.h"
#include "daemon/machine/machine.h"
#include "daemon/progress.h"

static void show_device(FILE *out, struct kcd *kcd, enum device device)
{
	static const char *const states[] = { "idle", "running", "waiting" };
	const char *name = device_name(device);
	const char *errno_name;
	struct progress job;

	progress_get(kcd, device, &job);
	if (job.state == PROGRESS_IDLE)
		machine_driver_name(kcd, device, job.driver);
	errno_name = job.failure.err ? strerrorname_np(job.failure.err) : NULL;

	fprintf(out, "%s.driver=%s\n", name, log_tame(job.driver));
	fprintf(out, "%s.state=%s\n", name, states[job.state]);
	fprintf(out, "%s.reason=%s\n", name, log_tame(job.reason));
	fprintf(out, "%s.bytes=%" PRIu64 "\n", name, job.bytes);
	fprintf(out, "%s.uncertain=%d\n", name, job.uncertain);
	fprintf(out, "%s.error=%s\n", name, log_tame(job.failure.text));
	fprintf(out, "%s.errno=%s\n", name, errno_name ? errno_name : "");
	fprintf(out, "%s.late_frames=%" PRIu64 "\n", name, job.late_frames);
	fprintf(out, "%s.replaced=%" PRIu64 "\n", name, job.replaced);
	fprintf(out, "%s.job=%" PRIu64 "\n", name, job.number);
	fprintf(out, "%s.failed_job=%" PRIu64 "\n", name, job.failed_number);
	fprintf(out, "%s.queued=%u\n", name, job.queued);
}

static void show_driver(FILE *out, const struct link *link)
{
	const struct section *section = link->section;
	const struct endpoint *endpoint = &link->endpoint;
	const char *name = section->name;

	fprintf(out, "%s.interface=%s\n", name, section->type->name);
	if (section->reads)
		fprintf(out, "%s.kept=%zu\n", name, endpoint->kept_size - endpoint->kept_read);
	fprintf(out, "%s.code=%s\n", name, tape_code_names[section->text.code]);
	fprintf(out, "%s.high_bits=%s\n", name, section->rules.strip ? "strip" : "refuse");
	fprintf(out, "%s.leader=%u\n", name,
	        endpoint_blank_rows(endpoint, section->leader, JOB_RAW));
	fprintf(out, "%s.trailer=%u\n", name,
	        endpoint_blank_rows(endpoint, section->trailer, JOB_RAW));
	fprintf(out, "%s.text_leader=%u\n", name,
	        endpoint_blank_rows(endpoint, section->leader, JOB_TAPE_TEXT));
	fprintf(out, "%s.text_trailer=%u\n", name,
	        endpoint_blank_rows(endpoint, section->trailer, JOB_TAPE_TEXT));
}

void status_show(FILE *out, void *arg)
{
	struct kcd *kcd = arg;

	for (enum device device = 0; device < DEVICE_COUNT; device++)
		show_device(out, kcd, device);
	fprintf(out, "instance=%016" PRIx64 "\n", progress_instance(kcd));
	for (size_t i = 0; i < kcd->link_count; i++)
		if (kcd->links[i].section->type->is_driver)
			show_driver(out, &kcd->links[i]);
}
