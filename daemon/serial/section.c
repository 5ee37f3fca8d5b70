/* The keys of `interface = v24`. */
#include "daemon/serial/serial.h"

#include <errno.h>
#include <stddef.h>
#include <string.h>

#define DRIVEN (SIG_BIT(SIG_TXD) | SIG_BIT(SIG_RTS) | SIG_BIT(SIG_DTR))
#define FIELD(name) offsetof(struct serial_settings, name)
#define PIN(key, signal) CONFIG_PINS(key, signal, 1, 1)

static const char *const flows[] = { "ready", "xonxoff", "none", NULL };
static const char *const late_choices[] = { "fail", "report", NULL };
static const char *const damage_choices[] = { "report", "fail", NULL };

static CONFIG_PARSER(parse_rate)
{
	(void)key;
	return v24_parse_rate(value, field, why);
}

static CONFIG_PARSER(parse_any_rate)
{
	(void)key;
	return v24_parse_any_rate(value, field, why);
}

static CONFIG_PARSER(parse_frame)
{
	(void)key;
	return v24_parse_frame(value, field, why);
}

static CONFIG_PARSER(parse_path)
{
	if (value[0] != '/')
		return failure_set(why, EINVAL, "`%s` is not a full path; begin it with /", value);
	return config_string(key, field, value, why);
}

static const struct config_key keys[] = {
	{ .name = "baud", .parse = parse_rate, .offset = FIELD(format.centibaud) },
	{ .name = "tx_baud", .parse = parse_rate, .offset = FIELD(tx_centibaud) },
	{ .name = "rx_baud", .parse = parse_rate, .offset = FIELD(rx_centibaud) },
	{ .name = "sim_baud", .parse = parse_any_rate, .offset = FIELD(sim_centibaud) },
	{ .name = "format", .parse = parse_frame, .offset = FIELD(format) },
	{ .name = "flow", .parse = config_choice, .offset = FIELD(flow), .choices = flows },
	{ .name = "on_late",
	  .parse = config_switch,
	  .offset = FIELD(report_late),
	  .choices = late_choices },
	{ .name = "on_damage",
	  .parse = config_switch,
	  .offset = FIELD(fail_on_damage),
	  .choices = damage_choices },
	{ .name = "tty", .parse = parse_path, .offset = FIELD(tty), .max = SERIAL_PATH_SIZE },
	{ .name = "pty", .parse = parse_path, .offset = FIELD(pty), .max = SERIAL_PATH_SIZE },
	{ 0 },
};

static const struct config_key pins[] = {
	PIN("txd", SIG_TXD), PIN("rxd", SIG_RXD), PIN("ready", SIG_READY), PIN("rts", SIG_RTS),
	PIN("dtr", SIG_DTR), PIN("dsr", SIG_DSR), PIN("dcd", SIG_DCD),     { 0 },
};

struct v24_mode serial_settings_mode(const struct serial_settings *settings)
{
	struct v24_mode mode = {
		.tx = settings->format,
		.rx = settings->format,
		.handshake = settings->flow == FLOW_READY,
		.xonxoff = settings->flow == FLOW_XONXOFF,
	};

	if (settings->tx_centibaud)
		mode.tx.centibaud = settings->tx_centibaud;
	if (settings->rx_centibaud)
		mode.rx.centibaud = settings->rx_centibaud;
	return mode;
}

struct text_path serial_text_path(const struct section *section, const struct v24_mode *mode)
{
	const struct v24_format *format = section->writes ? &mode->tx : &mode->rx;
	struct text_path path = { .bits = format->bits, .strip = section->rules.strip };

	/* A ninth bit never gets onto a tape. */
	if (format->bits < 8 && format->parity == V24_EVEN)
		path.parity = TEXT_PARITY_EVEN;
	if (format->bits < 8 && format->parity == V24_ODD)
		path.parity = TEXT_PARITY_ODD;
	return path;
}

static void set_defaults(struct section *section)
{
	struct serial_settings *settings = section->settings;

	settings->format = (struct v24_format){ V24_BAUD(9600), 8, V24_NONE, 2 };
	settings->flow = FLOW_UNSET;
	section->rules.idle_ns = 0;
}

static int check_tty(const struct section *section, const char **key, struct failure *why)
{
	for (const struct config_key *pin = pins; pin->name; pin++) {
		if (pin->signal == SIG_READY || !(section->wiring.wired & SIG_BIT(pin->signal)))
			continue;
		*key = pin->name;
		return failure_set(
			why, EINVAL,
			"a tty brings this line itself; only `ready` may be a GPIO beside it");
	}
	return 0;
}

static int check_others(struct section *section, const struct config *config, const char **key,
                        struct failure *why)
{
	struct serial_settings *settings = section->settings;

	for (const struct section *other = config->sections;
	     other < config->sections + config->count; other++) {
		const struct serial_settings *theirs = other->settings;

		if (other == section || other->type != section->type)
			continue;
		if (settings->tty[0] && !strcmp(settings->tty, theirs->tty))
			settings->tty_shared = true;
		*key = "pty";
		if (settings->pty[0] && !strcmp(settings->pty, theirs->pty))
			return failure_set(why, EINVAL, "[%s] has the same path; give each its own",
			                   other->name);
	}
	*key = "pty";
	if (settings->pty[0] && !strcmp(settings->pty, settings->tty))
		return failure_set(
			why, EINVAL,
			"this is the path of `tty`; name a new link, such as /run/kcd/%s",
			section->name);
	*key = NULL;
	return 0;
}

static int check(struct section *section, const struct config *config, const char **key,
                 struct failure *why)
{
	struct serial_settings *settings = section->settings;
	struct wiring *wiring = &section->wiring;
	bool tty = settings->tty[0];
	struct v24_mode mode;

	section->writes = tty || wiring->wired & SIG_BIT(SIG_TXD);
	section->reads = tty || wiring->wired & SIG_BIT(SIG_RXD);
	if (!section->writes && !section->reads)
		return failure_set(why, EINVAL,
		                   "it has no data line; give `txd`, `rxd` or both, or a `tty`");
	if (tty && check_tty(section, key, why))
		return -why->err;
	if (settings->flow == FLOW_UNSET)
		settings->flow = wiring->wired & (SIG_BIT(SIG_READY) | SIG_BIT(SIG_RTS))
		                         ? FLOW_READY
		                         : FLOW_NONE;
	mode = serial_settings_mode(settings);
	if (serial_check_flow(section, &mode, why)) {
		*key = "flow";
		return -why->err;
	}

	section->text.path = serial_text_path(section, &mode);

	/* At logic level a line is on when it is low, and TXD rests high. */
	wiring->idle = SIG_RANGE(SIG_TXD, SIG_DCD - SIG_TXD + 1);
	wiring->outputs = wiring->wired & DRIVEN;
	wiring->rising = wiring->falling = tty ? 0 : wiring->wired & ~DRIVEN;
	return check_others(section, config, key, why);
}

int serial_check_flow(const struct section *section, const struct v24_mode *mode,
                      struct failure *why)
{
	const struct serial_settings *settings = section->settings;
	uint64_t handshake = SIG_BIT(SIG_READY) | SIG_BIT(SIG_RTS) | SIG_BIT(SIG_DSR);

	if (mode->xonxoff && !(section->reads && section->writes))
		return failure_set(why, EINVAL, "XON/XOFF needs both `txd` and `rxd`");
	if (mode->handshake && !settings->tty[0] && !(section->wiring.wired & handshake))
		return failure_set(why, EINVAL, "a handshake needs `ready`, `rts` or `dsr`");
	return 0;
}

static void describe(const struct section *section, FILE *out)
{
	const struct serial_settings *settings = section->settings;
	struct v24_mode mode = serial_settings_mode(settings);
	char text[V24_MODE_TEXT_SIZE];

	fputs(v24_mode_text(&mode, text), out);
	if (settings->tty[0])
		fprintf(out, " on %s", settings->tty);
	fputs(mode.handshake ? ", flow control by the ready line"
	      : mode.xonxoff ? ", flow control by XON/XOFF"
	                     : ", no flow control",
	      out);
	if (settings->pty[0])
		fprintf(out, ", pty %s", settings->pty);
	if (!settings->tty[0] && mode.tx.centibaud > V24_BAUD(4800))
		fputs("; above 4800 baud a hardware UART (`tty`) is safer", out);
}

const struct section_type v24_section = {
	.name = "v24",
	.is_driver = true,
	.has_lines = true,
	.keys = keys,
	.pins = pins,
	.settings_size = sizeof(struct serial_settings),
	.defaults = set_defaults,
	.check = check,
	.describe = describe,
	.start = serial_start,
	.stop = serial_stop,
};
