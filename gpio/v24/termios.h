/* A tty's settings, through termios2, which knows every rate. */
#pragma once

#include "gpio/v24/format.h"

/*
 * Makes `fd` a raw line in `mode` that marks damaged bytes (PARMRK), with RTS/CTS by the hardware
 * if `crtscts`. 1.5 stop bits become 2. Returns 0 or -errno. A driver may quietly set something
 * else than it was asked for: then this returns -ERANGE, with what it has set in `nearest`.
 */
int termios_apply(int fd, const struct v24_mode *mode, bool crtscts, struct v24_mode *nearest);

/* The settings that a pty keeps. */
struct termios_line {
	int tx_baud, rx_baud, stop_bits;
};

/* Each returns 0 or -errno, and leaves the other settings alone. */
int termios_get_line(int fd, struct termios_line *line);
int termios_set_line(int fd, const struct v24_mode *mode);

/* Turns off echo, signals and every translation. */
int termios_make_raw(int fd);
