#include "gpio/port.h"

#include "gpio/trace.h"

/* Lines that tell a device to act. They go to idle before the data does. */
#define STROBES (SIG_BIT(SIG_STROBE) | SIG_BIT(SIG_RUF) | SIG_BIT(SIG_PIO0 + 7))

static bool notes(const struct port *port)
{
	return port->trace && !port->traces_itself;
}

static void note(struct port *port, uint64_t mask, uint64_t levels)
{
	if (notes(port))
		trace_note(port->trace, port_now(port), mask, levels);
}

int port_claim(struct port *port, struct failure *why)
{
	port->outputs = port->wiring->outputs;
	port->levels = port->wiring->idle;
	return port->ops->claim(port, why);
}

void port_release(struct port *port)
{
	/* These fail only on a chip that has gone, and then nothing is driven any more. */
	port_write(port, STROBES, port->wiring->idle);
	port_write(port, ~STROBES, port->wiring->idle);
	port->ops->release(port);
	port_sync_trace(port);
}

int port_direct(struct port *port, uint64_t outputs, uint64_t levels)
{
	int err;

	outputs &= port->wiring->wired;
	err = port->ops->direct(port, outputs, levels);
	if (err)
		return err;
	port->outputs = outputs;
	port->levels = (port->levels & ~outputs) | (levels & outputs);
	note(port, outputs, levels);
	return 0;
}

int port_write(struct port *port, uint64_t mask, uint64_t levels)
{
	int err;

	mask &= port->outputs & port->wiring->wired & (port->levels ^ levels);
	if (!mask)
		return 0;
	err = port->ops->write(port, mask, levels);
	if (err)
		return err;
	port->levels ^= mask;
	note(port, mask, levels);
	return 0;
}

int port_set(struct port *port, enum signal signal, bool level)
{
	return port_write(port, SIG_BIT(signal), level ? UINT64_MAX : 0);
}

int port_read(struct port *port, uint64_t mask, uint64_t *levels)
{
	uint64_t wired = mask & port->wiring->wired;
	uint64_t read = 0;
	int err = wired ? port->ops->read(port, wired, &read) : 0;

	*levels = (read & wired) | (port->wiring->idle & mask & ~wired);
	if (!err)
		note(port, wired, read);
	return err;
}

int port_wait(struct port *port, struct edge edges[PORT_EDGES_MAX], int64_t until_ns,
              int64_t patience_ns)
{
	int count = port->ops->wait(port, edges, until_ns, patience_ns);

	for (int i = 0; notes(port) && i < count; i++) {
		uint64_t bit = SIG_BIT(edges[i].signal);

		/* Of an edge that is not watched, all that is known is that it came before. */
		trace_note(port->trace, edges[i].time_ns - 1, bit, edges[i].level ? 0 : bit);
		trace_note(port->trace, edges[i].time_ns, bit, edges[i].level ? bit : 0);
	}
	return count;
}

int64_t port_now(struct port *port)
{
	return port->ops->now(port);
}

void port_delay_until(struct port *port, int64_t time_ns)
{
	port->ops->delay_until(port, time_ns);
}

void port_delay(struct port *port, int64_t ns)
{
	if (ns > 0)
		port_delay_until(port, port_now(port) + ns);
}

void port_burst(struct port *port, bool begins)
{
	port->ops->burst(port, begins);
}

void port_wake(struct port *port)
{
	port->ops->wake(port);
}

void port_sync_trace(struct port *port)
{
	if (port->trace)
		trace_sync(port->trace, port_now(port));
}

void port_free(struct port *port)
{
	if (port)
		port->ops->free(port);
}
