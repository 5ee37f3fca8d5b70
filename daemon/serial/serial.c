/* Brings a V24 section's link to life. */
#include "daemon/serial/serial.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/kcd.h"
#include "daemon/log.h"
#include "daemon/serial/pty.h"

static void log_from_thread(void *arg, const char *line)
{
	(void)arg;
	log_line("%s", line);
}

static void changed_on_thread(void *arg)
{
	struct serial *serial = arg;

	ev_async_send(serial->link->kcd->loop, &serial->changed);
}

static void tell_watchers(struct ev_loop *loop, ev_async *async, int events)
{
	struct serial *serial = async->data;

	(void)loop;
	(void)events;
	for (struct serial_watcher *watcher = serial->watchers; watcher; watcher = watcher->next)
		watcher->changed(watcher->arg);
}

static void follow_driver(void *arg, struct v24_mode *mode)
{
	v24_line_mode(((struct serial *)arg)->v24, mode);
}

/* All the lines that the tty would bring. They bear its path, so that sharing it shows. */
static const struct wiring *stand_in_for_tty(struct serial *serial)
{
	struct wiring *wiring = &serial->sim_wiring;

	*wiring = serial->link->section->wiring;
	snprintf(wiring->chip, sizeof(wiring->chip), "%s", serial->settings->tty);
	for (enum signal signal = SIG_TXD; signal <= SIG_DCD; signal++)
		if (!(wiring->wired & SIG_BIT(signal)))
			snprintf(wiring->pins[signal].line, sizeof(wiring->pins[signal].line),
			         "the tty's %s", signal == SIG_READY ? "CTS" : signal_name(signal));
	wiring->wired = wiring->idle;
	wiring->outputs = SIG_BIT(SIG_TXD) | SIG_BIT(SIG_RTS) | SIG_BIT(SIG_DTR);
	wiring->rising = wiring->falling = wiring->wired & ~wiring->outputs;
	return wiring;
}

static int make_driver(struct serial *serial, struct failure *why)
{
	const struct serial_settings *settings = serial->settings;
	struct link *link = serial->link;
	struct v24_options options = {
		.mode = serial_settings_mode(settings),
		.report_late = settings->report_late,
		.fail_on_damage = settings->fail_on_damage,
		.log = log_from_thread,
		.changed = changed_on_thread,
		.arg = serial,
	};
	struct uart *uart = settings->tty[0] && !link->kcd->sim
	                            ? uart_on_tty(link->section->name, settings->tty, link->port)
	                            : uart_on_port(link->port);
	int err;

	if (uart && settings->tty_shared)
		uart->shared = true;
	serial->v24 = v24_new(uart, &options);
	if (!serial->v24)
		return failure_no_memory(why);
	/* An adapter may be plugged in later; that must not keep the other devices from work. */
	err = v24_open(serial->v24, why);
	if (err == -ENODEV && settings->tty[0])
		log_line("%s", why->text);
	else if (err)
		return err;
	link->driver.waker = v24_waker(serial->v24);
	return link_drive(link, v24_run, serial->v24, why);
}

int serial_start(struct link *link, struct failure *why)
{
	struct serial *serial = calloc(1, sizeof(*serial));
	const struct wiring *wiring = &link->section->wiring;
	struct kcd *kcd = link->kcd;

	if (!serial)
		return failure_no_memory(why);
	link->state = serial;
	serial->link = link;
	serial->settings = link->section->settings;
	serial->far_end = (struct sim_serial){
		.follow = follow_driver,
		.arg = serial,
		.centibaud = serial->settings->sim_centibaud,
	};
	ev_async_init(&serial->changed, tell_watchers);
	serial->changed.data = serial;
	ev_async_start(kcd->loop, &serial->changed);

	if (serial->settings->tty[0])
		stand_in_for_tty(serial);
	if (serial->settings->tty[0] && kcd->sim)
		wiring = &serial->sim_wiring;
	if (link_connect(link, wiring, &sim_serial_device, &serial->far_end, why) ||
	    make_driver(serial, why))
		return -why->err;
	serial->text = link->section->text;
	link->endpoint.text = &serial->text;
	if (serial->settings->tty_shared)
		link->endpoint.wiring = &serial->sim_wiring;
	if (serial->settings->pty[0] && !(serial->pty = pty_new(serial, why)))
		return -why->err;
	return 0;
}

void serial_stop(struct link *link)
{
	struct serial *serial = link->state;

	if (!serial)
		return;
	pty_free(serial->pty);
	link_halt(link);
	v24_free(serial->v24);
	ev_async_stop(link->kcd->loop, &serial->changed);
	free(serial);
	link->state = NULL;
}

struct serial *serial_next(struct kcd *kcd, const struct serial *after)
{
	for (struct link *link = after ? after->link + 1 : kcd->links;
	     link < kcd->links + kcd->link_count; link++)
		if (link->section->type == &v24_section && link->state)
			return link->state;
	return NULL;
}

struct serial *serial_find(struct kcd *kcd, const char *name, struct failure *why)
{
	char names[200] = "";

	for (struct serial *serial = NULL; (serial = serial_next(kcd, serial));) {
		const char *own = serial->link->section->name;
		size_t used = strlen(names);

		if (!name || !strcasecmp(name, own))
			return serial;
		snprintf(names + used, sizeof(names) - used, "%s%s", used ? ", " : "", own);
	}
	if (names[0])
		failure_set(why, EINVAL, "`%.32s` is no V24 driver; those are %s", name, names);
	else
		failure_set(why, ENODEV,
		            "there is no V24 driver; add a section with `interface = v24`");
	return NULL;
}

void serial_discard_input(struct link *link)
{
	struct endpoint *endpoint = &link->endpoint;

	if (link->section->type != &v24_section)
		return;
	v24_discard_input(((struct serial *)link->state)->v24);
	if (!endpoint->reader)
		endpoint->kept_read = endpoint->kept_size;
}

bool serial_unplugged(struct serial *serial)
{
	const struct port *port = serial->link->port;
	struct v24_status status;

	v24_status(serial->v24, &status);
	return !status.open && !serial->settings->tty_shared && !(port && port->shared);
}

int serial_set_mode(struct serial *serial, const struct v24_mode *mode, struct failure *why)
{
	struct v24_mode before;
	int err;

	v24_get_mode(serial->v24, &before);
	if (v24_mode_same(mode, &before))
		return 0;
	err = v24_set_mode(serial->v24, mode, why);
	if (err)
		return err;
	serial->text.path = serial_text_path(serial->link->section, mode);
	if (serial->pty)
		pty_follow(serial->pty);
	return 0;
}
