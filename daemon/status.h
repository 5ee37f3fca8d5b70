/* The lines of STATUS about the logical devices and the configured drivers. */
#pragma once

#include "daemon/control.h"

/* `arg` is the struct kcd. */
control_show status_show;
