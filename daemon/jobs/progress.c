#include "daemon/progress.h"

#include <stdio.h>

#include "daemon/jobs/internal.h"
#include "daemon/kcd.h"

void progress_get(struct kcd *kcd, enum device device, struct progress *progress)
{
	const struct record *record = records_get(kcd->jobs->records, device);
	const struct job *job = kcd->jobs->current[device];
	uint64_t mark = record_mark(record);

	*progress = (struct progress){
		.number = record->number,
		.failed_number = record->failed_number,
		.bytes = mark / 2,
		.replaced = record->replaced,
		.late_frames = record->late_frames,
	};
	for (struct job *each = TAILQ_FIRST(&kcd->jobs->all); each; each = TAILQ_NEXT(each, link))
		progress->queued +=
			each->request.device == device && !each->answered && !each->closed;

	/* A byte that is on its way is not uncertain yet. */
	if (!job || job->over) {
		progress->uncertain = mark % 2;
		progress->failure = record->failure;
		return;
	}
	if (job->task != TASK_NONE) {
		struct channel_report report;

		channel_report(job->channel, &report);
		progress->late_frames = report.late_frames;
	}
	progress->state = job->reason[0] ? PROGRESS_WAITING : PROGRESS_RUNNING;
	snprintf(progress->reason, sizeof(progress->reason), "%s", job->reason);
	snprintf(progress->driver, sizeof(progress->driver), "%s", job->endpoint->name);
}

uint64_t progress_instance(struct kcd *kcd)
{
	return records_instance(kcd->jobs->records);
}
