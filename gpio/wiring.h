/*
 * Which signal of a device is on which line.
 *
 * A set of signals, or of their levels, is a uint64_t with a bit for each. Levels are always those
 * at the device's connector: only a chip back end knows of an inverting stage.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum signal {
	SIG_DATA1, /* to SIG_DATA1 + 7, so that a byte is its own levels */
	SIG_STROBE = 8,
	SIG_ACK,
	SIG_BUSY,
	SIG_PE,
	SIG_ERROR,
	SIG_SELECT,
	SIG_INIT,
	SIG_RUF,
	SIG_END,
	SIG_KOM1,
	SIG_STAT1 = SIG_KOM1 + 3,
	SIG_TXD = SIG_STAT1 + 3,
	SIG_RXD,
	SIG_READY,
	SIG_RTS,
	SIG_DTR,
	SIG_DSR,
	SIG_DCD,
	SIG_PIO0,
	SIG_TRG = SIG_PIO0 + 8,
	SIG_BEEP,
	SIG_COUNT
};

#define SIG_BIT(signal) (UINT64_C(1) << (signal))
#define SIG_RANGE(first, count) (((UINT64_C(1) << (count)) - 1) << (first))
#define SIG_DATA SIG_RANGE(SIG_DATA1, 8)

struct pin {
	char line[32]; /* an offset in decimal, or a line's name */
	bool inverted;
};

struct wiring {
	char name[16];  /* of the driver */
	char chip[128]; /* label or path; empty for the Raspberry Pi's header */
	struct pin pins[SIG_COUNT];
	uint64_t wired;
	uint64_t outputs; /* the rest of `wired` are inputs */
	uint64_t idle;    /* outputs rest at these levels, and inputs are pulled to them */
	uint64_t falling; /* inputs whose falling edges are reported */
	uint64_t rising;
};

/* As in a trace: "DATA1", "RUF". */
const char *signal_name(enum signal signal);

/* The number in "17" or "GPIO17", or -1 for another name. */
int pin_number(const struct pin *pin);
bool pin_same(const struct pin *a, const struct pin *b);

/* For messages: "END is GPIO6". Returns `text`. */
#define WIRING_WHERE_SIZE 64
const char *wiring_where(const struct wiring *wiring, enum signal signal,
                         char text[WIRING_WHERE_SIZE]);

/* Those signals of `a` whose lines `b` names too. */
uint64_t wiring_overlap(const struct wiring *a, const struct wiring *b);

unsigned wiring_data_lines(const struct wiring *wiring);

/* The first signal of a set that is not empty. */
static inline enum signal signal_first(uint64_t signals)
{
	return __builtin_ctzll(signals);
}
