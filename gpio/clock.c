#include "gpio/clock.h"

#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <sys/prctl.h>

/* Below the kernel's interrupt threads at 50, which deliver the edges. */
#define DRIVER_PRIORITY 20

int64_t clock_now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

void clock_wait_until(int64_t time_ns)
{
	int64_t now_ns = clock_now_ns();

	if (time_ns - now_ns > CLOCK_SPIN_NS) {
		struct timespec until = clock_timespec(time_ns - CLOCK_SPIN_NS);

		while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR)
			continue;
	}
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
