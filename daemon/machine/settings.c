#include "daemon/machine/settings.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define FIELD(name) offsetof(struct machine_settings, name)
#define SEPARATORS " \t,"

static CONFIG_PARSER(parse_modules)
{
	struct serial_modules_settings *modules = field;

	(void)key;
	for (value += strspn(value, SEPARATORS); *value; value += strspn(value, SEPARATORS)) {
		int size = (int)strcspn(value, SEPARATORS);

		if (size == 7 && !strncasecmp(value, "cps8256", size))
			modules->cps8256 = true;
		else if (size == 3 && !strncasecmp(value, "v24", size))
			modules->v24 = true;
		else
			return failure_set(why, EINVAL,
			                   "there is no module %.*s; use cps8256, v24 or both",
			                   size, value);
		value += size;
	}
	return 0;
}

static const char *const speeds[] = { "real", "max", NULL };

static const struct config_key keys[] = {
	{ .name = "os", config_string, FIELD(os), .max = SETTINGS_PATH_SIZE },
	{ .name = "basic", config_string, FIELD(basic), .max = SETTINGS_PATH_SIZE },
	{ .name = "rom", config_string, FIELD(rom), .max = SETTINGS_PATH_SIZE },
	{ .name = "speed", config_choice, FIELD(speed), .choices = speeds },
	{ .name = "timeout", config_time, FIELD(timeout_ns), .max = 86400 * NS_PER_S },
	{ .name = "modules", parse_modules, FIELD(serial) },
	{ .name = "cps8256_serial", config_string, FIELD(serial.cps8256_serial), .max = 16 },
	{ .name = "cps8256_printer", config_string, FIELD(serial.cps8256_printer), .max = 16 },
	{ .name = "v24_serial", config_string, FIELD(serial.v24_serial), .max = 16 },
	{ 0 },
};

static void defaults(struct section *section)
{
	struct machine_settings *settings = section->settings;

	snprintf(settings->os, sizeof(settings->os), "builtin");
	settings->timeout_ns = 60 * NS_PER_S;
}

static int check(struct section *section, const struct config *config, const char **key,
                 struct failure *why)
{
	const struct machine_settings *settings = section->settings;
	struct roms *roms = calloc(1, sizeof(*roms));
	int err = roms ? roms_load(roms, settings, config, key, why) : failure_no_memory(why);

	free(roms);
	return err ? err : serial_modules_check(&settings->serial, config, key, why);
}

static void describe(const struct section *section, FILE *out)
{
	const struct machine_settings *settings = section->settings;

	fprintf(out, "os %s, speed %s", settings->os, speeds[settings->speed]);
	if (*settings->basic)
		fprintf(out, ", basic %s", settings->basic);
	if (*settings->rom)
		fprintf(out, ", rom %s", settings->rom);
	if (settings->serial.cps8256)
		fputs(", CPS8256", out);
	if (settings->serial.v24)
		fputs(", V24 module", out);
}

const struct section_type machine_section = {
	.name = "machine",
	.keys = keys,
	.settings_size = sizeof(struct machine_settings),
	.defaults = defaults,
	.check = check,
	.describe = describe,
};
