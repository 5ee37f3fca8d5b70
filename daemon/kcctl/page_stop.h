/* Where `kcctl print` begins: at the start, or with --resume where its last job stopped. */
#pragma once

#include "daemon/kcctl/cli.h"
#include "daemon/kcctl/record.h"

struct page_stop {
	/* `done` plus the job's count is the place in the file. No checksum for a pipe. */
	struct record record;
	bool raw;        /* the caller's --raw; set too where the file has become printer-ready */
	uint8_t mark[3]; /* the file's byte-order mark, to be sent before its rest */
	size_t mark_size;
};

/* Leaves `fd` at the first byte to print. Returns an exit status. */
int page_stop_find(const struct cli *cli, int fd, struct page_stop *stop);
