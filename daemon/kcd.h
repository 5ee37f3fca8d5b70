/* The daemon's parts. All of them run on the loop's thread, unless they say otherwise. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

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
	struct chips *chips;
	struct link *links; /* in the configuration's order */
	size_t link_count;
	struct machine *machine;
	struct service *service;
};
