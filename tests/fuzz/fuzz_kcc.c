/* KCC and SSS files, which have no magic text. */
#include "tests/fuzz/program_checks.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	check_program_file("", 0, data, size);
	return 0;
}
