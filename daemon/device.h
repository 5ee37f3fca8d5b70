/* The four logical devices, in the order of the I/O byte and the driver table. */
#pragma once

enum device {
	DEVICE_NONE = -1,
	DEVICE_CONST,
	DEVICE_READER,
	DEVICE_PUNCH,
	DEVICE_LIST,
	DEVICE_COUNT
};

const char *device_name(enum device device);

/* Takes any case and a colon at the end. Returns DEVICE_NONE for another name. */
enum device device_find(const char *name);
