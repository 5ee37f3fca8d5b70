/* The port of one wiring, on the bundles that hold its lines. */
#pragma once

#include "gpio/chip/bundle.h"
#include "gpio/port.h"

/* The strands must outlive the port. Returns NULL and sets errno. */
struct port *chip_port_new(const struct wiring *wiring, const struct strand *strands, size_t count);

/* How `wiring` wants the strand's lines while it drives `outputs` at `levels`. */
struct line_plan chip_port_plan(const struct strand *strand, const struct wiring *wiring,
                                uint64_t outputs, uint64_t levels);
