#include "daemon/sim_files.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "daemon/control.h"
#include "daemon/kcd.h"
#include "daemon/serial/serial.h"
#include "fuse/fs.h"

static const char *const conditions[] = {
	[SIM_OK] = "ok",       [SIM_OFF] = "off",       [SIM_PAPER_OUT] = "paper-out",
	[SIM_FAULT] = "fault", [SIM_SILENT] = "silent", NULL,
};

static const char *const glitches[] = {
	[SIM_GLITCH_NONE] = "no-glitch",
	[SIM_LOSE_EDGE] = "lose-edge",
	[SIM_DOUBLE_EDGE] = "double-edge",
	[SIM_BOUNCE] = "bounce",
	[SIM_LOSE_ANSWER] = "lose-answer",
	[SIM_STALL] = "stall",
	NULL,
};

static void device_open(struct fs_handle *handle, struct fs_call *call)
{
	struct link *link = handle->file;
	/* `>` changes a reader's tape, but takes nothing from a serial device that is sending. */
	bool new_tape = handle->writes && handle->flags & O_TRUNC && !link->section->writes;

	if (new_tape)
		endpoint_unload(&link->endpoint);
	if (handle->writes)
		sim_load_begin(link->sim, new_tape);
	fs_answer(call, 0);
}

static void device_read(struct fs_handle *handle, struct fs_call *call, size_t size,
                        uint64_t offset)
{
	struct link *link = handle->file;
	uint8_t *bytes = malloc(size + 1);
	ssize_t count = bytes ? sim_read_received(link->sim, bytes, size, offset) : -ENOMEM;

	if (count < 0)
		fs_answer(call, count);
	else
		fs_answer_bytes(call, bytes, count);
	free(bytes);
}

static void device_write(struct fs_handle *handle, struct fs_call *call, const uint8_t *bytes,
                         size_t size)
{
	struct link *link = handle->file;
	int err = sim_load(link->sim, bytes, size);
	struct failure why;

	if (err) {
		failure_set(&why, -err,
		            "%s cannot take more: %s; the limit is %" PRIu64 " MiB, in $TMPDIR",
		            link->section->name, strerror(-err), SIM_LOAD_MAX >> 20);
		control_refuse(link->kcd, "sim", &why);
	}
	fs_answer(call, err ? err : (ssize_t)size);
}

static void device_release(struct fs_handle *handle)
{
	struct link *link = handle->file;

	if (handle->writes)
		sim_load_end(link->sim);
}

static uint64_t device_size(void *file)
{
	struct sim_state state;

	sim_state(((struct link *)file)->sim, &state);
	return state.received;
}

int sim_files_add(struct link *link)
{
	static const struct fs_ops receiver = { .read = device_read, .size = device_size };
	static const struct fs_ops sender = {
		.open = device_open,
		.read = device_read,
		.write = device_write,
		.release = device_release,
		.size = device_size,
	};
	char name[32];
	struct fs_file file = { name, sim_can_send(link->sim) ? &sender : &receiver, link, true };

	snprintf(name, sizeof(name), "sim/%s", link->section->name);
	return fs_add(link->kcd->fs, &file);
}

static void show_devices(FILE *out, void *arg)
{
	struct kcd *kcd = arg;

	for (struct link *link = kcd->links; link < kcd->links + kcd->link_count; link++) {
		const char *name = link->section->name;
		struct sim_state state;

		if (!link->sim)
			continue;
		sim_state(link->sim, &state);
		fprintf(out, "%s.state=%s\n", name, conditions[state.condition]);
		fprintf(out, "%s.received=%" PRIu64 "\n", name, state.received);
		fprintf(out, "%s.sent=%" PRIu64 "\n", name, state.sent);
		fprintf(out, "%s.to_send=%" PRIu64 "\n", name, state.to_send);
		fprintf(out, "%s.violations=%" PRIu64 "\n", name, state.violations);
		if (state.violations)
			fprintf(out, "%s.last_violation=%s\n", name, state.violation);
	}
}

static int find_word(const char *const *words, const char *word)
{
	for (int i = 0; words[i]; i++)
		if (!strcasecmp(words[i], word))
			return i;
	return -1;
}

/* `unit` may follow the number. */
static int parse_number(const char *text, const char *unit, double min, double max, double *number,
                        struct failure *why)
{
	char *end;

	*number = strtod(text, &end);
	if (end > text && *number >= min && *number <= max &&
	    (!*end || !strcasecmp(end + strspn(end, " "), unit)))
		return 0;
	return failure_set(why, EINVAL, "`%s` is not a number from %g to %g", text, min, max);
}

static int parse_after(char *rest, uint64_t *after, struct failure *why)
{
	double number = 0;
	const char *word = control_word(&rest);

	if (*word && strcasecmp(word, "after") != 0)
		return failure_set(why, EINVAL, "only `after N` may follow, not `%s`", word);
	if (*word && parse_number(rest, "bytes", 0, 1e15, &number, why))
		return -EINVAL;
	*after = (uint64_t)number;
	return 0;
}

static void clear(struct link *link)
{
	sim_clear(link->sim);
	serial_discard_input(link);
	endpoint_unload(&link->endpoint);
}

static int run_order(struct link *link, const char *order, char *rest, struct failure *why)
{
	int condition = find_word(conditions, order), glitch = find_word(glitches, order);
	uint64_t after = 0;
	double number;

	if (condition >= 0 || glitch >= 0) {
		if (parse_after(rest, &after, why))
			return -EINVAL;
		if (condition >= 0)
			sim_set_condition(link->sim, condition, after);
		else
			sim_set_glitch(link->sim, glitch, after);
	} else if (!strcasecmp(order, "clear") && !*rest) {
		clear(link);
	} else if (!strcasecmp(order, "skew")) {
		if (parse_number(rest, "%", -50, 50, &number, why))
			return -EINVAL;
		sim_set_skew(link->sim, number);
	} else if (!strcasecmp(order, "speed")) {
		if (parse_number(rest, "", 0, 1e12, &number, why))
			return -EINVAL;
		sim_set_speed(link->sim, number && number < 0.001 ? 0.001 : number);
	} else if (!strcasecmp(order, "clock") &&
	           (!strcasecmp(rest, "real") || !strcasecmp(rest, "virtual"))) {
		sim_set_real_clock(link->sim, !strcasecmp(rest, "real"));
	} else {
		return failure_set(
			why, EINVAL,
			"`%s` is not known here; write ok, off, paper-out, fault or silent, clear, "
			"skew PERCENT, speed N, or clock real or virtual",
			order);
	}
	return 0;
}

static int run_line(char *line, void *arg, struct failure *why)
{
	const char *name = control_word(&line);
	const char *order = control_word(&line);
	struct link *link = link_find(arg, name);

	if (!link || !link->sim)
		return failure_set(why, EINVAL,
		                   "there is no simulated device `%s`; read sim/CTL for the list",
		                   name);
	return run_order(link, order, line, why);
}

int sim_files_start(struct kcd *kcd)
{
	return control_add_file(kcd, "sim/CTL", show_devices, run_line, kcd);
}
