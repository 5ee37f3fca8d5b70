#include "gpio/trace.h"

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define BUFFER_SIZE 32768
/* A time stamp and a change of every wire. */
#define NOTE_MAX (24 + 3 * SIG_COUNT)

struct trace {
	int fd;
	atomic_int err;
	off_t written; /* always the end of a line */
	uint64_t wired, levels;
	int64_t start_ns, stamp_ns;
	size_t used;
	char buffer[BUFFER_SIZE];
};

/* Letters only: some readers take `$` and `#` for keywords and time stamps. */
static char wire_id(enum signal signal)
{
	return signal < 26 ? 'a' + signal : 'A' + signal - 26;
}

static void write_out(struct trace *trace)
{
	size_t done = 0;

	while (done < trace->used && !trace->err) {
		ssize_t count = write(trace->fd, trace->buffer + done, trace->used - done);

		if (count > 0)
			done += count;
		else if (!count || errno != EINTR)
			trace->err = count ? errno : ENOSPC;
	}
	/* Half a line would make the whole file unreadable. */
	if (trace->err && done && ftruncate(trace->fd, trace->written) == 0)
		done = 0;
	trace->written += done;
	trace->used = 0;
}

static void put_stamp(struct trace *trace, int64_t stamp_ns)
{
	char digits[20];
	size_t count = 0;

	trace->stamp_ns = stamp_ns;
	do
		digits[count++] = '0' + stamp_ns % 10;
	while (stamp_ns /= 10);

	trace->buffer[trace->used++] = '#';
	while (count)
		trace->buffer[trace->used++] = digits[--count];
	trace->buffer[trace->used++] = '\n';
}

static void put_levels(struct trace *trace, uint64_t signals)
{
	for (; signals; signals &= signals - 1) {
		enum signal signal = signal_first(signals);

		trace->buffer[trace->used++] = trace->levels & SIG_BIT(signal) ? '1' : '0';
		trace->buffer[trace->used++] = wire_id(signal);
		trace->buffer[trace->used++] = '\n';
	}
}

static void put_head(struct trace *trace, const char *name)
{
	char *at = trace->buffer;

	at += sprintf(at, "$version kcd $end\n$timescale 1 ns $end\n$scope module %s $end\n", name);
	for (enum signal signal = 0; signal < SIG_COUNT; signal++)
		if (trace->wired & SIG_BIT(signal))
			at += sprintf(at, "$var wire 1 %c %s $end\n", wire_id(signal),
			              signal_name(signal));
	at += sprintf(at, "$upscope $end\n$enddefinitions $end\n");
	trace->used = at - trace->buffer;
	put_stamp(trace, 0);
	put_levels(trace, trace->wired);
}

struct trace *trace_open(const char *dir, const struct wiring *wiring, int64_t start_ns,
                         struct failure *why)
{
	struct trace *trace = calloc(1, sizeof(*trace));
	char *path;

	if (!trace || asprintf(&path, "%s/%s.vcd", dir, wiring->name) < 0) {
		failure_no_memory(why);
		goto free_trace;
	}
	trace->fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
	if (trace->fd < 0) {
		failure_set(why, errno, "cannot write %s: %m; give --trace another folder", path);
		free(path);
		goto free_trace;
	}
	free(path);
	/* The first touch of a page takes long enough to spoil a serial frame. */
	explicit_bzero(trace->buffer, sizeof(trace->buffer));
	trace->wired = wiring->wired;
	trace->levels = wiring->idle;
	trace->start_ns = start_ns;
	put_head(trace, wiring->name);
	write_out(trace);
	return trace;

free_trace:
	free(trace);
	return NULL;
}

void trace_close(struct trace *trace)
{
	if (!trace)
		return;
	write_out(trace);
	close(trace->fd);
	free(trace);
}

static void move_to(struct trace *trace, int64_t time_ns)
{
	if (trace->used > BUFFER_SIZE - NOTE_MAX)
		write_out(trace);
	if (time_ns - trace->start_ns > trace->stamp_ns)
		put_stamp(trace, time_ns - trace->start_ns);
}

void trace_note(struct trace *trace, int64_t time_ns, uint64_t mask, uint64_t levels)
{
	uint64_t changed = mask & trace->wired & (trace->levels ^ levels);

	if (!changed || trace->err)
		return;
	trace->levels ^= changed;
	move_to(trace, time_ns);
	put_levels(trace, changed);
}

void trace_relax(struct trace *trace)
{
	if (trace->used > BUFFER_SIZE / 2)
		write_out(trace);
}

void trace_sync(struct trace *trace, int64_t time_ns)
{
	move_to(trace, time_ns);
	write_out(trace);
}

int trace_error(const struct trace *trace)
{
	return trace->err;
}
