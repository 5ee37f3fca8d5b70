/* A VCD file of one port's levels. One thread at a time uses it. */
#pragma once

#include <stdint.h>

#include "gpio/failure.h"
#include "gpio/wiring.h"

struct trace;

/* Writes DIR/NAME.vcd. `start_ns` becomes time 0. Returns NULL and says why. */
struct trace *trace_open(const char *dir, const struct wiring *wiring, int64_t start_ns,
                         struct failure *why);
void trace_close(struct trace *trace);

/* Notes the levels of the signals in `mask`. A time that lies back is taken as the latest one. */
void trace_note(struct trace *trace, int64_t time_ns, uint64_t mask, uint64_t levels);

/* Says that now is a good time for the disk, so that no write falls inside a serial frame. */
void trace_relax(struct trace *trace);

/* Adds a time stamp and writes everything out. */
void trace_sync(struct trace *trace, int64_t time_ns);

/* The errno of the write that ended the trace, or 0. A failed trace ignores all calls. */
int trace_error(const struct trace *trace);
