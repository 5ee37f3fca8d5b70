/* The files CONST, CONST.raw, SCREEN and SCREEN.raw. */
#pragma once

#include "daemon/machine/internal.h"

/* Adds them to the mount. */
struct console *console_new(struct machine *machine);
void console_free(struct console *console);

/* A code that a program has sent to the console. Those for CRT are noticed without this. */
void console_put(struct console *console, uint8_t code);

void console_wake_pollers(struct console *console);
