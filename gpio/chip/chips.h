/* Ports on real GPIO chips. */
#pragma once

#include <stddef.h>

#include "gpio/port.h"

struct chips;

/*
 * Finds every chip and line first and sees that all are free, so that a failure moves no pin.
 * Then holds them: outputs idle, but a line that any of the wirings reads is an input until a port
 * that drives it is claimed. The wirings must outlive the result. Returns NULL and says why.
 */
struct chips *chips_open(const struct wiring *const *wirings, size_t count, struct failure *why);

/* A new port for wirings[index], or NULL with errno set. Free it before chips_close. */
struct port *chips_port(struct chips *chips, size_t index);

void chips_close(struct chips *chips);
