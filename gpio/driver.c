#include "gpio/driver.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <string.h>

static void wake_port(void *port)
{
	port_wake(port);
}

static void *driver_thread(void *arg)
{
	struct driver *driver = arg;

	pthread_setname_np(pthread_self(), driver->name);
	clock_exact_timers();
	if (driver->port && !driver->port->simulated)
		clock_claim_priority();
	driver->run(driver);
	return NULL;
}

int driver_start(struct driver *driver, struct failure *why)
{
	sigset_t all, old;
	int err;

	if (!driver->waker.wake)
		driver->waker = (struct channel_waker){ wake_port, driver->port };
	channel_init(&driver->out, driver->waker);
	channel_init(&driver->in, driver->waker);
	driver->quit = false;

	/* Signals belong to the event loop. */
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &old);
	err = pthread_create(&driver->thread, NULL, driver_thread, driver);
	pthread_sigmask(SIG_SETMASK, &old, NULL);
	if (err)
		return failure_set(why, err, "%s: cannot start its thread: %s", driver->name,
		                   strerror(err));
	return 0;
}

void driver_stop(struct driver *driver)
{
	driver->quit = true;
	driver->waker.wake(driver->waker.arg);
	pthread_join(driver->thread, NULL);
	channel_destroy(&driver->out);
	channel_destroy(&driver->in);
}

int driver_fit_byte(const struct driver *driver, uint8_t byte, unsigned bits, uint64_t offset,
                    struct failure *why)
{
	uint8_t fitted = byte & ((1U << bits) - 1);

	if (fitted == byte || driver->rules->strip)
		return fitted;
	return failure_set(why, EILSEQ,
	                   "%s: the byte %02Xh at offset %" PRIu64 " does not fit into the %u bits "
	                   "that the wiring carries; `high_bits = strip` would drop the others",
	                   driver->name, byte, offset, bits);
}
