/* What --check prints. */
#pragma once

#include <stdio.h>

#include "daemon/config/config.h"

/* The wiring of each section and the assignments, with warnings. Touches no chip. */
void check_print(const struct config *config, FILE *out);
