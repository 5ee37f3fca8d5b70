#include "daemon/machine/userport_section.h"

#include <errno.h>
#include <stdlib.h>

#include "daemon/kcd.h"
#include "daemon/link.h"
#include "daemon/machine/assign.h"
#include "daemon/machine/machine.h"

#define FIELD(name) .offset = offsetof(struct userport_settings, name)
#define DAY_NS (86400 * NS_PER_S)

static CONFIG_PARSER(parse_bits)
{
	int bits = assign_parse_iobyte(value, why);

	(void)key;
	if (bits < 0)
		return failure_set(why, EINVAL, "write two hex digits, with 01 for PIO 0");
	*(int *)field = bits;
	return 0;
}

static CONFIG_PARSER(parse_rate)
{
	(void)key;
	return v24_parse_any_rate(value, field, why);
}

static const char *const devices[] = { "centronics", "sif1000-out", "sif1000-in", "v24", NULL };
static const char *const high_bits[] = { "refuse", "strip", NULL };
static const char *const end_shapes[] = { "level", "pulse", NULL };

static const struct config_key pins[] = {
	CONFIG_PINS("pio", SIG_PIO0, 1, 8),
	CONFIG_PINS("trg", SIG_TRG, 1, 1),
	CONFIG_PINS("beep", SIG_BEEP, 1, 1),
	{ 0 },
};

static const struct config_key keys[] = {
	{ "outputs", parse_bits, FIELD(outputs) },
	{ "strobes", parse_bits, FIELD(strobes) },
	{ "bits", config_number, FIELD(bits), .min = 5, .max = 8 },
	{ "high_bits", config_switch, FIELD(rules.strip), .choices = high_bits },
	{ "timeout", config_time, FIELD(timeout_ns), .max = DAY_NS },
	{ "idle", config_time, FIELD(idle_ns), .max = DAY_NS },
	{ "sim_device", config_choice, FIELD(sim_device), .choices = devices },
	{ "sim_baud", parse_rate, FIELD(sim_centibaud) },
	{ "sim_end", config_switch, FIELD(sim_end_is_pulse), .choices = end_shapes },
	{ 0 },
};

static void defaults(struct section *section)
{
	*(struct userport_settings *)section->settings = (struct userport_settings){
		.outputs = 0xff,
		.strobes = 0x80,
		.timeout_ns = TIMEOUT_OF_MACHINE,
		.idle_ns = 2 * NS_PER_S,
		.sim_centibaud = 960000,
	};
}

static int check(struct section *section, const struct config *config, const char **key,
                 struct failure *why)
{
	struct wiring *wiring = &section->wiring;

	(void)config;
	(void)key;
	if (!wiring->wired)
		return failure_set(why, EINVAL, "the key `pio` is missing; say which lines it is");
	wiring->outputs = wiring->wired & SIG_BIT(SIG_BEEP);
	wiring->idle = SIG_RANGE(SIG_PIO0, 8) | SIG_BIT(SIG_TRG);
	wiring->rising = wiring->falling = wiring->wired & SIG_BIT(SIG_TRG);
	return 0;
}

static void describe(const struct section *section, FILE *out)
{
	const struct userport_settings *settings = section->settings;

	if (settings->bits)
		fprintf(out, "%d bits, ", settings->bits);
	fprintf(out, "outputs %02Xh, strobes %02Xh", settings->outputs, settings->strobes);
}

static void stirred(struct ev_loop *loop, ev_async *watcher, int events)
{
	const struct link *link = watcher->data;

	(void)loop;
	(void)events;
	machine_wake(link->kcd);
}

static void stir(void *arg)
{
	const struct link *link = arg;
	struct userport_lines *lines = link->state;

	ev_async_send(link->kcd->loop, &lines->stirred);
}

static int connect_lines(struct link *link, struct cable *cable, struct failure *why)
{
	const struct userport_settings *settings = link->section->settings;
	const struct v24_format format = { settings->sim_centibaud, 8, V24_NONE, 2 };

	if (!link->kcd->sim)
		return link_connect(link, &link->section->wiring, NULL, NULL, why);
	cable_init(cable, settings->sim_device, &link->section->wiring);
	if (settings->sim_device == CABLE_V24)
		cable->settings.serial.mode = (struct v24_mode){ format, format, true, false };
	else
		cable->settings.sif1000.end_is_pulse = settings->sim_end_is_pulse;
	if (link_connect(link, &cable->wiring, &cable->model, cable, why))
		return -why->err;
	cable_plug_in(cable);
	return 0;
}

static int start(struct link *link, struct failure *why)
{
	const struct userport_settings *settings = link->section->settings;
	struct userport_lines *lines = calloc(1, sizeof(*lines));

	if (!lines)
		return failure_no_memory(why);
	link->state = lines;
	ev_async_init(&lines->stirred, stirred);
	lines->stirred.data = link;
	ev_async_start(link->kcd->loop, &lines->stirred);
	if (connect_lines(link, &lines->cable, why))
		return -why->err;
	lines->player.driver.name = link->section->name;
	lines->player.driver.port = link->port;
	lines->player.strobes = settings->strobes;
	lines->player.owner = (struct channel_waker){ stir, link };
	lines->playing = !player_start(&lines->player, why);
	return lines->playing ? 0 : -why->err;
}

static void stop(struct link *link)
{
	struct userport_lines *lines = link->state;

	if (!lines)
		return;
	if (lines->playing)
		player_stop(&lines->player);
	ev_async_stop(link->kcd->loop, &lines->stirred);
	free(lines);
}

const struct section_type userport_section = {
	.name = "userport",
	.has_lines = true,
	.keys = keys,
	.pins = pins,
	.settings_size = sizeof(struct userport_settings),
	.defaults = defaults,
	.check = check,
	.describe = describe,
	.start = start,
	.stop = stop,
};
