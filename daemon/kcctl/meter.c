#include "daemon/kcctl/meter.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>
#include <unistr.h>

#include "gpio/clock.h"

#define MEMORY_S 10.0   /* the time constant of the rate */
#define PAUSE_MAX_S 3.0 /* a longer pause, as for new paper, says nothing about the speed */
#define SPARE_COLUMNS 3 /* so that the echo of Ctrl-C does not start a new line */
#define BAR_MIN 8
#define BAR_MAX 40

static void measure(struct meter *meter, uint64_t done, int64_t now_ns)
{
	if (done > meter->done && meter->moved_ns) {
		double seconds = fmin((double)(now_ns - meter->moved_ns) / NS_PER_S, PAUSE_MAX_S);
		double kept = exp(-seconds / MEMORY_S);

		meter->amount = meter->amount * kept + (double)(done - meter->done);
		meter->seconds = meter->seconds * kept + seconds;
	}
	if (done > meter->done)
		meter->moved_ns = now_ns;
	meter->done = done;
}

static void format_pace(const struct meter *meter, char *text, size_t size)
{
	double rate = meter->seconds > 0 ? meter->amount / meter->seconds : 0;

	if (*meter->reason) {
		snprintf(text, size, "  waiting: %s", meter->reason);
		return;
	}
	*text = '\0';
	if (rate <= 0)
		return;

	int used = snprintf(text, size, "  %.*f %s/s", rate < 10, rate, meter->unit);

	if (meter->done >= meter->total)
		return;

	long left = lround(fmin(ceil((double)(meter->total - meter->done) / rate), 359999));

	if (left >= 3600)
		snprintf(text + used, size - used, "  %ld:%02ld:%02ld left", left / 3600,
		         left / 60 % 60, left % 60);
	else
		snprintf(text + used, size - used, "  %ld:%02ld left", left / 60, left % 60);
}

static char *format_bar(char *at, double share, int width, bool utf8)
{
	for (int i = 0; i < width; i++) {
		bool full = i < (int)(share * width);

		at = stpcpy(at, utf8 ? (full ? "█" : "░") : (full ? "#" : "-"));
	}
	return at + sprintf(at, " %3d%%  ", (int)(share * 100));
}

static void cut(char *line, unsigned characters)
{
	const uint8_t *at = (const uint8_t *)line;
	ucs4_t code;

	while (at && characters--)
		at = u8_next(&code, at);
	if (at)
		line[at - (const uint8_t *)line] = '\0';
}

void meter_format(const struct meter *meter, unsigned columns, bool utf8,
                  char line[METER_LINE_SIZE])
{
	char count[64], pace[sizeof(meter->reason) + 16], *at = line;

	columns -= MIN(columns, SPARE_COLUMNS);
	format_pace(meter, pace, sizeof(pace));
	if (meter->total) {
		int digits = snprintf(NULL, 0, "%" PRIu64, meter->total);
		int size = snprintf(count, sizeof(count), "%*" PRIu64 "/%" PRIu64 " %s", digits,
		                    meter->done, meter->total, meter->unit);
		/* Room is kept for the pace, so that the bar's length does not change with it. */
		int width = (int)columns - 7 - size - MAX((int)strlen(pace), 30);

		if (width >= BAR_MIN)
			at = format_bar(at, fmin((double)meter->done / (double)meter->total, 1),
			                MIN(width, BAR_MAX), utf8);
	} else {
		snprintf(count, sizeof(count), "%" PRIu64 " %s", meter->done, meter->unit);
	}
	stpcpy(stpcpy(at, count), pace);
	cut(line, columns);
}

void meter_update(struct meter *meter, uint64_t done, const char *reason, int64_t now_ns)
{
	char safe[sizeof(meter->reason)], line[METER_LINE_SIZE];

	measure(meter, done, now_ns);
	text_escape(safe, sizeof(safe), reason);
	if (meter->cli->quiet)
		return;
	if (isatty(STDERR_FILENO)) {
		memcpy(meter->reason, safe, sizeof(safe));
		meter_format(meter, terminal_columns(STDERR_FILENO), terminal_is_utf8(), line);
		fprintf(stderr, "\r%s\033[K", line);
		meter->drawn = true;
	} else if (*safe && strcmp(safe, meter->reason) != 0) {
		memcpy(meter->reason, safe, sizeof(safe));
		fprintf(stderr, "kcctl: waiting after %" PRIu64 " %s: %s\n", done, meter->unit,
		        safe);
	}
}

void meter_tick(const struct transfer *transfer)
{
	const struct job_status *job = &transfer->job;
	struct meter *meter = transfer->arg;
	char reason[sizeof(meter->reason)] = "";

	if (transfer->phase != TRANSFER_QUEUED) {
		meter_update(meter, meter->start + job->bytes, job->waiting ? job->reason : "",
		             clock_now_ns());
		return;
	}
	if (!job->idle)
		snprintf(reason, sizeof(reason), "another job has %s", transfer->device);
	meter_update(meter, meter->start, reason, clock_now_ns());
}

void meter_clear(struct meter *meter)
{
	if (meter->drawn)
		fputs("\r\033[K", stderr);
	meter->drawn = false;
}
