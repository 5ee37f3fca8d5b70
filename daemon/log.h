/* One line on stderr for each call, with anything that a terminal would act on made harmless. */
#pragma once

#include <stddef.h>

void log_line(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Replaces control characters and broken UTF-8 with `?`, in place. Returns `text`. */
char *log_tame(char *text);
