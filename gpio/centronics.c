#include "gpio/centronics.h"

#include <errno.h>

#include "gpio/parallel.h"

const struct centronics centronics_defaults = {
	.setup_ns = 2 * NS_PER_US,
	.pulse_ns = 2 * NS_PER_US,
	.hold_ns = 2 * NS_PER_US,
	.debounce_ns = 2 * NS_PER_MS,
};

static const struct objection objections[] = {
	{ .signal = SIG_PE, .level = true, .reason = "paper out", .err = ENOSPC },
	{ .signal = SIG_ERROR, .level = false, .reason = "printer fault", .err = EIO },
	{ .signal = SIG_SELECT, .level = false, .reason = "printer off or off line" },
	{ .signal = SIG_BUSY, .level = true, .reason = "printer busy" },
	{ 0 },
};

/* The end of the /ACK pulse acknowledges a byte. Without /ACK, the rise of BUSY does. */
static enum signal answer_of(const struct wiring *wiring)
{
	return wiring->wired & SIG_BIT(SIG_ACK) ? SIG_ACK : SIG_BUSY;
}

void centronics_complete(struct wiring *wiring)
{
	wiring->outputs = wiring->wired & (SIG_DATA | SIG_BIT(SIG_STROBE) | SIG_BIT(SIG_INIT));
	wiring->idle = ~(SIG_BIT(SIG_BUSY) | SIG_BIT(SIG_PE));
	wiring->rising = SIG_BIT(answer_of(wiring));
}

/* Takes `signal` low for `ns`. It goes high again even if the first step has failed. */
static int pulse(struct port *port, enum signal signal, int64_t ns)
{
	int err = port_set(port, signal, false);

	port_delay(port, ns);
	return port_set(port, signal, true) ?: err;
}

static int begin_job(struct handshake *handshake)
{
	const struct centronics *times = handshake->driver->state;

	return times->init_ns ? pulse(handshake->driver->port, SIG_INIT, times->init_ns) : 0;
}

/* One byte: not busy, data, set-up, /STROBE low, /STROBE high, hold, the answer. */
static int print_byte(struct handshake *handshake)
{
	struct driver *driver = handshake->driver;
	const struct centronics *times = driver->state;
	struct channel *channel = handshake->channel;
	struct port *port = driver->port;
	int byte = driver_fit_byte(driver, channel->bytes[channel_done(channel)],
	                           wiring_data_lines(port->wiring), handshake_offset(handshake),
	                           &handshake->why);
	int err = byte < 0 ? byte : handshake_await_ready(handshake);

	if (!err)
		err = port_write(port, SIG_DATA, byte);
	if (err)
		return err;
	port_delay(port, times->setup_ns);

	err = handshake_offer(handshake);
	if (!err)
		err = pulse(port, SIG_STROBE, times->pulse_ns);
	if (err)
		return err;
	port_delay(port, times->hold_ns);

	err = handshake_await_answer(handshake);
	if (!err)
		channel_count(channel, 1);
	return err;
}

void centronics_run(struct driver *driver)
{
	static const struct parallel_steps steps = { begin_job, print_byte };
	const struct centronics *times = driver->state;
	struct handshake handshake = {
		.driver = driver,
		.channel = &driver->out,
		.device = "printer",
		.unit = "byte",
		.objections = objections,
		.answer = answer_of(driver->port->wiring),
		.answer_at_rest = true,
		.debounce_ns = times->debounce_ns,
	};

	parallel_serve(&handshake, &steps);
}
