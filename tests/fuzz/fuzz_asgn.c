/* What ASGN accepts comes back the same from its own spelling; and CONST gives only real keys. */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/machine/assign.h"
#include "daemon/machine/typing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *line = strndup((const char *)data, size);
	char name[TABLE_NAME_MAX + 1], again[TABLE_NAME_MAX + 1], shown[32];
	enum device device, same;
	struct typing typing = { 0 };
	struct failure why = { 0 };

	assert(line);
	if (assign_parse(line, &device, name, &why)) {
		assert(why.text[0]);
	} else {
		snprintf(shown, sizeof(shown), "%s:=%s", device_name(device), name);
		assert(name[0] && !assign_parse(shown, &same, again, &why));
		assert(same == device && !strcmp(again, name));
	}
	assert(assign_parse_iobyte(line, &why) <= 0xff);
	for (size_t i = 0; i < size; i++)
		assert(typing_feed(&typing, data[i], &why) <= 0xff && typing.missing <= 3);
	free(line);
	return 0;
}
