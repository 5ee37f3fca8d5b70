/* What the V24 drivers add to the mount: SETSIO, commands in CTL, and their part of STATUS. */
#include "daemon/serial/serial.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "daemon/control.h"
#include "daemon/serial/pty.h"
#include "daemon/serial/setsio.h"

static void show_setsio(FILE *out, void *kcd)
{
	for (struct serial *serial = NULL; (serial = serial_next(kcd, serial));) {
		struct v24_mode mode;

		v24_get_mode(serial->v24, &mode);
		fprintf(out, "%s ", serial->link->section->name);
		setsio_print(out, &mode, " ");
		fputc('\n', out);
	}
}

/* Takes a driver's name off the line. A mistyped one must not change the first driver. */
static struct serial *take_driver(struct kcd *kcd, char **line, struct failure *why)
{
	char head[48], *rest = head;
	struct serial *serial;
	char *word;

	*line += strspn(*line, " \t");
	snprintf(head, sizeof(head), "%s", *line);
	word = setsio_next_word(&rest);
	if (word && word[1] && word[strlen(word) - 1] == ':')
		word[strlen(word) - 1] = '\0';
	serial = serial_find(kcd, word, why);
	if (serial)
		*line += rest - head;
	else if (word && setsio_is_option(word))
		serial = serial_find(kcd, NULL, why);
	else if (why->err == EINVAL)
		failure_prefix(why, "nothing is changed: the first word is no option, and ");
	return serial;
}

int serial_setsio(struct kcd *kcd, char *line, struct serial **serial, struct failure *why)
{
	struct v24_mode before, mode;
	struct failure refusal;
	int skipped;

	*serial = take_driver(kcd, &line, why);
	if (!*serial)
		return -why->err;
	v24_get_mode((*serial)->v24, &before);
	mode = before;
	skipped = setsio_parse(line, &mode, why);
	if ((mode.xonxoff > before.xonxoff || mode.handshake > before.handshake) &&
	    serial_check_flow((*serial)->link->section, &mode, &refusal)) {
		*why = refusal;
		return failure_prefix(why,
		                      "%s: nothing is changed: ", (*serial)->link->section->name);
	}
	if (serial_set_mode(*serial, &mode, &refusal)) {
		*why = refusal;
		return -why->err;
	}
	return skipped ? failure_prefix(why, "%s: skipped: ", (*serial)->link->section->name) : 0;
}

static int run_setsio(char *line, void *kcd, struct failure *why)
{
	struct serial *serial;

	return serial_setsio(kcd, line, &serial, why);
}

static int run_break(char *line, void *kcd, struct failure *why)
{
	struct serial *serial = serial_find(kcd, *line ? line : NULL, why);
	struct v24_status status;

	if (!serial)
		return -why->err;
	v24_status(serial->v24, &status);
	if (!serial->link->section->writes)
		return failure_set(why, EINVAL, "%s has no `txd` to send a BREAK on",
		                   serial->link->section->name);
	if (!status.open)
		return failure_set(
			why, ENODEV,
			"%s: its line is not open; plug it in, or if another driver shares "
			"it, send the BREAK during a job",
			serial->link->section->name);
	v24_set_lines(serial->v24, V24_SPACING, true);
	v24_set_lines(serial->v24, V24_SPACING, false);
	return 0;
}

static int run_discard(char *line, void *kcd, struct failure *why)
{
	struct serial *serial = serial_find(kcd, *line ? line : NULL, why);

	if (!serial)
		return -why->err;
	serial_discard_input(serial->link);
	if (serial->pty)
		pty_discard(serial->pty);
	return 0;
}

static int switch_line(struct kcd *kcd, unsigned which, char *line, struct failure *why)
{
	const char *first = setsio_next_word(&line), *second = setsio_next_word(&line);
	const char *state = second ? second : first;
	struct serial *serial = serial_find(kcd, second ? first : NULL, why);

	if (!serial)
		return -why->err;
	if (!state || setsio_next_word(&line) ||
	    (strcasecmp(state, "on") != 0 && strcasecmp(state, "off") != 0))
		return failure_set(why, EINVAL, "say `%s [DRIVER] on` or `off`",
		                   which == V24_RTS ? "rts" : "dtr");
	v24_set_lines(serial->v24, which, !strcasecmp(state, "on"));
	return 0;
}

static int run_rts(char *line, void *kcd, struct failure *why)
{
	return switch_line(kcd, V24_RTS, line, why);
}

static int run_dtr(char *line, void *kcd, struct failure *why)
{
	return switch_line(kcd, V24_DTR, line, why);
}

static void show_driver(FILE *out, struct serial *serial)
{
	static const char *const parities[] = { "none", "odd", "even", "mark", "space" };
	const char *name = serial->link->section->name;
	struct v24_status status;
	struct v24_mode mode;

	v24_status(serial->v24, &status);
	v24_get_mode(serial->v24, &mode);

	const struct {
		const char *key;
		uint64_t value;
	} rows[] = {
		{ "bits", mode.tx.bits },
		{ "open", status.open },
		{ "ready", !!(status.lines & V24_READY) },
		{ "dsr", !!(status.lines & V24_DSR) },
		{ "dcd", !!(status.lines & V24_DCD) },
		{ "rts", !!(status.lines & V24_RTS) },
		{ "dtr", !!(status.lines & V24_DTR) },
		{ "xoff", status.xoff },
		{ "break", !!(status.lines & V24_HELD_BREAK) },
		{ "sent", status.sent },
		{ "received", status.received },
		{ "unread", status.stored },
		{ "dropped", status.dropped },
		{ "late_frames", status.late_frames },
		{ "framing_errors", status.framing_errors },
		{ "parity_errors", status.parity_errors },
		{ "overrun_errors", status.overruns },
		{ "breaks", status.breaks },
		{ "noise", status.noise },
	};

	fprintf(out, "%s.parity=%s\n", name, parities[mode.tx.parity]);
	for (size_t i = 0; i < sizeof(rows) / sizeof(*rows); i++)
		fprintf(out, "%s.%s=%" PRIu64 "\n", name, rows[i].key, rows[i].value);
}

static void show_status(FILE *out, void *kcd)
{
	for (struct serial *serial = NULL; (serial = serial_next(kcd, serial));)
		show_driver(out, serial);
}

int serial_add_controls(struct kcd *kcd)
{
	return control_add_file(kcd, "SETSIO", show_setsio, run_setsio, kcd) ?:
	       control_add_command(kcd, "break [DRIVER]", run_break, kcd) ?:
	       control_add_command(kcd, "rts [DRIVER] on|off", run_rts, kcd) ?:
	       control_add_command(kcd, "dtr [DRIVER] on|off", run_dtr, kcd) ?:
	       control_add_command(kcd, "discard [DRIVER]", run_discard, kcd) ?:
	       control_add_status(kcd, show_status, kcd);
}
