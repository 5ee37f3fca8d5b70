/*
 * What the V24 driver needs of a line: a UART made of GPIO lines and a clock, or a tty.
 * Only the driver's thread uses one; `wake` may come from any. Errors are -errno, with `why` set.
 */
#pragma once

#include "gpio/port.h"
#include "gpio/v24/decoder.h"

/* The lines beside the data. A set bit is "on", whatever level that takes. */
enum {
	V24_RTS = 1 << 0,
	V24_DTR = 1 << 1,
	V24_SPACING = 1 << 2, /* TXD is held at space: a BREAK */
	V24_READY = 1 << 3,
	V24_DSR = 1 << 4,
	V24_DCD = 1 << 5,
	V24_HELD_BREAK = 1 << 6, /* RXD is held at space */
};

enum uart_progress {
	UART_SENT,
	UART_LATE, /* sent, with an edge outside its tolerance */
	UART_BUSY
};

struct uart;

struct uart_ops {
	/* Leaves TXD at mark. -EINVAL says that it lacks this mode. */
	int (*open)(struct uart *uart, const struct v24_mode *mode, struct failure *why);
	void (*close)(struct uart *uart);
	/* A change of format comes between frames. After -EINVAL the mode is as before. */
	int (*configure)(struct uart *uart, const struct v24_mode *mode, struct failure *why);

	/* Both return an enum uart_progress. After UART_BUSY, `wait` and ask `sent`, or give up. */
	int (*send)(struct uart *uart, uint8_t byte, struct failure *why);
	int (*sent)(struct uart *uart, bool last, struct failure *why);
	void (*give_up)(struct uart *uart);
	/* Lets the last stop bit end, and completes the trace. */
	void (*finish)(struct uart *uart);

	int (*set_lines)(struct uart *uart, unsigned lines, struct failure *why);
	/* Returns the inputs that are on. READY, DSR and DCD are on where they are not wired. */
	int (*get_lines)(struct uart *uart, struct failure *why);

	/* Until something may have happened, a `wake`, or for so long on the wall clock. */
	int (*wait)(struct uart *uart, int64_t patience_ns, struct failure *why);
	/* For all of that time on the line's clock. */
	int (*pause)(struct uart *uart, int64_t ns, struct failure *why);

	void (*wake)(struct uart *uart);
	void (*free)(struct uart *uart);
};

struct uart {
	const struct uart_ops *ops;
	bool shared;    /* it may be open only during a job */
	bool receives;  /* it has an RXD */
	bool obeys_dsr; /* DSR was wired on purpose, so off means a device that is off */
	char ready_where[WIRING_WHERE_SIZE + 128]; /* for messages; empty without such a line */
	int64_t late_ns;                           /* after UART_LATE: by how much */

	/* Gets each symbol, perhaps inside a frame that is being sent: it must take no time. */
	void (*received)(void *arg, unsigned symbol);
	void *arg;
};

/* Times every bit on `port`, which stays the caller's. Returns NULL without memory. */
struct uart *uart_on_port(struct port *port);

/* `port` has the READY line, or is NULL for the tty's CTS. All three stay the caller's. */
struct uart *uart_on_tty(const char *name, const char *path, struct port *port);
