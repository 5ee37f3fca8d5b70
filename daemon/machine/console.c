#include "daemon/machine/console.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/control.h"
#include "daemon/machine/keys.h"
#include "emu/screen.h"

#define HISTORY_SIZE 65536
#define READS_MAX 64

enum crt_code {
	CRT_BORDER = 0x05,
	CRT_LEFT = 0x08,
	CRT_RIGHT = 0x09,
	CRT_DOWN = 0x0a,
	CRT_CLEAR = 0x0c,
	CRT_RETURN = 0x0d,
	CRT_INK = 0x14,
	CRT_PAPER = 0x15,
};

/* One open of CONST. Each reader gets all output from its start on. */
struct session {
	struct typing typing;
	uint64_t position;
};

struct read {
	struct fs_call *call;
	struct session *session;
	size_t size;
};

struct console {
	struct machine *machine;
	struct kc_trap crt_trap;
	char history[HISTORY_SIZE];
	uint64_t written, read; /* since the start; `read` is the furthest that anybody has come */
	bool colour_follows, row_begun, returned;
	struct read reads[READS_MAX];
	size_t read_count;
	ev_prepare delivery; /* once for all that a slice has printed */
};

void console_wake_pollers(struct console *console)
{
	if (console->machine->kcd->fs)
		fs_wake_pollers(console->machine->kcd->fs, console);
}

static void append(struct console *console, const char *text, size_t size)
{
	for (size_t i = 0; i < size; i++)
		console->history[console->written++ % HISTORY_SIZE] = text[i];
	ev_prepare_start(console->machine->kcd->loop, &console->delivery);
}

static void put_character(struct console *console, uint8_t code)
{
	char text[SCREEN_UTF8_MAX];

	if (console->returned && console->row_begun)
		append(console, "\r", 1);
	append(console, text, screen_utf8(code, text));
	console->returned = false;
	console->row_begun = true;
}

void console_put(struct console *console, uint8_t code)
{
	if (console->colour_follows) {
		console->colour_follows = false;
	} else if (code >= ' ' || code == CRT_RIGHT) {
		put_character(console, code == CRT_RIGHT ? ' ' : code);
	} else if (code == CRT_DOWN || (code == CRT_CLEAR && console->row_begun)) {
		append(console, "\n", 1);
		console->returned = console->row_begun = false;
	} else if (code == CRT_LEFT) {
		append(console, "\b", 1);
	} else {
		console->returned |= code == CRT_RETURN;
		console->colour_follows =
			code == CRT_BORDER || code == CRT_INK || code == CRT_PAPER;
	}
}

static enum kc_verdict crt_entered(struct kc *kc, struct kc_trap *trap)
{
	if (kc_get(kc, regAF) >> 8 != FUNCTION_OUTPUT)
		return KC_PEEK;
	console_put(trap->arg, kc_get(kc, regBC));
	return KC_GO_ON;
}

/* A reader that is too slow loses the oldest output: the machine never waits for it. */
static void give(struct console *console, const struct read *read)
{
	uint64_t *position = &read->session->position;

	if (console->written - *position > HISTORY_SIZE) {
		*position = console->written - HISTORY_SIZE;
		while ((console->history[*position % HISTORY_SIZE] & 0xc0) == 0x80)
			++*position;
	}

	size_t at = *position % HISTORY_SIZE;
	size_t size =
		t_earlier(t_earlier(read->size, console->written - *position), HISTORY_SIZE - at);

	if (fs_answer_bytes(read->call, &console->history[at], size))
		*position += size;
	if (*position > console->read)
		console->read = *position;
}

static void forget_read(struct console *console, struct read *read)
{
	memmove(read, read + 1, (console->reads + --console->read_count - read) * sizeof(*read));
}

static void deliver(struct ev_loop *loop, ev_prepare *watcher, int events)
{
	struct console *console = watcher->data;

	(void)events;
	ev_prepare_stop(loop, watcher);
	for (struct read *read = console->reads; read < console->reads + console->read_count;) {
		if (read->session->position == console->written) {
			read++;
			continue;
		}
		give(console, read);
		forget_read(console, read);
	}
	console_wake_pollers(console);
}

static void interrupted(struct fs_call *call, void *arg)
{
	struct console *console = arg;
	struct read *read = console->reads;

	while (read->call != call)
		read++;
	forget_read(console, read);
	fs_answer(call, -EINTR);
}

static void const_open(struct fs_handle *handle, struct fs_call *call)
{
	const struct console *console = handle->file;
	struct session *session = calloc(1, sizeof(*session));

	if (session)
		session->position = console->read;
	handle->data = session;
	fs_answer(call, session ? 0 : -ENOMEM);
}

static void const_read(struct fs_handle *handle, struct fs_call *call, size_t size, uint64_t offset)
{
	struct console *console = handle->file;
	struct read read = { call, handle->data, size };

	(void)offset;
	if (read.session->position < console->written) {
		give(console, &read);
	} else if (fs_nonblocking(call) || console->read_count == READS_MAX) {
		fs_answer(call, fs_nonblocking(call) ? -EAGAIN : -EBUSY);
	} else {
		console->reads[console->read_count++] = read;
		fs_hold(call, interrupted, console);
	}
}

static void const_write(struct fs_handle *handle, struct fs_call *call, const uint8_t *bytes,
                        size_t size)
{
	const struct console *console = handle->file;
	struct session *session = handle->data;

	keys_write(console->machine->keys, session ? &session->typing : NULL, call, bytes, size);
}

static unsigned const_poll(struct fs_handle *handle)
{
	const struct console *console = handle->file;
	const struct session *session = handle->data;

	return (session && session->position < console->written ? POLLIN : 0) |
	       (keys_have_room(console->machine->keys) ? POLLOUT : 0);
}

static void const_release(struct fs_handle *handle)
{
	free(handle->data);
}

static void show_screen(FILE *out, void *arg)
{
	struct screen screen;
	char text[SCREEN_UTF8_MAX];

	screen_capture(arg, &screen);
	for (size_t row = 0; row < screen.rows; row++) {
		const uint8_t *codes = &screen.text[row * SCREEN_COLUMNS];
		size_t size = SCREEN_COLUMNS;

		while (size && codes[size - 1] == ' ')
			size--;
		for (size_t i = 0; i < size; i++)
			fwrite(text, 1, screen_utf8(codes[i], text), out);
		fputc('\n', out);
	}
}

static void show_raw_screen(FILE *out, void *arg)
{
	struct screen screen;

	screen_capture(arg, &screen);
	fwrite(&screen, sizeof(screen), 1, out);
}

struct console *console_new(struct machine *machine)
{
	static const struct fs_ops text_ops = { .open = const_open,
		                                .read = const_read,
		                                .write = const_write,
		                                .release = const_release,
		                                .poll = const_poll };
	static const struct fs_ops raw_ops = { .write = const_write, .poll = const_poll };
	struct console *console = calloc(1, sizeof(*console));
	struct kcd *kcd = machine->kcd;

	if (!console || fs_add(kcd->fs, &(struct fs_file){ "CONST", &text_ops, console, false }) ||
	    fs_add(kcd->fs, &(struct fs_file){ "CONST.raw", &raw_ops, console, false }) ||
	    control_add_file(kcd, "SCREEN", show_screen, NULL, &machine->kc) ||
	    control_add_file(kcd, "SCREEN.raw", show_raw_screen, NULL, &machine->kc)) {
		free(console);
		return NULL;
	}
	console->machine = machine;
	console->crt_trap = (struct kc_trap){ OS_CRT, crt_entered, console, NULL };
	kc_trap_add(&machine->kc, &console->crt_trap);
	ev_prepare_init(&console->delivery, deliver);
	console->delivery.data = console;
	return console;
}

void console_free(struct console *console)
{
	if (console)
		ev_prepare_stop(console->machine->kcd->loop, &console->delivery);
	free(console);
}
