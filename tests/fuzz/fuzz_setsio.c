/* Any SETSIO line leaves a mode that works, and what is printed of it gives the same mode again. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/serial/setsio.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void assert_possible(const struct v24_format *format)
{
	assert(format->centibaud == v24_rates[v24_nearest_rate(format->centibaud)]);
	assert(format->bits >= 5 && format->bits <= 8);
	assert(format->parity <= V24_SPACE);
	assert(format->stop_halves >= 2 && format->stop_halves <= 4);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct v24_format usual = { V24_BAUD(9600), 8, V24_NONE, 2 },
			  rare = { 4545, 6, V24_MARK, 3 };
	struct v24_mode mode = { usual, usual, false, false }, again = { rare, rare, true, true };
	char *line = strndup((const char *)data, size), shown[200];
	struct failure why = { 0 };
	FILE *out = fmemopen(shown, sizeof(shown), "w");
	int err;

	assert(line && out);
	err = setsio_parse(line, &mode, &why);
	assert(!err == !why.text[0]);
	assert_possible(&mode.tx);
	assert_possible(&mode.rx);
	assert(mode.tx.parity == mode.rx.parity && mode.tx.stop_halves == mode.rx.stop_halves);

	setsio_print(out, &mode, " ");
	fclose(out);
	err = setsio_parse(shown, &again, &why);
	assert(!err && v24_mode_same(&again, &mode));
	free(line);
	return 0;
}
