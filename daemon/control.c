#include "daemon/control.h"

#include <errno.h>
#include <ev.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "daemon/jobs/jobs.h"
#include "daemon/kcd.h"
#include "daemon/lines.h"
#include "daemon/log.h"
#include "fuse/fs.h"
#include "gpio/clock.h"

#define ENTRIES_MAX 96
/* From this size on, a write is taken for a block of a longer text, which may end in mid-line. */
#define BLOCK_SIZE 512
#define CHECKED_SIZE_MAX 4096
#define WRITE_NS (20 * NS_PER_MS)
#define SETTLE_S 0.001
#define SETTLE_TRIES 200

enum entry_kind {
	ENTRY_FILE,
	ENTRY_COMMAND,
	ENTRY_STATUS
};

struct entry {
	enum entry_kind kind;
	struct kcd *kcd;
	char name[64]; /* a command's usage */
	control_show *show;
	control_run *check, *run;
	void *arg;
};

struct controls {
	struct entry entries[ENTRIES_MAX];
	size_t count;
	char refused[sizeof(((struct failure *)0)->text) + 32];
};

/* One open of a file. */
struct control {
	const struct entry *entry;
	char *text; /* what the last read from the start saw */
	size_t size;
	struct lines lines;
	struct fs_call *opening;
	ev_timer settle;
	unsigned tries;
};

static void end_opening(struct control *control)
{
	ev_timer_stop(control->entry->kcd->loop, &control->settle);
	fs_answer(control->opening, 0);
}

static void on_settle(struct ev_loop *loop, ev_timer *timer, int events)
{
	struct control *control = timer->data;

	(void)loop;
	(void)events;
	if (!jobs_settling(control->entry->kcd) || ++control->tries == SETTLE_TRIES)
		end_opening(control);
}

static void on_interrupted(struct fs_call *call, void *arg)
{
	(void)call;
	end_opening(arg);
}

static void control_open(struct fs_handle *handle, struct fs_call *call)
{
	struct control *control = calloc(1, sizeof(*control));

	if (!control) {
		fs_answer(call, -ENOMEM);
		return;
	}
	handle->data = control;
	control->entry = handle->file;
	/* close(2) does not wait for a job's end, but `cat x >LIST; cat STATUS` should show it. */
	if (!jobs_settling(control->entry->kcd)) {
		fs_answer(call, 0);
		return;
	}
	control->opening = call;
	ev_timer_init(&control->settle, on_settle, SETTLE_S, SETTLE_S);
	control->settle.data = control;
	ev_timer_start(control->entry->kcd->loop, &control->settle);
	fs_hold(call, on_interrupted, control);
}

static int take_text(struct control *control)
{
	FILE *out;

	free(control->text);
	control->text = NULL;
	out = open_memstream(&control->text, &control->size);
	if (!out)
		return -ENOMEM;
	control->entry->show(out, control->entry->arg);
	return fclose(out) ? -ENOMEM : 0;
}

static void control_read(struct fs_handle *handle, struct fs_call *call, size_t size,
                         uint64_t offset)
{
	struct control *control = handle->data;
	int err = !offset || !control->text ? take_text(control) : 0;

	if (err || offset >= control->size)
		fs_answer(call, err);
	else
		fs_answer_bytes(call, control->text + offset,
		                size < control->size - offset ? size : control->size - offset);
}

static int control_flush(struct fs_handle *handle)
{
	struct control *control = handle->data;
	const struct entry *entry = control->entry;
	struct failure why;

	if (lines_finish(&control->lines, entry->run, entry->arg, &why))
		return control_refuse(entry->kcd, entry->name, &why);
	return 0;
}

/* A shell's printf ignores an error at close, so a line without an end is run at once. */
static bool ends_line(size_t write_size)
{
	return write_size > 1 && write_size < BLOCK_SIZE;
}

static int check_write(const struct control *control, const uint8_t *bytes, size_t size)
{
	const struct entry *entry = control->entry;
	struct lines trial = control->lines;
	struct failure why;

	if (!entry->check || size > CHECKED_SIZE_MAX)
		return 0;
	if (lines_feed(&trial, bytes, size, entry->check, entry->arg, &why) ||
	    (ends_line(size) && lines_finish(&trial, entry->check, entry->arg, &why)))
		return control_refuse(entry->kcd, entry->name, &why);
	return 0;
}

static void control_write(struct fs_handle *handle, struct fs_call *call, const uint8_t *bytes,
                          size_t size)
{
	struct control *control = handle->data;
	const struct entry *entry = control->entry;
	int64_t until_ns = clock_now_ns() + WRITE_NS;
	struct failure why;
	size_t done = 0;
	int err = check_write(control, bytes, size);

	if (err)
		control->lines.length = 0;
	/* A flood of commands gets a short count, so that jobs go on between its writes. */
	while (!err && done < size && (done < BLOCK_SIZE || clock_now_ns() < until_ns)) {
		const uint8_t *end = memchr(bytes + done, '\n', size - done);
		size_t length = end ? (size_t)(end + 1 - bytes) - done : size - done;

		if (lines_feed(&control->lines, bytes + done, length, entry->run, entry->arg, &why))
			err = control_refuse(entry->kcd, entry->name, &why);
		done += length;
	}
	if (!err && ends_line(size))
		err = control_flush(handle);
	fs_answer(call, err ? err : (ssize_t)done);
}

static void control_release(struct fs_handle *handle)
{
	struct control *control = handle->data;

	free(control->text);
	free(control);
}

static struct entry *add_entry(struct kcd *kcd, const char *name, struct entry entry)
{
	struct controls *controls = kcd->controls;

	if (controls->count == ENTRIES_MAX)
		return NULL;
	entry.kcd = kcd;
	snprintf(entry.name, sizeof(entry.name), "%s", name);
	controls->entries[controls->count] = entry;
	return &controls->entries[controls->count++];
}

#define READ_OPS .read = control_read
#define WRITE_OPS .write = control_write, .flush = control_flush
#define COMMON_OPS .open = control_open, .release = control_release

int control_add_file(struct kcd *kcd, const char *name, control_show *show, control_run *run,
                     void *arg)
{
	return control_add_checked_file(kcd, name, show, NULL, run, arg);
}

int control_add_checked_file(struct kcd *kcd, const char *name, control_show *show,
                             control_run *check, control_run *run, void *arg)
{
	static const struct fs_ops both = { COMMON_OPS, READ_OPS, WRITE_OPS };
	static const struct fs_ops read_only = { COMMON_OPS, READ_OPS };
	static const struct fs_ops write_only = { COMMON_OPS, WRITE_OPS };
	struct fs_file file = {
		.name = name,
		.ops = !run    ? &read_only
		       : !show ? &write_only
		               : &both,
		.data = add_entry(kcd, name,
		                  (struct entry){ .kind = ENTRY_FILE,
		                                  .show = show,
		                                  .check = check,
		                                  .run = run,
		                                  .arg = arg }),
		.seekable = true,
	};

	return file.data ? fs_add(kcd->fs, &file) : -ENOSPC;
}

int control_add_command(struct kcd *kcd, const char *usage, control_run *run, void *arg)
{
	return add_entry(kcd, usage,
	                 (struct entry){ .kind = ENTRY_COMMAND, .run = run, .arg = arg })
	               ? 0
	               : -ENOSPC;
}

int control_add_status(struct kcd *kcd, control_show *show, void *arg)
{
	return add_entry(kcd, "", (struct entry){ .kind = ENTRY_STATUS, .show = show, .arg = arg })
	               ? 0
	               : -ENOSPC;
}

int control_refuse(struct kcd *kcd, const char *file, const struct failure *why)
{
	char *refused = kcd->controls->refused;

	snprintf(refused, sizeof(kcd->controls->refused), "%s: %s", file, why->text);
	log_line("%s", log_tame(refused));
	return -why->err;
}

int control_run_line(struct kcd *kcd, const char *file, char *line, struct failure *why)
{
	struct controls *controls = kcd->controls;

	for (struct entry *entry = controls->entries; entry < controls->entries + controls->count;
	     entry++)
		if (entry->kind == ENTRY_FILE && entry->run && !strcmp(entry->name, file))
			return entry->run(line, entry->arg, why);
	return failure_set(why, ENOENT, "%s takes no lines", file);
}

char *control_word(char **line)
{
	char *word = *line + strspn(*line, " \t");
	char *end = word + strcspn(word, " \t");

	*line = end + strspn(end, " \t");
	*end = '\0';
	return word;
}

static void show_status(FILE *out, void *arg)
{
	struct controls *controls = arg;

	for (struct entry *entry = controls->entries; entry < controls->entries + controls->count;
	     entry++)
		if (entry->kind == ENTRY_STATUS)
			entry->show(out, entry->arg);
	fprintf(out, "refused=%s\n", controls->refused);
}

static void show_commands(FILE *out, void *arg)
{
	struct controls *controls = arg;

	for (struct entry *entry = controls->entries; entry < controls->entries + controls->count;
	     entry++)
		if (entry->kind == ENTRY_COMMAND)
			fprintf(out, "%s\n", entry->name);
}

static int run_command(char *line, void *arg, struct failure *why)
{
	struct controls *controls = arg;
	const char *word = control_word(&line);

	for (struct entry *entry = controls->entries; entry < controls->entries + controls->count;
	     entry++)
		if (entry->kind == ENTRY_COMMAND && strcspn(entry->name, " ") == strlen(word) &&
		    !strncasecmp(entry->name, word, strlen(word)))
			return entry->run(line, entry->arg, why);
	return failure_set(why, EINVAL, "there is no command `%s`; read CTL for the list", word);
}

int controls_start(struct kcd *kcd, struct failure *why)
{
	kcd->controls = calloc(1, sizeof(*kcd->controls));
	if (!kcd->controls || control_add_file(kcd, "STATUS", show_status, NULL, kcd->controls) ||
	    control_add_file(kcd, "CTL", show_commands, run_command, kcd->controls))
		return failure_no_memory(why);
	return 0;
}

void controls_stop(struct kcd *kcd)
{
	free(kcd->controls);
	kcd->controls = NULL;
}
