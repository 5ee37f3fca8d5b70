/* The text that ASGN and IOBYTE take. */
#pragma once

#include <stdint.h>

#include "daemon/device.h"
#include "emu/table.h"
#include "gpio/failure.h"

/* `LIST:=LX86`, in any case, perhaps with blanks or after the word ASGN. Returns 0 or -EINVAL. */
int assign_parse(const char *line, enum device *device, char name[TABLE_NAME_MAX + 1],
                 struct failure *why);

/* Two hex digits. Returns their value or -EINVAL. */
int assign_parse_iobyte(const char *line, struct failure *why);
