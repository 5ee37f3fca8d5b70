#include "daemon/device.h"

#include <string.h>
#include <strings.h>

const char *device_name(enum device device)
{
	static const char *const names[DEVICE_COUNT] = { "CONST", "READER", "PUNCH", "LIST" };

	return names[device];
}

enum device device_find(const char *name)
{
	for (enum device device = 0; device < DEVICE_COUNT; device++) {
		size_t length = strlen(device_name(device));

		if (!strncasecmp(name, device_name(device), length) &&
		    (!name[length] || !strcmp(name + length, ":")))
			return device;
	}
	return DEVICE_NONE;
}
