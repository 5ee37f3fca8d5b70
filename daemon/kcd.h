/* The daemon's parts. All of them run on the loop's thread, unless they say otherwise. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "gpio/failure.h"

struct kcd {
	struct ev_loop *loop;
	struct config *config;
	bool sim;
	const char *trace_dir; /* or NULL */
	bool stopping;         /* SIGTERM has come: no job opens any more */

	/* In the order in which they start; they stop in the reverse. */
	struct fs *fs;
	struct controls *controls;
	struct jobs *jobs;
	struct hosts *hosts;
	struct streams *streams;
	struct chips *chips;
	struct link *links; /* in the configuration's order */
	size_t link_count;
	struct machine *machine;
	struct service *service;
};

/*
 * Serves the mount until a signal. The caller sets `config`, `sim` and `trace_dir`. `fuse_path` is
 * what service_mount_path has made of `mount_path`.
 */
int kcd_run(struct kcd *kcd, const char *mount_path, const char *fuse_path, struct failure *why);

/* All of that but the mount itself, on the caller's `loop`. kcd_stop also undoes a failed start. */
int kcd_start(struct kcd *kcd, const char *mount_path, struct failure *why);
void kcd_stop(struct kcd *kcd);
