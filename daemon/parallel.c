/* The sections of the Centronics and SIF-1000 drivers: their keys, and how each is started. */
#include <errno.h>
#include <string.h>

#include "daemon/control.h"
#include "daemon/link.h"
#include "gpio/centronics.h"
#include "gpio/sif1000.h"
#include "gpio/sim/devices.h"

/* A stop has to end a byte within a second, so its delays must be well short of that. */
#define DELAY_MAX_NS (100 * NS_PER_MS)
#define DELAY(key, type, field)                                                       \
	{                                                                             \
		.name = (key), .parse = config_time, .offset = offsetof(type, field), \
		.max = DELAY_MAX_NS                                                   \
	}

struct sif1000_settings {
	struct sif1000 driver;
	struct sim_sif1000 sim;
};

static const char *const parities[] = { "none", "even", "odd", NULL };
static const char *const end_shapes[] = { "level", "pulse", NULL };

static int require(const struct section *section, uint64_t any_of, const char *key,
                   struct failure *why)
{
	if (section->wiring.wired & any_of)
		return 0;
	return failure_set(why, EINVAL, "the key %s is missing; say which line it is", key);
}

static void show_status(FILE *out, void *arg)
{
	const struct link *link = arg;
	const struct text_path *path = &link->section->text.path;

	fprintf(out, "%s.bits=%u\n", link->section->name, path->bits);
	fprintf(out, "%s.parity=%s\n", link->section->name, parities[path->parity]);
}

static int start(struct link *link, const struct sim_model *model, void *sim_settings,
                 void (*run)(struct driver *driver), struct failure *why)
{
	if (control_add_status(link->kcd, show_status, link))
		return failure_no_memory(why);
	return link_connect(link, &link->section->wiring, model, sim_settings, why)
	               ?: link_drive(link, run, link->section->settings, why);
}

static const struct config_key centronics_pins[] = {
	CONFIG_PINS("data", SIG_DATA1, 5, 8),
	CONFIG_PINS("strobe", SIG_STROBE, 1, 1),
	CONFIG_PINS("ack", SIG_ACK, 1, 1),
	CONFIG_PINS("busy", SIG_BUSY, 1, 1),
	CONFIG_PINS("pe", SIG_PE, 1, 1),
	CONFIG_PINS("error", SIG_ERROR, 1, 1),
	CONFIG_PINS("select", SIG_SELECT, 1, 1),
	CONFIG_PINS("init", SIG_INIT, 1, 1),
	{ 0 },
};

static const struct config_key centronics_keys[] = {
	DELAY("setup", struct centronics, setup_ns),
	DELAY("pulse", struct centronics, pulse_ns),
	DELAY("hold", struct centronics, hold_ns),
	DELAY("debounce", struct centronics, debounce_ns),
	DELAY("init_pulse", struct centronics, init_ns),
	{ 0 },
};

static void centronics_set_defaults(struct section *section)
{
	*(struct centronics *)section->settings = centronics_defaults;
}

static int centronics_check(struct section *section, const struct config *config, const char **key,
                            struct failure *why)
{
	const struct centronics *times = section->settings;

	(void)config;
	if (require(section, SIG_DATA, "`data`", why) ||
	    require(section, SIG_BIT(SIG_STROBE), "`strobe`", why) ||
	    require(section, SIG_BIT(SIG_ACK) | SIG_BIT(SIG_BUSY), "`ack` or `busy`", why))
		return -EINVAL;
	*key = "init_pulse";
	if (times->init_ns && require(section, SIG_BIT(SIG_INIT), "`init`", why))
		return -EINVAL;
	centronics_complete(&section->wiring);
	section->writes = true;
	section->text.path.bits = wiring_data_lines(&section->wiring);
	return 0;
}

static void centronics_describe(const struct section *section, FILE *out)
{
	const struct centronics *times = section->settings;

	fprintf(out, "%u bits, set-up %g us, pulse %g us, hold %g us", section->text.path.bits,
	        (double)times->setup_ns / NS_PER_US, (double)times->pulse_ns / NS_PER_US,
	        (double)times->hold_ns / NS_PER_US);
}

static int centronics_start(struct link *link, struct failure *why)
{
	return start(link, &sim_printer, NULL, centronics_run, why);
}

const struct section_type centronics_section = {
	.name = "centronics",
	.is_driver = true,
	.has_lines = true,
	.keys = centronics_keys,
	.pins = centronics_pins,
	.settings_size = sizeof(struct centronics),
	.defaults = centronics_set_defaults,
	.check = centronics_check,
	.describe = centronics_describe,
	.start = centronics_start,
};

static CONFIG_PARSER(parse_command)
{
	int command = 0, count = 0;

	(void)key;
	for (; *value && strchr("01 ,", *value); value++)
		if (*value == '0' || *value == '1')
			command |= (*value - '0') << count++ % 3;
	if (*value || count != 3)
		return failure_set(why, EINVAL,
		                   "write 0 or 1 for each of KOM-1 to KOM-3, as in `1 1 0`");
	*(int *)field = command;
	return 0;
}

static const struct config_key sif1000_pins[] = {
	CONFIG_PINS("data", SIG_DATA1, 5, 8), CONFIG_PINS("ruf", SIG_RUF, 1, 1),
	CONFIG_PINS("end", SIG_END, 1, 1),    CONFIG_PINS("kom", SIG_KOM1, 1, 3),
	CONFIG_PINS("stat", SIG_STAT1, 1, 3), { 0 },
};

#define IN_SIF1000(field) .offset = offsetof(struct sif1000_settings, field)

static const struct config_key sif1000_keys[] = {
	DELAY("setup", struct sif1000_settings, driver.setup_ns),
	DELAY("hold", struct sif1000_settings, driver.hold_ns),
	DELAY("debounce", struct sif1000_settings, driver.debounce_ns),
	{ "parity", config_choice, IN_SIF1000(driver.parity), .choices = parities },
	{ "command", parse_command, IN_SIF1000(driver.command) },
	{ "hand_reader", config_switch, IN_SIF1000(driver.hand_reader) },
	{ "sim_end", config_switch, IN_SIF1000(sim.end_is_pulse), .choices = end_shapes },
	{ 0 },
};

static void sif1000_set_defaults(struct section *section)
{
	((struct sif1000_settings *)section->settings)->driver = sif1000_defaults;
}

static int sif1000_check(struct section *section, const struct config *config, const char **key,
                         struct failure *why)
{
	static const enum text_parity text_parities[] = {
		[SIF1000_NONE] = TEXT_PARITY_NONE,
		[SIF1000_EVEN] = TEXT_PARITY_EVEN,
		[SIF1000_ODD] = TEXT_PARITY_ODD,
	};
	const struct sif1000 *sif = section->settings;

	(void)config;
	if (require(section, SIG_DATA, "`data`", why) ||
	    require(section, SIG_BIT(SIG_RUF), "`ruf`", why) ||
	    require(section, SIG_BIT(SIG_END), "`end`", why))
		return -EINVAL;
	section->reads = section->type == &sif1000_in_section;
	section->writes = !section->reads;
	*key = "hand_reader";
	if (sif->hand_reader && section->writes)
		return failure_set(why, EINVAL, "this is for `interface = sif1000-in` only");
	sif1000_complete(&section->wiring, section->reads);
	section->text.path.bits = sif1000_bits(sif, &section->wiring);
	section->text.path.parity = text_parities[sif->parity];
	return 0;
}

static void sif1000_describe(const struct section *section, FILE *out)
{
	const struct sif1000 *sif = section->settings;

	fprintf(out, "%u bits, parity %s, set-up %g us, hold %g us, code %s",
	        section->text.path.bits, parities[sif->parity], (double)sif->setup_ns / NS_PER_US,
	        (double)sif->hold_ns / NS_PER_US, tape_code_names[section->text.code]);
}

static int sif1000_start(struct link *link, struct failure *why)
{
	struct sif1000_settings *settings = link->section->settings;

	if (link->section->reads)
		return start(link, &sim_reader, &settings->sim, sif1000_run_input, why);
	return start(link, &sim_punch, &settings->sim, sif1000_run_output, why);
}

#define SIF1000_SECTION(interface)                                                               \
	{                                                                                        \
		.name = (interface), .is_driver = true, .has_lines = true, .keys = sif1000_keys, \
		.pins = sif1000_pins, .settings_size = sizeof(struct sif1000_settings),          \
		.defaults = sif1000_set_defaults, .check = sif1000_check,                        \
		.describe = sif1000_describe, .start = sif1000_start,                            \
	}

const struct section_type sif1000_out_section = SIF1000_SECTION("sif1000-out");
const struct section_type sif1000_in_section = SIF1000_SECTION("sif1000-in");
