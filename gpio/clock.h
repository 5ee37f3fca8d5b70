/* The wall clock: CLOCK_MONOTONIC, which the kernel also stamps GPIO edges with. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <time.h>

#define NS_PER_US INT64_C(1000)
#define NS_PER_MS INT64_C(1000000)
#define NS_PER_S INT64_C(1000000000)
#define TIME_NEVER INT64_MAX

/* A sleep ends this long before a deadline, because the kernel wakes a thread late. */
#define CLOCK_SPIN_NS (100 * NS_PER_US)

int64_t clock_now_ns(void);

/* Never returns early. Sleeps for most of the way and spins the rest. */
void clock_wait_until(int64_t time_ns);

/* Begins or ends a few milliseconds in which each of the calling thread's deadlines counts. */
void clock_burst(bool begins);

/* Gives the calling thread real-time priority where that is allowed. */
void clock_claim_priority(void);

/* Takes away the 50 us by which the kernel may delay the calling thread's timers. */
void clock_exact_timers(void);

static inline struct timespec clock_timespec(int64_t ns)
{
	return (struct timespec){ .tv_sec = ns / NS_PER_S, .tv_nsec = ns % NS_PER_S };
}

static inline int64_t clock_earlier(int64_t a_ns, int64_t b_ns)
{
	return a_ns < b_ns ? a_ns : b_ns;
}
