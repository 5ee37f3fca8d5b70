#include "gpio/parallel.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

static int transfer(struct handshake *handshake, int (*byte)(struct handshake *handshake))
{
	struct channel *channel = handshake->channel;
	int err = 0;

	while (!err && channel_done(channel) < channel->size)
		err = byte(handshake);
	if (err == HANDSHAKE_TAPE_OVER)
		channel_end_of_input(channel);
	port_sync_trace(handshake->driver->port);
	return err;
}

static void finish(struct handshake *handshake, int err)
{
	if (err < 0 && !handshake->why.err)
		failure_set(&handshake->why, EIO,
		            "%s: its lines failed after %s %" PRIu64
		            ": %s; is the GPIO chip still there?",
		            handshake->driver->name, handshake->unit, handshake_offset(handshake),
		            strerror(-err));
	channel_finish(handshake->channel, err < 0 ? &handshake->why : NULL);
	handshake->why.err = 0;
}

void parallel_serve(struct handshake *handshake, const struct parallel_steps *steps)
{
	struct port *port = handshake->driver->port;
	bool claimed = false;
	int err;

	for (const struct objection *each = handshake->objections; each->reason; each++)
		handshake->status_lines |= SIG_BIT(each->signal);

	while (!handshake->driver->quit) {
		switch (channel_task(handshake->channel)) {
		case CHANNEL_NONE:
			handshake_idle(handshake);
			break;
		case CHANNEL_BEGIN:
			err = port_claim(port, &handshake->why);
			claimed = !err;
			finish(handshake, claimed ? steps->begin(handshake) : err);
			break;
		case CHANNEL_TRANSFER:
			finish(handshake, transfer(handshake, steps->byte));
			break;
		case CHANNEL_END:
			if (claimed) {
				handshake_await_rest(handshake);
				port_release(port);
			}
			claimed = false;
			finish(handshake, 0);
			break;
		}
	}
}
