/* What must hold for any file that is written to RUN or TAPE. */
#pragma once

#include <stddef.h>
#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Checks the file that consists of `prefix` and `data`. */
void check_program_file(const char *prefix, size_t prefix_size, const uint8_t *data, size_t size);
