/*
 * A UART that is a tty. It is given one byte at a time, each when the one before has had its time
 * on the wire: no buffer in the kernel or in an adapter ever holds more than one byte whose fate
 * is open, and nothing here waits in the kernel for a drain that may never come.
 */
#include "gpio/v24/uart.h"

#include <asm/termbits.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/serial.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "gpio/v24/termios.h"

/* A USB adapter sends its byte up to this much later than it says. */
#define ADAPTER_LAG_NS (20 * NS_PER_MS)
/* How fresh the modem lines are kept, unless a handshake depends on them. */
#define MODEM_POLL_NS (100 * NS_PER_MS)
#define ACTIVE_CONSOLES "/sys/class/tty/console/active"

struct tty {
	struct uart uart;
	const char *name, *path;
	struct port *port; /* for READY, or NULL */
	int fd, wake_fd;
	struct v24_mode mode;
	bool spacing;
	enum {
		TTY_EMPTY,
		TTY_UNWRITTEN,
		TTY_WRITTEN,
		TTY_GIVEN_UP
	} state;
	uint8_t byte;
	int64_t due_ns; /* when the byte will have left, if nothing holds it */
	int modem;
	int64_t modem_ns; /* until when that is fresh */
	int marks;        /* how much of the FFh 00h before a damaged byte has been read */
	struct serial_icounter_struct counted, blamed;
};

static struct tty *tty_of(struct uart *uart)
{
	return (struct tty *)uart;
}

static int gone(struct tty *tty, int err, struct failure *why)
{
	return failure_set(why, EIO, "%s: %s is gone (%s); plug it in again", tty->name, tty->path,
	                   strerror(err));
}

/* A call that a pty or a plain adapter does not know is no failure. Returns 1 if it has worked. */
static int optional_ioctl(struct tty *tty, unsigned long request, void *arg, struct failure *why)
{
	if (!ioctl(tty->fd, request, arg))
		return 1;
	return errno == ENOTTY || errno == EINVAL || errno == EOPNOTSUPP ? 0
	                                                                 : gone(tty, errno, why);
}

static bool uses_cts(const struct tty *tty, const struct v24_mode *mode)
{
	return mode->handshake && !tty->port;
}

/* The kernel marks all three faults alike; its counters tell them apart. */
static unsigned blame(struct tty *tty, uint8_t byte)
{
	bool breaks = tty->counted.brk != tty->blamed.brk;
	bool frames = tty->counted.frame != tty->blamed.frame;
	bool parities = tty->counted.parity != tty->blamed.parity;

	if (!byte && (breaks || (!frames && !parities))) {
		tty->blamed.brk += breaks;
		return V24_BREAK | V24_NO_BYTE;
	}
	if (parities || (!frames && tty->mode.rx.parity != V24_NONE)) {
		tty->blamed.parity += parities;
		return byte | V24_PARITY_ERROR;
	}
	tty->blamed.frame += frames;
	return byte | V24_FRAMING_ERROR;
}

static void unmark(struct tty *tty, uint8_t byte)
{
	uint8_t mask = (1U << tty->mode.rx.bits) - 1;

	if (tty->marks == 2) {
		tty->marks = 0;
		tty->uart.received(tty->uart.arg, blame(tty, byte & mask));
	} else if (byte == (tty->marks ? 0x00 : 0xFF)) {
		tty->marks++;
	} else {
		tty->marks = 0;
		tty->uart.received(tty->uart.arg, byte & mask);
	}
}

static int receive(struct tty *tty, struct failure *why)
{
	struct serial_icounter_struct before = tty->counted;
	uint8_t bytes[1024];
	ssize_t count = read(tty->fd, bytes, sizeof(bytes));

	if (count < 0 && (errno == EAGAIN || errno == EINTR))
		return 0;
	if (count <= 0)
		return gone(tty, count ? errno : ENODEV, why);
	ioctl(tty->fd, TIOCGICOUNT, &tty->counted);
	if (tty->counted.overrun != before.overrun ||
	    tty->counted.buf_overrun != before.buf_overrun)
		tty->uart.received(tty->uart.arg, V24_OVERRUN | V24_NO_BYTE);
	for (ssize_t i = 0; i < count; i++)
		unmark(tty, bytes[i]);
	return 0;
}

static int tty_wait(struct uart *uart, int64_t patience_ns, struct failure *why)
{
	struct tty *tty = tty_of(uart);
	struct pollfd fds[] = { { tty->fd, POLLIN, 0 }, { tty->wake_fd, POLLIN, 0 } };
	int64_t left_ns = tty->due_ns - clock_now_ns();
	struct timespec patience;
	eventfd_t wakes;

	/* The longer a byte is overdue, the less often it is asked for. */
	if (tty->state == TTY_UNWRITTEN || tty->state == TTY_WRITTEN)
		patience_ns = clock_earlier(patience_ns,
		                            left_ns > 0 ? left_ns : 100 * NS_PER_US - left_ns / 4);
	patience = clock_timespec(clock_earlier(patience_ns, MODEM_POLL_NS));
	if (ppoll(fds, 2, &patience, NULL) <= 0)
		return 0;
	if (fds[1].revents)
		eventfd_read(tty->wake_fd, &wakes);
	if (fds[0].revents & POLLIN)
		return receive(tty, why);
	return fds[0].revents ? gone(tty, ENODEV, why) : 0;
}

static int tty_pause(struct uart *uart, int64_t ns, struct failure *why)
{
	int64_t until_ns = clock_now_ns() + ns;
	int err = 0;

	while (!err && (ns = until_ns - clock_now_ns()) > 0)
		err = tty_wait(uart, ns, why);
	return err;
}

static int drain(struct tty *tty, struct failure *why)
{
	return tty_pause(&tty->uart, tty->due_ns + ADAPTER_LAG_NS - clock_now_ns(), why);
}

static int tty_get_lines(struct uart *uart, struct failure *why)
{
	struct tty *tty = tty_of(uart);
	uint64_t high = 0;
	int err;

	if (uses_cts(tty, &tty->mode) || clock_now_ns() >= tty->modem_ns) {
		tty->modem = TIOCM_CTS | TIOCM_DSR | TIOCM_CAR;
		tty->modem_ns = clock_now_ns() + MODEM_POLL_NS / 2;
		err = optional_ioctl(tty, TIOCMGET, &tty->modem, why);
		if (err < 0)
			return err;
	}
	if (tty->port && (err = port_read(tty->port, SIG_BIT(SIG_READY), &high)))
		return failure_set(why, EIO, "%s: its ready line has failed: %s", tty->name,
		                   strerror(-err));
	return ((tty->port ? !high : tty->modem & TIOCM_CTS) ? V24_READY : 0) |
	       (tty->modem & TIOCM_DSR ? V24_DSR : 0) | (tty->modem & TIOCM_CAR ? V24_DCD : 0);
}

/* Whether the transmitter still has a byte that was given up. */
static bool holds_lost_byte(struct tty *tty)
{
	int line_status = TIOCSER_TEMT;

	if (tty->state != TTY_GIVEN_UP)
		return false;
	ioctl(tty->fd, TIOCSERGETLSR, &line_status);
	return !(line_status & TIOCSER_TEMT);
}

static int tty_set_lines(struct uart *uart, unsigned lines, struct failure *why)
{
	struct tty *tty = tty_of(uart);
	int on = (lines & V24_RTS ? TIOCM_RTS : 0) | (lines & V24_DTR ? TIOCM_DTR : 0);
	int off = (TIOCM_RTS | TIOCM_DTR) & ~on;
	int err = optional_ioctl(tty, TIOCMBIS, &on, why);

	if (err >= 0)
		err = optional_ioctl(tty, TIOCMBIC, &off, why);
	if (err >= 0 && tty->spacing != !!(lines & V24_SPACING)) {
		tty->spacing = !tty->spacing;
		err = drain(tty, why);
		/* TIOCSBRK would wait for a byte that the handshake holds. */
		if (!err && !(tty->spacing && holds_lost_byte(tty)))
			err = optional_ioctl(tty, tty->spacing ? TIOCSBRK : TIOCCBRK, NULL, why);
	}
	return err < 0 ? err : 0;
}

/* For a byte that has had its time. Returns 1 if it is surely out, else 0 or -errno. */
static int has_left(struct tty *tty, bool last, struct failure *why)
{
	int lines = uses_cts(tty, &tty->mode) ? tty_get_lines(&tty->uart, why) : V24_READY;
	int queued = 0, line_status = TIOCSER_TEMT;
	int told = lines < 0 ? lines : optional_ioctl(tty, TIOCOUTQ, &queued, why);
	bool held = !(lines & V24_READY);

	/* An adapter is slow to say that its transmitter is empty, so it is asked only at need. */
	if (told >= 0 && (last || held))
		told = optional_ioctl(tty, TIOCSERGETLSR, &line_status, why);
	if (told < 0)
		return told;
	/* CTS may have stopped the byte inside an adapter. Most cannot say, others say it late. */
	if (held && (!told || clock_now_ns() < tty->due_ns + ADAPTER_LAG_NS))
		return 0;
	return !queued && line_status & TIOCSER_TEMT;
}

static int tty_sent(struct uart *uart, bool last, struct failure *why)
{
	struct tty *tty = tty_of(uart);
	int left;

	if (tty->state == TTY_UNWRITTEN) {
		struct v24_format wire = tty->mode.tx;

		if (write(tty->fd, &tty->byte, 1) != 1)
			return errno == EAGAIN || errno == EINTR ? UART_BUSY
			                                         : gone(tty, errno, why);
		wire.stop_halves += wire.stop_halves % 2;
		tty->state = TTY_WRITTEN;
		tty->due_ns = clock_now_ns() + v24_frame_ns(&wire);
	}
	if (clock_now_ns() < tty->due_ns)
		return UART_BUSY;

	left = has_left(tty, last, why);
	if (left <= 0)
		return left ?: UART_BUSY;
	tty->state = TTY_EMPTY;
	return UART_SENT;
}

static int tty_send(struct uart *uart, uint8_t byte, struct failure *why)
{
	struct tty *tty = tty_of(uart);

	tty->state = TTY_UNWRITTEN;
	tty->byte = byte;
	tty->due_ns = clock_now_ns();
	return tty_sent(uart, false, why);
}

static void tty_give_up(struct uart *uart)
{
	struct tty *tty = tty_of(uart);

	if (tty->state == TTY_WRITTEN)
		ioctl(tty->fd, TCFLSH, TCOFLUSH);
	if (tty->state != TTY_GIVEN_UP)
		tty->state = tty->state == TTY_WRITTEN ? TTY_GIVEN_UP : TTY_EMPTY;
}

static void tty_finish(struct uart *uart)
{
	if (tty_of(uart)->port)
		port_sync_trace(tty_of(uart)->port);
}

static int apply(struct tty *tty, const struct v24_mode *mode, struct failure *why)
{
	char wanted[V24_MODE_TEXT_SIZE], offered[V24_MODE_TEXT_SIZE];
	struct v24_mode nearest;
	int err = termios_apply(tty->fd, mode, uses_cts(tty, mode), &nearest);

	if (err == -ERANGE)
		return failure_set(why, EINVAL, "%s: %s cannot do %s; the nearest that works is %s",
		                   tty->name, tty->path, v24_mode_text(mode, wanted),
		                   v24_mode_text(&nearest, offered));
	if (err == -ENOTTY || err == -EINVAL)
		return failure_set(why, EINVAL, "%s: %s is not a serial port that takes %s",
		                   tty->name, tty->path, v24_mode_text(mode, wanted));
	if (err)
		return gone(tty, -err, why);
	tty->mode = *mode;
	return 0;
}

static int tty_configure(struct uart *uart, const struct v24_mode *mode, struct failure *why)
{
	struct tty *tty = tty_of(uart);
	struct failure again;
	int err = drain(tty, why);

	if (!err)
		err = apply(tty, mode, why);
	if (err == -EINVAL)
		apply(tty, &tty->mode, &again);
	return err;
}

static int open_failed(struct tty *tty, int err, struct failure *why)
{
	const char *advice = "is it plugged in, and the UART switched on?";

	if (err == EACCES || err == EPERM)
		advice = "add kcd's user to the group dialout";
	if (err == EAGAIN || err == EBUSY) {
		err = EBUSY;
		advice = "another driver or program uses it; end its job, or stop it";
	}
	return failure_set(why, err == ENOENT || err == ENXIO ? ENODEV : err,
	                   "%s: cannot open %s: %s; %s", tty->name, tty->path, strerror(err),
	                   advice);
}

/* The kernel writes to its console past every lock, and systemd starts a login on it. */
static bool is_console(const char *path)
{
	char device[PATH_MAX], name[32];
	FILE *consoles = realpath(path, device) ? fopen(ACTIVE_CONSOLES, "re") : NULL;
	bool found = false;

	if (!consoles)
		return false;
	while (!found && fscanf(consoles, "%31s", name) == 1)
		found = !strncmp(device, "/dev/", 5) && !strcmp(device + 5, name);
	fclose(consoles);
	return found;
}

static int tty_open(struct uart *uart, const struct v24_mode *mode, struct failure *why)
{
	struct tty *tty = tty_of(uart);
	int err;

	if (is_console(tty->path))
		return failure_set(why, EBUSY,
		                   "%s: %s is the kernel's console, whose messages would reach the "
		                   "device; take its `console=` out of cmdline.txt, and reboot",
		                   tty->name, tty->path);
	tty->fd = open(tty->path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	if (tty->fd < 0)
		return open_failed(tty, errno, why);
	err = flock(tty->fd, LOCK_EX | LOCK_NB) ? open_failed(tty, errno, why)
	                                        : apply(tty, mode, why);
	if (!err && tty->port)
		err = port_claim(tty->port, why);
	if (err) {
		close(tty->fd);
		return err;
	}
	/* What came before was read in another format, and without marks. */
	ioctl(tty->fd, TCFLSH, TCIFLUSH);
	memset(&tty->counted, 0, sizeof(tty->counted));
	ioctl(tty->fd, TIOCGICOUNT, &tty->counted);
	tty->blamed = tty->counted;
	tty->state = TTY_EMPTY;
	tty->marks = 0;
	tty->modem_ns = 0;
	tty->spacing = false;
	return 0;
}

static void tty_close(struct uart *uart)
{
	struct tty *tty = tty_of(uart);
	struct v24_mode nearest;
	struct failure why;

	tty_give_up(uart);
	drain(tty, &why);
	if (tty->spacing)
		ioctl(tty->fd, TIOCCBRK, NULL);
	/* Or `close` would wait half a minute for the byte that CTS holds in the transmitter. */
	if (tty->state == TTY_GIVEN_UP)
		termios_apply(tty->fd, &tty->mode, false, &nearest);
	close(tty->fd);
	if (tty->port)
		port_release(tty->port);
}

static void tty_wake(struct uart *uart)
{
	eventfd_write(tty_of(uart)->wake_fd, 1);
}

static void tty_free(struct uart *uart)
{
	close(tty_of(uart)->wake_fd);
	free(uart);
}

static const struct uart_ops tty_ops = {
	.open = tty_open,
	.close = tty_close,
	.configure = tty_configure,
	.send = tty_send,
	.sent = tty_sent,
	.give_up = tty_give_up,
	.finish = tty_finish,
	.set_lines = tty_set_lines,
	.get_lines = tty_get_lines,
	.wait = tty_wait,
	.pause = tty_pause,
	.wake = tty_wake,
	.free = tty_free,
};

struct uart *uart_on_tty(const char *name, const char *path, struct port *port)
{
	struct tty *tty = calloc(1, sizeof(*tty));

	if (!tty || (tty->wake_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)) < 0) {
		free(tty);
		return NULL;
	}
	tty->name = name;
	tty->path = path;
	tty->port = port;
	tty->uart = (struct uart){
		.ops = &tty_ops,
		.shared = port && port->shared,
		.receives = true,
	};
	if (port)
		wiring_where(port->wiring, SIG_READY, tty->uart.ready_where);
	else
		snprintf(tty->uart.ready_where, sizeof(tty->uart.ready_where), "CTS of %s", path);
	return &tty->uart;
}
