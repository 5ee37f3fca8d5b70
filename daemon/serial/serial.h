/* The V24 drivers inside the daemon. All of this runs on the loop's thread. */
#pragma once

#include <ev.h>

#include "daemon/link.h"
#include "gpio/sim/serial.h"
#include "gpio/v24/v24.h"

#define SERIAL_PATH_SIZE 256

enum serial_flow {
	FLOW_READY,
	FLOW_XONXOFF,
	FLOW_NONE,
	FLOW_UNSET
};

/* A section with `interface = v24`. */
struct serial_settings {
	char tty[SERIAL_PATH_SIZE], pty[SERIAL_PATH_SIZE];
	bool tty_shared; /* another driver names the same tty */
	struct v24_format format;
	int tx_centibaud, rx_centibaud, sim_centibaud; /* 0 where they are not set */
	enum serial_flow flow;
	bool report_late, fail_on_damage;
};

/* Is told when a modem line has changed or a BREAK has come. */
struct serial_watcher {
	void (*changed)(void *arg);
	void *arg;
	struct serial_watcher *next;
};

/* The state of such a section's link. */
struct serial {
	struct link *link;
	const struct serial_settings *settings;
	struct v24 *v24;
	struct wiring sim_wiring; /* stands in for a tty under --sim */
	struct sim_serial far_end;
	struct text_options text; /* the section's, with the word length of now */
	ev_async changed;
	struct serial_watcher *watchers;
	struct pty *pty;
};

/* The mode that the section starts with. */
struct v24_mode serial_settings_mode(const struct serial_settings *settings);

/* What a line in that mode does to the bytes of a text. */
struct text_path serial_text_path(const struct section *section, const struct v24_mode *mode);

/* Refuses flow control for which the section has no lines. */
int serial_check_flow(const struct section *section, const struct v24_mode *mode,
                      struct failure *why);

int serial_start(struct link *link, struct failure *why);
void serial_stop(struct link *link);

/* The running V24 driver behind `after` in the configuration, the first for NULL; or NULL. */
struct serial *serial_next(struct kcd *kcd, const struct serial *after);

/* By name in any case; the first for NULL. Returns NULL and says why. */
struct serial *serial_find(struct kcd *kcd, const char *name, struct failure *why);

/* Forgets what the driver has received and nobody has read. Harmless on a link that is not V24. */
void serial_discard_input(struct link *link);

/* True while a line that should be open is not. */
bool serial_unplugged(struct serial *serial);

/* Refuses a mode that the tty lacks. */
int serial_set_mode(struct serial *serial, const struct v24_mode *mode, struct failure *why);

/* Carries out a SETSIO line. `*serial` is the driver that it was for, or NULL if there is none. */
int serial_setsio(struct kcd *kcd, char *line, struct serial **serial, struct failure *why);

/* Adds SETSIO to the mount, commands to CTL, and each driver's counters to STATUS. */
int serial_add_controls(struct kcd *kcd);
