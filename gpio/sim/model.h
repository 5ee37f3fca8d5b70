/*
 * What a simulated device is written against. It sees levels and times, never the driver's bytes.
 * Its callbacks run one at a time, and only they may call the sim_ functions of this header.
 */
#pragma once

#include "gpio/sim/sim.h"

#define SIM_TIMERS 4

struct sim_model {
	size_t state_size; /* zeroed memory for sim_model_state */
	bool sends;        /* it has a use for bytes to send */
	/* With a speed, the port's clock is the wall clock. Not for devices without a handshake. */
	bool speed_is_real;
	/* At the start, and when the condition, the speed or the bytes to send have changed. */
	void (*refresh)(struct sim *sim);
	/* The driver has changed the signals in `changed`. */
	void (*changed)(struct sim *sim, uint64_t changed);
	void (*timer)(struct sim *sim, unsigned timer);
};

void *sim_model_state(struct sim *sim);
void *sim_settings(struct sim *sim);
const struct wiring *sim_wiring(struct sim *sim);

int64_t sim_now(struct sim *sim);
uint64_t sim_levels(struct sim *sim);
bool sim_level(struct sim *sim, enum signal signal);
enum sim_condition sim_condition(struct sim *sim);
double sim_skew(struct sim *sim);

/* Drives the device's side of the lines. A line that the port drives keeps the port's level. */
void sim_drive(struct sim *sim, uint64_t mask, uint64_t levels);
void sim_drive_one(struct sim *sim, enum signal signal, bool level);

/* Calls `timer` at that time on the port's clock; TIME_NEVER takes it back. */
void sim_set_timer(struct sim *sim, unsigned timer, int64_t time_ns);

/* Calls `timer` after `least_ns`, but not before the speed allows another byte. */
void sim_set_paced_timer(struct sim *sim, unsigned timer, int64_t least_ns);

/* Returns `ns`, or less where the speed leaves no time for a phase so long. */
int64_t sim_brief(struct sim *sim, int64_t ns);

/*
 * Each of these two moves one byte, which may bring on a condition that was ordered `after N`.
 * They do not call `refresh` for it: the model looks at sim_condition when it is done with a byte.
 */
void sim_receive(struct sim *sim, uint8_t byte);
/* Returns the next byte to send, or -1. */
int sim_take(struct sim *sim);

/* True if there is a byte to send; true if there is none and no more are being loaded. */
bool sim_has_byte(struct sim *sim);
bool sim_exhausted(struct sim *sim);

/* True, once, if this glitch is due. For those that only a model can make. */
bool sim_take_glitch(struct sim *sim, enum sim_glitch glitch);

void sim_violation(struct sim *sim, const char *format, ...) __attribute__((format(printf, 2, 3)));
