#include "gpio/sif1000.h"

#include <errno.h>
#include <inttypes.h>

#include "gpio/parallel.h"

#define KOMS SIG_RANGE(SIG_KOM1, 3)

const struct sif1000 sif1000_defaults = {
	.setup_ns = 11 * NS_PER_US,
	.debounce_ns = 2 * NS_PER_MS,
	.command = 1,
};

static const struct objection punch_objections[] = {
	{ .signal = SIG_STAT1 + 2, .reason = "tape or paper out (STAT3)", .err = ENOSPC },
	{ .signal = SIG_STAT1 + 1, .reason = "punch fault (STAT2)", .err = EIO },
	{ .signal = SIG_STAT1, .reason = "punch not ready (STAT1)" },
	{ 0 },
};

static const struct objection reader_objections[] = {
	{ .signal = SIG_STAT1 + 1, .reason = "reader fault (STAT2)", .err = EIO },
	{ .signal = SIG_STAT1 + 2, .reason = "no tape (STAT3)", .err = ENODATA, .tape_over = true },
	{ .signal = SIG_STAT1, .reason = "reader not ready (STAT1)" },
	{ 0 },
};

void sif1000_complete(struct wiring *wiring, bool input)
{
	wiring->outputs = wiring->wired & (SIG_BIT(SIG_RUF) | KOMS | (input ? 0 : SIG_DATA));
	wiring->idle = UINT64_MAX;
	wiring->falling = SIG_BIT(SIG_END);
}

unsigned sif1000_bits(const struct sif1000 *sif, const struct wiring *wiring)
{
	return wiring_data_lines(wiring) - (sif->parity != SIF1000_NONE);
}

static unsigned with_parity(const struct sif1000 *sif, unsigned byte, unsigned bits)
{
	if (sif->parity == SIF1000_NONE)
		return byte;
	return byte | (__builtin_parity(byte) ^ (sif->parity == SIF1000_ODD)) << bits;
}

static int send_command(struct handshake *handshake)
{
	const struct sif1000 *sif = handshake->driver->state;
	struct port *port = handshake->driver->port;
	int err = port_write(port, KOMS, ~((uint64_t)sif->command << SIG_KOM1));

	/* The STAT lines answer the command. */
	port_delay(port, sif->setup_ns);
	return err;
}

/* One row: /END high, data, settle, /RUF low, /END low, /RUF high, hold. */
static int punch_row(struct handshake *handshake)
{
	struct driver *driver = handshake->driver;
	const struct sif1000 *sif = driver->state;
	struct channel *channel = handshake->channel;
	struct port *port = driver->port;
	unsigned bits = sif1000_bits(sif, port->wiring);
	int row = driver_fit_byte(driver, channel->bytes[channel_done(channel)], bits,
	                          handshake_offset(handshake), &handshake->why);
	int err = row < 0 ? row : handshake_await_ready(handshake);

	if (!err)
		err = port_write(port, SIG_DATA,
		                 ~(channel->blank ? 0 : with_parity(sif, row, bits)));
	if (err)
		return err;
	port_delay(port, sif->setup_ns);

	err = handshake_offer(handshake);
	if (!err)
		err = port_set(port, SIG_RUF, false);
	if (!err)
		err = handshake_await_answer(handshake);
	if (!err)
		channel_count(channel, 1);

	err = port_set(port, SIG_RUF, true) ?: err;
	port_delay(port, sif->hold_ns);
	return err;
}

static int keep_row(struct handshake *handshake, unsigned row)
{
	const struct sif1000 *sif = handshake->driver->state;
	struct channel *channel = handshake->channel;
	unsigned bits = sif1000_bits(sif, handshake->driver->port->wiring);
	unsigned byte = row & ((1U << bits) - 1);

	/* A blank row is leader, and has no parity. */
	if (row && with_parity(sif, byte, bits) != row)
		return failure_set(&handshake->why, EILSEQ,
		                   "%s: parity error in row %" PRIu64
		                   ", which reads %02Xh; clean the "
		                   "reader, or read the tape with `parity = none`",
		                   handshake->driver->name, handshake_offset(handshake) + 1, row);
	channel->bytes[channel_done(channel)] = byte;
	channel_count(channel, 1);
	return 0;
}

/* One row: /END high, /RUF low, /END low, read and invert, /RUF high, hold. */
static int read_row(struct handshake *handshake)
{
	const struct sif1000 *sif = handshake->driver->state;
	struct port *port = handshake->driver->port;
	uint64_t levels = 0;
	int err = handshake_await_ready(handshake);

	if (err)
		return err;
	port_delay(port, sif->setup_ns);

	err = handshake_offer(handshake);
	if (err)
		return err;
	err = port_set(port, SIG_RUF, false);
	if (!err)
		err = handshake_await_answer(handshake);
	if (!err)
		err = port_read(port, SIG_DATA, &levels);
	if (!err)
		err = keep_row(handshake, ~levels & SIG_DATA);

	err = port_set(port, SIG_RUF, true) ?: err;
	port_delay(port, sif->hold_ns);

	/* A reader that has not answered may have moved the tape all the same. */
	if (err == -ETIMEDOUT || err == HANDSHAKE_STOPPED)
		channel_offer(handshake->channel);
	return err > 0 ? handshake_check_withdrawal(handshake) ?: err : err;
}

static void run(struct driver *driver, bool input)
{
	const struct parallel_steps steps = { send_command, input ? read_row : punch_row };
	const struct sif1000 *sif = driver->state;
	struct handshake handshake = {
		.driver = driver,
		.channel = input ? &driver->in : &driver->out,
		.device = input ? "reader" : "punch",
		.unit = "row",
		.objections = input ? reader_objections : punch_objections,
		.answer = SIG_END,
		.answer_at_rest = !sif->hand_reader,
		.debounce_ns = sif->debounce_ns,
	};

	parallel_serve(&handshake, &steps);
}

void sif1000_run_output(struct driver *driver)
{
	run(driver, false);
}

void sif1000_run_input(struct driver *driver)
{
	run(driver, true);
}
