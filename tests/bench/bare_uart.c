/*
 * The baseline for late frames: a loop that sleeps to just before each edge of 8N1 frames and spins
 * the rest. Usage: bare_uart BAUD <BYTES. Prints how many frames had an edge a quarter bit late.
 */
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <time.h>

#define SPIN_NS 100000
#define NS_PER_S INT64_C(1000000000)

static int64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

/* Returns the time at which it ended. */
static int64_t wait_until(int64_t due_ns)
{
	int64_t wake_ns = due_ns - SPIN_NS, time_ns = now_ns();
	struct timespec wake = { wake_ns / NS_PER_S, wake_ns % NS_PER_S };

	if (wake_ns > time_ns)
		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &wake, NULL);
	while (time_ns < due_ns)
		time_ns = now_ns();
	return time_ns;
}

int main(int argc, char **argv)
{
	int64_t baud = argc == 2 ? strtol(argv[1], NULL, 10) : 0;
	int64_t free_ns = 0;
	unsigned late_frames = 0;
	int byte;

	if (baud <= 0)
		return EXIT_FAILURE;
	prctl(PR_SET_TIMERSLACK, 1UL, 0UL, 0UL, 0UL);
	while ((byte = getchar()) != EOF) {
		unsigned frame = 0x200 | byte << 1;
		int64_t start_ns = wait_until(free_ns);
		bool late = false;

		for (int bit = 1; bit < 10; bit++) {
			int64_t due_ns = start_ns + bit * NS_PER_S / baud;

			if ((frame >> bit ^ frame >> (bit - 1)) & 1)
				late |= wait_until(due_ns) - due_ns >= NS_PER_S / baud / 4;
		}
		late_frames += late;
		free_ns = start_ns + 10 * NS_PER_S / baud;
	}
	printf("%u\n", late_frames);
	return EXIT_SUCCESS;
}
