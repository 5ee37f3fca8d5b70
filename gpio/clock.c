#include "gpio/clock.h"

#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <sys/prctl.h>

/* Below the kernel's interrupt threads at 50, which deliver the edges. */
#define DRIVER_PRIORITY 20

static _Thread_local bool has_priority, in_burst;

int64_t clock_now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

void clock_wait_until(int64_t time_ns)
{
	int64_t now_ns = clock_now_ns();

	if (time_ns - now_ns > CLOCK_SPIN_NS && !in_burst) {
		struct timespec until = clock_timespec(time_ns - CLOCK_SPIN_NS);

		while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR)
			continue;
	}
	while (now_ns < time_ns)
		now_ns = clock_now_ns();
}

/*
 * On a busy core an ordinary thread that sleeps may not get the core back in time, and one that
 * never sleeps is pushed aside when its time slice ends. So it spins, and then offers the core
 * itself, where that does no harm. A real-time thread has neither problem.
 */
void clock_burst(bool begins)
{
	if (in_burst && !begins)
		sched_yield();
	in_burst = begins && !has_priority;
}

void clock_claim_priority(void)
{
	struct sched_param param = { .sched_priority = DRIVER_PRIORITY };

	/* Without the right, the thread works all the same, with more late frames. */
	has_priority = !pthread_setschedparam(pthread_self(), SCHED_FIFO, &param);
}

void clock_exact_timers(void)
{
	prctl(PR_SET_TIMERSLACK, 1UL, 0UL, 0UL, 0UL);
}
