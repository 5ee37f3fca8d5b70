#include "daemon/serial/pty.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/kcd.h"
#include "daemon/log.h"
#include "daemon/serial/inlet.h"
#include "daemon/serial/outlet.h"
#include "gpio/v24/termios.h"

/* Nothing tells a pty's master of new settings, so they are looked at this often. */
#define TICK_S 0.05
/* The program is held up while this much is queued. */
#define QUEUE_SIZE 1024

struct pty {
	struct serial *serial;
	struct ev_loop *loop;
	char slave[64];
	int master, inotify;
	ev_io opens, readable, writable;
	ev_timer ticker;
	bool linked, in_use;
	bool has_sent;              /* since it was opened */
	struct termios_line seen;   /* what the pty was last known to say */
	struct termios_line wanted; /* what waits for the fence; 0 for no change */

	struct outlet outlet;
	struct inlet inlet;
	uint8_t held[ENDPOINT_KEPT_MAX]; /* received, and not yet taken by the pty */
	size_t held_size;
};

static const char *path_of(const struct pty *pty)
{
	return pty->serial->settings->pty;
}

void pty_follow(struct pty *pty)
{
	struct termios_line line;
	struct v24_mode mode;

	/* A change that the program has made meanwhile is later, and wins. */
	if (termios_get_line(pty->master, &line) || memcmp(&line, &pty->seen, sizeof(line)) != 0 ||
	    pty->outlet.fenced)
		return;
	v24_get_mode(pty->serial->v24, &mode);
	if (!termios_set_line(pty->master, &mode))
		termios_get_line(pty->master, &pty->seen);
}

static int take_rate(struct pty *pty, int baud, int *centibaud, struct failure *why)
{
	char text[16];

	snprintf(text, sizeof(text), "%d", baud);
	if (!baud || !v24_parse_rate(baud == 45 ? "45.45" : text, centibaud, why))
		return 0;
	return failure_prefix(why, "%s: ", pty->serial->link->section->name);
}

static void apply_settings(void *arg)
{
	struct pty *pty = arg;
	struct termios_line wanted = pty->wanted;
	struct v24_mode mode;
	struct failure why;

	pty->wanted = (struct termios_line){ 0 };
	v24_get_mode(pty->serial->v24, &mode);
	if (wanted.stop_bits)
		mode.tx.stop_halves = mode.rx.stop_halves = 2 * wanted.stop_bits;
	if (take_rate(pty, wanted.tx_baud, &mode.tx.centibaud, &why) ||
	    take_rate(pty, wanted.rx_baud, &mode.rx.centibaud, &why) ||
	    serial_set_mode(pty->serial, &mode, &why)) {
		log_line("%s; a program on %s has asked for it", why.text, path_of(pty));
		pty_follow(pty);
	}
}

/* Returns true if the program has changed a setting that the line should follow. */
static bool note_settings(struct pty *pty)
{
	struct termios_line line, before = pty->seen;

	if (termios_get_line(pty->master, &line) || !memcmp(&line, &before, sizeof(line)))
		return false;
	pty->seen = line;
	/* A rate of 0 is how a program hangs up. */
	if (!line.tx_baud != !before.tx_baud)
		v24_set_lines(pty->serial->v24, V24_DTR, line.tx_baud);
	if (line.tx_baud != before.tx_baud || line.rx_baud != before.rx_baud) {
		pty->wanted.tx_baud = line.tx_baud;
		pty->wanted.rx_baud = line.rx_baud;
	}
	if (line.stop_bits != before.stop_bits)
		pty->wanted.stop_bits = line.stop_bits;
	return true;
}

static bool hung_up(const struct pty *pty)
{
	struct pollfd master = { .fd = pty->master };

	return poll(&master, 1, 0) > 0;
}

/* Queues what the program has written, until there are `limit` bytes. False if it has gone. */
static bool take_output(struct pty *pty, size_t limit)
{
	uint8_t bytes[QUEUE_SIZE];
	struct v24_mode mode;

	v24_get_mode(pty->serial->v24, &mode);
	while (pty->outlet.size < limit) {
		size_t room = limit - pty->outlet.size;
		ssize_t count =
			read(pty->master, bytes, room < sizeof(bytes) ? room : sizeof(bytes));

		if (count <= 0)
			return count < 0 && (errno == EAGAIN || errno == EINTR);
		/* As a UART does. Kermit, for one, puts its own parity there. */
		for (ssize_t i = 0; i < count; i++)
			bytes[i] &= (1U << mode.tx.bits) - 1;
		pty->has_sent = true;
		if (pty->serial->link->section->writes)
			outlet_put(&pty->outlet, bytes, count);
		else
			break;
	}
	return true;
}

static void end_input(struct pty *pty)
{
	inlet_close(&pty->inlet);
	ev_io_stop(pty->loop, &pty->writable);
	pty->held_size = 0;
}

static void end_use(struct pty *pty)
{
	pty->in_use = pty->has_sent = false;
	ev_io_stop(pty->loop, &pty->readable);
	ev_timer_stop(pty->loop, &pty->ticker);
	end_input(pty);
	outlet_keep(&pty->outlet, false);
	if (note_settings(pty))
		outlet_fence(&pty->outlet);
}

/*
 * A pty does not say whether the bytes in it were written before or after a change of settings.
 * They count as older if the program was being held up, or has sent others and is gone now.
 */
static void serve_output(struct pty *pty)
{
	bool there;

	if (note_settings(pty)) {
		if (!ev_is_active(&pty->readable) || (pty->has_sent && hung_up(pty)))
			take_output(pty, OUTLET_SIZE);
		outlet_fence(&pty->outlet);
	}
	there = take_output(pty, QUEUE_SIZE);
	if (!there)
		end_use(pty);
	else if (pty->outlet.size < QUEUE_SIZE)
		ev_io_start(pty->loop, &pty->readable);
	else
		ev_io_stop(pty->loop, &pty->readable);
}

static void on_readable(struct ev_loop *loop, ev_io *io, int events)
{
	(void)loop;
	(void)events;
	serve_output(io->data);
}

static void outlet_moved(void *arg)
{
	struct pty *pty = arg;

	if (pty->in_use)
		serve_output(pty);
}

static void serve_input(struct pty *pty)
{
	ssize_t count = pty->held_size ? write(pty->master, pty->held, pty->held_size) : 0;

	if (count > 0) {
		pty->held_size -= count;
		memmove(pty->held, pty->held + count, pty->held_size);
	}
	if (pty->held_size) {
		ev_io_start(pty->loop, &pty->writable);
	} else {
		ev_io_stop(pty->loop, &pty->writable);
		inlet_ask(&pty->inlet, sizeof(pty->held));
	}
}

static void on_writable(struct ev_loop *loop, ev_io *io, int events)
{
	(void)loop;
	(void)events;
	if (hung_up(io->data))
		end_input(io->data);
	else
		serve_input(io->data);
}

static bool arrived(void *arg, const uint8_t *bytes, size_t size, unsigned flags)
{
	struct pty *pty = arg;

	(void)flags;
	if (hung_up(pty))
		return false;
	memcpy(pty->held, bytes, size);
	pty->held_size = size;
	serve_input(pty);
	return true;
}

static void on_tick(struct ev_loop *loop, ev_timer *timer, int events)
{
	struct pty *pty = timer->data;

	(void)loop;
	(void)events;
	serve_output(pty);
	/* Not at the open itself, so that a mere stty takes no input from other readers. */
	if (hung_up(pty))
		end_input(pty);
	else if (pty->in_use)
		serve_input(pty);
}

static void on_open(struct ev_loop *loop, ev_io *io, int events)
{
	struct pty *pty = io->data;
	char discarded[4096];

	(void)events;
	if (read(pty->inotify, discarded, sizeof(discarded)) <= 0 || pty->in_use)
		return;
	pty->in_use = true;
	ev_io_start(loop, &pty->readable);
	ev_timer_again(loop, &pty->ticker);
	outlet_keep(&pty->outlet, true);
}

void pty_discard(struct pty *pty)
{
	if (pty->in_use)
		take_output(pty, OUTLET_SIZE);
	outlet_drop(&pty->outlet, "discarded through CTL");
	outlet_moved(pty);
}

/* A killed kcd leaves a link to a pty that is gone, or whose number has been given out anew. */
static bool is_stale_link(const struct pty *pty)
{
	char target[sizeof(pty->slave)] = "";
	struct stat link, slave;

	if (readlink(path_of(pty), target, sizeof(target) - 1) < 0 ||
	    strncmp(target, "/dev/pts/", 9) != 0 || lstat(path_of(pty), &link))
		return false;
	if (!strcmp(target, pty->slave) || stat(target, &slave))
		return true;
	return slave.st_ctim.tv_sec != link.st_ctim.tv_sec
	               ? slave.st_ctim.tv_sec > link.st_ctim.tv_sec
	               : slave.st_ctim.tv_nsec > link.st_ctim.tv_nsec;
}

static int make_link(struct pty *pty, struct failure *why)
{
	const struct link *link = pty->serial->link;

	if (is_stale_link(pty))
		unlink(path_of(pty));
	pty->linked = !symlink(pty->slave, path_of(pty));
	if (pty->linked)
		return 0;
	failure_set(why, errno, "%s: cannot make the link %s: %m; give `pty` %s",
	            link->section->name, path_of(pty),
	            errno == EEXIST ? "a path that is free"
	                            : "a path in a folder that kcd may write to");
	if (!link->kcd->sim)
		return -why->err;
	/* A dry run may have the configuration of a service that is running. */
	log_line("%s, or use %s", why->text, pty->slave);
	return 0;
}

static int open_master(struct pty *pty, struct failure *why)
{
	pty->master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	pty->inotify = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
	if (pty->master < 0 || pty->inotify < 0 || unlockpt(pty->master) ||
	    ptsname_r(pty->master, pty->slave, sizeof(pty->slave)) ||
	    termios_make_raw(pty->master) || termios_get_line(pty->master, &pty->seen) ||
	    chown(pty->slave, -1, getegid()) || chmod(pty->slave, 0660) ||
	    inotify_add_watch(pty->inotify, pty->slave, IN_OPEN) < 0)
		return failure_set(why, errno, "%s: cannot make a pty: %m; is /dev/pts mounted?",
		                   pty->serial->link->section->name);
	pty_follow(pty);
	return 0;
}

struct pty *pty_new(struct serial *serial, struct failure *why)
{
	struct pty *pty = calloc(1, sizeof(*pty));

	if (!pty) {
		failure_no_memory(why);
		return NULL;
	}
	pty->serial = serial;
	pty->loop = serial->link->kcd->loop;
	pty->inlet = (struct inlet){ .serial = serial, .arrived = arrived, .arg = pty };
	outlet_init(&pty->outlet, &(struct outlet_user){ .kcd = serial->link->kcd,
	                                                 .endpoint = &serial->link->endpoint,
	                                                 .name = path_of(pty),
	                                                 .moved = outlet_moved,
	                                                 .at_fence = apply_settings,
	                                                 .arg = pty });
	if (open_master(pty, why) || make_link(pty, why)) {
		pty_free(pty);
		return NULL;
	}
	ev_io_init(&pty->opens, on_open, pty->inotify, EV_READ);
	ev_io_init(&pty->readable, on_readable, pty->master, EV_READ);
	ev_io_init(&pty->writable, on_writable, pty->master, EV_WRITE);
	ev_timer_init(&pty->ticker, on_tick, 0, TICK_S);
	pty->opens.data = pty->readable.data = pty->writable.data = pty->ticker.data = pty;
	ev_io_start(pty->loop, &pty->opens);
	return pty;
}

void pty_free(struct pty *pty)
{
	if (!pty)
		return;
	ev_io_stop(pty->loop, &pty->opens);
	ev_io_stop(pty->loop, &pty->readable);
	ev_timer_stop(pty->loop, &pty->ticker);
	end_input(pty);
	outlet_drop(&pty->outlet, "kcd is stopping");
	if (pty->linked)
		unlink(path_of(pty));
	if (pty->inotify >= 0)
		close(pty->inotify);
	if (pty->master >= 0)
		close(pty->master);
	free(pty);
}
