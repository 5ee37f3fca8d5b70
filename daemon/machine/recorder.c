#include "daemon/machine/recorder.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/control.h"
#include "daemon/log.h"
#include "daemon/machine/guest.h"
#include "daemon/machine/keys.h"
#include "daemon/machine/pace.h"
#include "emu/formats/winder.h"
#include "fuse/fs.h"

#define UPLOADS_MAX 4
/* A program that only installs itself has done so when the write to RUN ends. */
#define HEAD_START_T (KC_HZ / 4)

/* One of the two files. */
struct door {
	struct recorder *recorder;
	const char *name;
	int (*take)(struct recorder *recorder, const uint8_t *bytes, size_t size,
	            struct failure *why);
};

struct recorder {
	struct machine *machine;
	struct door run, tape;
	unsigned uploads;

	struct tape_deck deck;
	struct cassette
		*cassette; /* what was written to TAPE, and behind it what was saved since */
	struct winder winder;
	uint8_t *saved; /* as KC-TAP */
	size_t saved_size;
};

/* One open. No write shows where a file ends, so each close looks whether it is whole. */
struct upload {
	uint8_t *bytes;
	size_t size;
	size_t judged; /* its size at the last close */
	int verdict;   /* from then */
	int lost;      /* -errno once a write has failed */
	size_t read;
};

static int complained(struct failure *why, int err, const struct complaint *complaint)
{
	return failure_set(why, -err, "%s", complaint->text);
}

/* As if the program's name had been typed: the cursor is hidden, at the start of a new row. */
static void leave_prompt(struct machine *machine)
{
	static const struct guest_registers calls[] = {
		{ .af = FUNCTION_OUTPUT << 8, .bc = '\r' },
		{ .af = FUNCTION_OUTPUT << 8, .bc = '\n' },
		{ .af = FUNCTION_HIDE_CURSOR << 8 },
	};
	struct failure ignored; /* the last program may have wrecked the screen's cells */

	for (size_t i = 0; i < sizeof(calls) / sizeof(*calls); i++) {
		struct guest_registers registers = calls[i];

		guests_call_now(machine->guests, OS_CRT, &registers, &ignored);
	}
}

static int take_program(struct recorder *recorder, const uint8_t *bytes, size_t size,
                        struct failure *why)
{
	struct machine *machine = recorder->machine;
	struct program *program = malloc(sizeof(*program));
	struct complaint complaint;

	if (!program)
		return failure_no_memory(why);
	pace_catch_up(machine->pace);
	machine_finish_boot(machine);

	int err = program_parse(program, bytes, size, &complaint)
	                  ?: program_check(program, &machine->kc, &complaint);

	if (!err) {
		machine_drop_program(machine, "RUN");
		keys_release(machine->keys);
		leave_prompt(machine);
		program_run(program, &machine->kc);
		pace_hurry(machine->pace, HEAD_START_T);
	}
	free(program);
	return err ? complained(why, err, &complaint) : 0;
}

static int take_cassette(struct recorder *recorder, const uint8_t *bytes, size_t size,
                         struct failure *why)
{
	struct cassette *cassette = calloc(1, sizeof(*cassette));
	struct complaint complaint;

	if (!cassette)
		return failure_no_memory(why);

	int err = cassette_parse(cassette, bytes, size, &complaint);

	if (err) {
		free(cassette);
		return complained(why, err, &complaint);
	}
	free(recorder->cassette);
	recorder->cassette = cassette;
	recorder->winder.position = 0;
	pace_wake(recorder->machine->pace);
	return 0;
}

static const struct tape_block *play(void *arg)
{
	struct recorder *recorder = arg;

	if (!recorder->cassette)
		return NULL;
	return winder_play(&recorder->winder, recorder->cassette, &recorder->machine->kc);
}

static void save(struct recorder *recorder, const void *bytes, size_t size)
{
	memcpy(recorder->saved + recorder->saved_size, bytes, size);
	recorder->saved_size += size;
}

/* The tape is wound back to a new file at once, for BASIC's "Verify". */
static bool record(void *arg, const struct tape_block *block, bool first)
{
	struct recorder *recorder = arg;

	if (!recorder->saved)
		recorder->saved = malloc(RECORDER_SIZE_MAX);
	if (!recorder->cassette)
		recorder->cassette = calloc(1, sizeof(*recorder->cassette));
	if (!recorder->saved || !recorder->cassette ||
	    recorder->saved_size + CASSETTE_MAGIC_SIZE + sizeof(*block) > RECORDER_SIZE_MAX) {
		if (first)
			log_line("TAPE: the cassette is full; copy it, then write `eject` to CTL");
		return false;
	}
	if (first || !recorder->saved_size) {
		save(recorder, CASSETTE_MAGIC, CASSETTE_MAGIC_SIZE);
		recorder->winder.position = recorder->cassette->count;
	}
	save(recorder, block, sizeof(*block));
	cassette_append(recorder->cassette, block, first);
	return true;
}

static int eject(char *rest, void *arg, struct failure *why)
{
	struct recorder *recorder = arg;

	if (machine_take_no_argument("eject", rest, why))
		return -why->err;
	free(recorder->cassette);
	recorder->cassette = NULL;
	recorder->winder.position = recorder->saved_size = 0;
	return 0;
}

static void door_open(struct fs_handle *handle, struct fs_call *call)
{
	handle->data = calloc(1, sizeof(struct upload));
	fs_answer(call, handle->data ? 0 : -ENOMEM);
}

static int make_room(const struct door *door, struct upload *upload, size_t size,
                     struct failure *why)
{
	if (size > RECORDER_SIZE_MAX - upload->size)
		return failure_set(why, EFBIG,
		                   "the file has more than 1 MiB; is it for a KC 85/1?");
	if (upload->bytes)
		return 0;
	if (door->recorder->uploads == UPLOADS_MAX)
		return failure_set(why, EBUSY,
		                   "%d files are being written already; try again later",
		                   UPLOADS_MAX);
	upload->bytes = malloc(RECORDER_SIZE_MAX);
	door->recorder->uploads += upload->bytes != NULL;
	return upload->bytes ? 0 : failure_no_memory(why);
}

static int door_flush(struct fs_handle *handle)
{
	const struct door *door = handle->file;
	struct upload *upload = handle->data;
	struct failure why;

	if (upload->lost || upload->judged == upload->size)
		return upload->lost ? upload->lost : upload->verdict;
	upload->judged = upload->size;
	upload->verdict = door->take(door->recorder, upload->bytes, upload->size, &why);
	if (upload->verdict)
		control_refuse(door->recorder->machine->kcd, door->name, &why);
	return upload->verdict;
}

static void door_write(struct fs_handle *handle, struct fs_call *call, const uint8_t *bytes,
                       size_t size)
{
	const struct door *door = handle->file;
	struct upload *upload = handle->data;
	struct failure why;

	if (!upload->lost && make_room(door, upload, size, &why))
		upload->lost = control_refuse(door->recorder->machine->kcd, door->name, &why);
	if (!upload->lost) {
		memcpy(upload->bytes + upload->size, bytes, size);
		upload->size += size;
	}
	/* Some writers ignore what close says, so the first write fails too where it can. */
	if (!upload->lost && upload->size == size &&
	    cassette_is_hopeless(bytes, size, door == &door->recorder->tape))
		upload->lost = door_flush(handle);
	fs_answer(call, upload->lost ? upload->lost : (ssize_t)size);
}

static void door_release(struct fs_handle *handle)
{
	const struct door *door = handle->file;
	struct upload *upload = handle->data;
	struct failure why;

	/* No close can fail for this: a shell closes before any data, and touch writes none. */
	if (!upload->size && !upload->lost && handle->flags & O_TRUNC) {
		failure_set(&why, EINVAL, "the file is empty; nothing has changed");
		control_refuse(door->recorder->machine->kcd, door->name, &why);
	}
	door->recorder->uploads -= upload->bytes != NULL;
	free(upload->bytes);
	free(upload);
}

static void read_saved(struct fs_handle *handle, struct fs_call *call, size_t size, uint64_t offset)
{
	const struct recorder *recorder = ((const struct door *)handle->file)->recorder;
	struct upload *upload = handle->data;

	(void)offset;
	if (upload->read >= recorder->saved_size) {
		fs_answer_bytes(call, "", 0);
		return;
	}
	size = t_earlier(size, recorder->saved_size - upload->read);
	if (fs_answer_bytes(call, recorder->saved + upload->read, size))
		upload->read += size;
}

struct recorder *recorder_new(struct machine *machine)
{
	static const struct fs_ops run_ops = {
		.open = door_open, .write = door_write, .flush = door_flush, .release = door_release
	};
	static const struct fs_ops tape_ops = { .open = door_open,
		                                .read = read_saved,
		                                .write = door_write,
		                                .flush = door_flush,
		                                .release = door_release };
	struct recorder *recorder = calloc(1, sizeof(*recorder));
	struct kcd *kcd = machine->kcd;

	if (!recorder ||
	    fs_add(kcd->fs, &(struct fs_file){ "RUN", &run_ops, &recorder->run, false }) ||
	    fs_add(kcd->fs, &(struct fs_file){ "TAPE", &tape_ops, &recorder->tape, false }) ||
	    control_add_command(kcd, "eject", eject, recorder)) {
		free(recorder);
		return NULL;
	}
	recorder->machine = machine;
	recorder->run = (struct door){ recorder, "RUN", take_program };
	recorder->tape = (struct door){ recorder, "TAPE", take_cassette };
	recorder->deck = (struct tape_deck){ .play = play, .record = record, .arg = recorder };
	tape_connect(&recorder->deck, &machine->kc);
	return recorder;
}

void recorder_free(struct recorder *recorder)
{
	if (!recorder)
		return;
	free(recorder->cassette);
	free(recorder->saved);
	free(recorder);
}
