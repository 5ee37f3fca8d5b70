/* kcctl console: the KC's screen and keyboard in a terminal. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/signalfd.h>
#include <termios.h>
#include <unistd.h>

#include "daemon/kcctl/cli.h"
#include "daemon/kcctl/keyboard.h"
#include "daemon/kcctl/transfer.h"
#include "daemon/kcctl/view.h"

#define BUSY_FRAME_MS 25
#define CALM_FRAME_MS 150
#define CALM_AFTER_FRAMES 40
#define GO_ON (-1)

/* The other screen, with no wrapping at the margin; and back. */
#define ENTER_SCREEN "\033[?1049h\033[?7l"
#define LEAVE_SCREEN "\033[m\033[?7h\033[?25h\033[?1049l"

struct console {
	const struct cli *cli;
	int keys; /* CONST.raw, which queues them while a program takes none */
	int signals;
	uint8_t input[4096];
	size_t input_size;
	struct view view, shown;
};

static int open_in_mount(const struct console *console, const char *file, int flags)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", console->cli->mount, file);
	return open(path, flags | O_CLOEXEC);
}

static int read_screen(struct console *console)
{
	int fd = open_in_mount(console, "SCREEN.raw", O_RDONLY);

	if (fd < 0)
		return errno == EINTR ? 0 : errno;

	ssize_t size = read(fd, &console->view.screen, sizeof(console->view.screen));
	int err = size < 0 && errno != EINTR ? errno : 0;

	close(fd);
	return err;
}

/* Returns whether anything has changed. */
static bool refresh(struct console *console)
{
	struct view *view = &console->view;
	struct winsize size = { 0 };
	bool changed = memcmp(&view->screen, &console->shown.screen, sizeof(view->screen)) != 0;

	ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
	view->lines = size.ws_row ? size.ws_row : 24;
	view->columns = size.ws_col ? size.ws_col : 80;
	view_draw(view, &console->shown, stdout);
	console->shown = *view;
	return changed;
}

/* Returns what the user should know of it, or "". */
static const char *press(struct console *console, struct key key)
{
	if (key.action == KEY_LACKING)
		return "The KC has no such key.";
	if (key.action == KEY_TYPE && write(console->keys, &key.code, 1) != 1)
		return "The KC takes no more keys.";
	if (key.action == KEY_STOP && mount_command(console->cli->mount, "CTL", "stop"))
		return "CTL has refused STOP.";
	console->view.capitals ^= key.action == KEY_CAPITALS;
	return "";
}

static int take_keys(struct console *console, bool paused)
{
	const char *note = "";
	size_t at = 0, size;
	struct key key;

	while (at < console->input_size &&
	       (size = keyboard_read(console->input + at, console->input_size - at, paused,
	                             console->view.capitals, &key))) {
		if (key.action == KEY_LEAVE)
			return STATUS_OK;

		const char *trouble = press(console, key);

		console->view.note = note = *trouble ? trouble : note;
		at += size;
	}
	console->input_size -= at;
	memmove(console->input, console->input + at, console->input_size);
	return GO_ON;
}

static int await_keys(struct console *console, int timeout_ms, bool *any)
{
	struct pollfd fds[] = { { STDIN_FILENO, POLLIN, 0 }, { console->signals, POLLIN, 0 } };
	struct signalfd_siginfo signal;

	*any = poll(fds, 2, timeout_ms) > 0;
	if (fds[1].revents && read(console->signals, &signal, sizeof(signal)) > 0)
		return STATUS_SIGNAL + (int)signal.ssi_signo;
	if (fds[0].revents) {
		ssize_t size = read(STDIN_FILENO, console->input + console->input_size,
		                    sizeof(console->input) - console->input_size);

		if (size <= 0)
			return STATUS_SIGNAL + SIGHUP;
		console->input_size += size;
	}
	return take_keys(console, !*any);
}

/* Returns the exit status, and in *err why the screen could not be read. */
static int run_loop(struct console *console, int *err)
{
	int status = GO_ON;

	for (unsigned calm = 0; status == GO_ON;) {
		bool pressed;

		if ((*err = read_screen(console)))
			return STATUS_NO_DAEMON;
		calm = refresh(console) ? 0 : calm + (calm < CALM_AFTER_FRAMES);
		status = await_keys(console,
		                    calm < CALM_AFTER_FRAMES ? BUSY_FRAME_MS : CALM_FRAME_MS,
		                    &pressed);
		if (pressed)
			calm = 0;
	}
	return status;
}

static int run_on_terminal(struct console *console, const struct termios *before)
{
	struct termios raw = *before;
	int err;

	cfmakeraw(&raw);
	tcsetattr(STDIN_FILENO, TCSADRAIN, &raw);
	setvbuf(stdout, NULL, _IOFBF, BUFSIZ);
	fputs(ENTER_SCREEN, stdout);

	int status = run_loop(console, &err);

	fputs(LEAVE_SCREEN, stdout);
	fflush(stdout);
	tcsetattr(STDIN_FILENO, TCSADRAIN, before);
	if (err)
		cli_complain(status, "cannot read %s/SCREEN.raw: %s; has kcd stopped?",
		             console->cli->mount, strerror(err));
	return status;
}

static int open_signals(void)
{
	sigset_t stops;

	transfer_stop_signals(&stops);
	sigaddset(&stops, SIGQUIT);
	sigprocmask(SIG_BLOCK, &stops, NULL);
	return signalfd(-1, &stops, SFD_CLOEXEC);
}

int command_console(const struct cli *cli)
{
	struct console console = {
		cli, .view = { .utf8 = terminal_is_utf8(), .capitals = true, .note = "" }
	};
	struct termios before;
	struct status status;
	struct failure why;

	if (status_read(&status, cli->mount, &why))
		return cli_complain(STATUS_NO_DAEMON, "%s", why.text);
	if (tcgetattr(STDIN_FILENO, &before) || !isatty(STDOUT_FILENO))
		return cli_complain(
			STATUS_USAGE,
			"the console needs a terminal; in a script, use CONST and SCREEN in %s",
			cli->mount);

	console.keys = open_in_mount(&console, "CONST.raw", O_WRONLY | O_NONBLOCK);
	if (console.keys < 0)
		return cli_complain(STATUS_REFUSED, "cannot open %s/CONST.raw: %m", cli->mount);
	console.signals = open_signals();

	int result = console.signals < 0 ? cli_complain(STATUS_FAILED, "signalfd: %m")
	                                 : run_on_terminal(&console, &before);

	close(console.signals);
	close(console.keys);
	return result;
}
