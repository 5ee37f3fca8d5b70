/* The folder sim/ of the mount. */
#pragma once

#include "daemon/link.h"

/* Adds sim/CTL. */
int sim_files_start(struct kcd *kcd);

/* Adds sim/NAME for a link that has a simulation. */
int sim_files_add(struct link *link);
