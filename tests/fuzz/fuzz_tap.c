/* KC-TAP files. */
#include "tests/fuzz/program_checks.h"

#include "emu/formats/cassette.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	check_program_file(CASSETTE_MAGIC, CASSETTE_MAGIC_SIZE, data, size);
	return 0;
}
