/* The Raspberry Pi's 40-pin header, which is the same on every model that has one. */
#pragma once

#include <stdbool.h>

#define HEADER_GPIOS 28

/* Whether a chip with this label is the one behind the header. */
bool header_has_label(const char *label);

/* The pin of a GPIO, from 1 to 40, or 0 if it has none. */
int header_pin(int gpio);

/* From power-on until software takes over, each GPIO is an input with a weak pull. */
bool header_boots_high(int gpio);
