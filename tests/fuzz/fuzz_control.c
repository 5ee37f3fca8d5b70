/* Any bytes in CTL, sim/CTL and IOBYTE: each line is carried out, or refused with a reason. */
#include <assert.h>
#include <ev.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/config/config.h"
#include "daemon/kcd.h"
#include "daemon/lines.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static struct kcd *daemon_without_mount(void)
{
	static struct kcd kcd = { .sim = true };
	struct failure why;

	if (!kcd.loop) {
		kcd.loop = ev_loop_new(0);
		kcd.config = config_bench(&why);
		setenv("RUNTIME_DIRECTORY", "/nonexistent", 1);
		if (kcd_start(&kcd, "fuzz", &why))
			abort();
	}
	return &kcd;
}

static int run_everywhere(char *line, void *kcd, struct failure *why)
{
	static const char *const files[] = { "CTL", "sim/CTL", "IOBYTE" };

	assert(*line && *line != ' ' && !strpbrk(line, "\r\n\t"));
	for (size_t i = 0; i < sizeof(files) / sizeof(*files); i++) {
		char copy[LINES_LENGTH_MAX + 1];
		int err;

		memcpy(copy, line, strlen(line) + 1);
		*why = (struct failure){ 0 };
		err = control_run_line(kcd, files[i], copy, why);
		assert(!err || (err == -why->err && why->text[0]));
	}
	return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
	struct kcd *kcd = daemon_without_mount();
	struct lines lines = { 0 };
	struct failure why;

	lines_feed(&lines, bytes, size / 2, run_everywhere, kcd, &why);
	lines_feed(&lines, bytes + size / 2, size - size / 2, run_everywhere, kcd, &why);
	lines_finish(&lines, run_everywhere, kcd, &why);
	ev_run(kcd->loop, EVRUN_NOWAIT);
	return 0;
}
