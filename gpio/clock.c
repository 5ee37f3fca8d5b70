#include "gpio/clock.h"

#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <sys/prctl.h>

/* Below the kernel's interrupt threads at 50, which deliver the edges. */
#define DRIVER_PRIORITY 20

/* The margin follows the 98th percentile of oversleeping: 49 steps down make one step up. */
#define MARGIN_STEP_NS 100
#define MARGIN_MIN_NS (20 * NS_PER_US)
#define MARGIN_MAX_NS (130 * NS_PER_US)

static _Thread_local int64_t margin_ns = 100 * NS_PER_US;

int64_t clock_now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

int64_t clock_spin_margin_ns(void)
{
	return margin_ns;
}

static void sleep_until(int64_t time_ns)
{
	struct timespec until = clock_timespec(time_ns);

	while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR)
		continue;

	if (clock_now_ns() - time_ns > margin_ns)
		margin_ns = clock_earlier(margin_ns + 49 * MARGIN_STEP_NS, MARGIN_MAX_NS);
	else if (margin_ns > MARGIN_MIN_NS)
		margin_ns -= MARGIN_STEP_NS;
}

void clock_wait_until(int64_t time_ns)
{
	int64_t now_ns = clock_now_ns();

	if (time_ns - now_ns > margin_ns + MARGIN_MIN_NS)
		sleep_until(time_ns - margin_ns);
	while (now_ns < time_ns)
		now_ns = clock_now_ns();
}

void clock_claim_priority(void)
{
	struct sched_param param = { .sched_priority = DRIVER_PRIORITY };

	/* Without the right, the thread works all the same, with more late frames. */
	pthread_setschedparam(pthread_self(), SCHED_FIFO, &param);
}

void clock_exact_timers(void)
{
	prctl(PR_SET_TIMERSLACK, 1UL, 0UL, 0UL, 0UL);
}
