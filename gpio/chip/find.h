/* From the names in a wiring to a chip and its lines. Nothing here moves a pin. */
#pragma once

#include <sys/types.h>

#include "gpio/chip/chip.h"
#include "gpio/failure.h"
#include "gpio/wiring.h"

/*
 * Opens the chip of `wiring`, and sets *device to a number that is the same for each of its names.
 * Returns NULL and says why.
 */
struct chip *find_chip(const struct wiring *wiring, dev_t *device, struct failure *why);

/* Returns the offset of a line that nobody uses, or -errno. The reason is to follow a "but". */
int find_free_pin(struct chip *chip, const struct pin *pin, struct failure *why);

/* The same for a signal, with a whole sentence as the reason. */
int find_free_line(struct chip *chip, const struct wiring *wiring, enum signal signal,
                   struct failure *why);
