/* The files RUN and TAPE, and `eject` in CTL. */
#pragma once

#include "daemon/machine/internal.h"

/* Of a file for either, and of all that the machine saves. */
#define RECORDER_SIZE_MAX (1 << 20)

struct recorder *recorder_new(struct machine *machine);
void recorder_free(struct recorder *recorder);
