/* What [machine] and [userport] say. */
#pragma once

#include <limits.h>

#include "daemon/config/config.h"
#include "daemon/serial/modules.h"
#include "emu/kc.h"

#define SETTINGS_PATH_SIZE 1024
#define SETTINGS_ROMS_MAX 8
/* The configured drivers' own ROM takes one such piece, which no other ROM may touch. */
#define SETTINGS_PIECE 0x400

enum machine_speed {
	SPEED_REAL,
	SPEED_MAX
};

struct machine_settings {
	char os[SETTINGS_PATH_SIZE], basic[SETTINGS_PATH_SIZE], rom[SETTINGS_PATH_SIZE];
	enum machine_speed speed;
	int64_t timeout_ns; /* for a Z80 driver that does not return, or keys that nobody takes */
	struct serial_modules_settings serial;
};

/* The machine's read-only memory, as the files that the settings name fill it. */
struct roms {
	uint8_t bytes[0x10000];
	struct rom {
		uint16_t address;
		size_t size;
	} list[SETTINGS_ROMS_MAX + 1]; /* all but the OS */
	size_t count;
	uint16_t free_piece; /* the highest one below the colour RAM */
};

/* Returns 0, or -errno with the key at fault in *key. */
int roms_load(struct roms *roms, const struct machine_settings *settings,
              const struct config *config, const char **key, struct failure *why);
