/*
 * Simulated lines with a device at their far end, as their owner sees them.
 *
 * The clock is virtual: a delay moves it on at once, and so does a wait for something that the
 * device has planned. A wait for anything else takes wall time and moves the clock as far.
 * Any thread may call these functions while a driver uses the port.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#include "gpio/port.h"

/* The most that a device can be given to send. */
#define SIM_LOAD_MAX (UINT64_C(256) << 20)

enum sim_condition {
	SIM_OK,
	SIM_OFF,
	SIM_PAPER_OUT,
	SIM_FAULT,
	SIM_SILENT, /* looks ready, and takes nothing */
};

/* Each happens once. */
enum sim_glitch {
	SIM_GLITCH_NONE,
	SIM_LOSE_EDGE,   /* the acknowledgement is on the line, but its edge is not reported */
	SIM_DOUBLE_EDGE, /* its edge is reported twice */
	SIM_BOUNCE,      /* the line bounces 20 times as the acknowledgement ends */
	SIM_LOSE_ANSWER, /* the device takes the byte and never says so */
	SIM_STALL,       /* the driver's thread is held up for 5 ms in the middle of a byte */
};

struct sim_state {
	enum sim_condition condition;
	uint64_t received, sent, to_send; /* bytes */
	uint64_t violations;
	char violation[160]; /* the last one */
};

struct sim;
struct sim_model;

/* `settings` is the model's to read and must outlive the simulation. Returns NULL and says why. */
struct sim *sim_new(const struct wiring *wiring, const struct sim_model *model, void *settings,
                    struct failure *why);

/* port_free on this frees the simulation. */
struct port *sim_port(struct sim *sim);

/* These two take effect once the device has moved `after` more bytes. */
void sim_set_condition(struct sim *sim, enum sim_condition condition, uint64_t after);
void sim_set_glitch(struct sim *sim, enum sim_glitch glitch, uint64_t after);

/* Forgets what was received, what is left to send, and the violations. */
void sim_clear(struct sim *sim);
/* The device's own clock runs this much fast, or slow when negative. */
void sim_set_skew(struct sim *sim, double percent);
/* The device takes this many bytes a second on the wall clock; 0 lifts the limit. */
void sim_set_speed(struct sim *sim, double bytes_per_s);
/* Ties the port's clock to the wall clock, so that delays are real. */
void sim_set_real_clock(struct sim *sim, bool real);

void sim_state(struct sim *sim, struct sim_state *state);
ssize_t sim_read_received(struct sim *sim, void *bytes, size_t size, uint64_t offset);

/* Gives the device bytes to send. It does not signal their end between `begin` and `end`. */
void sim_load_begin(struct sim *sim, bool replace);
int sim_load(struct sim *sim, const void *bytes, size_t size);
void sim_load_end(struct sim *sim);
bool sim_can_send(const struct sim *sim);
