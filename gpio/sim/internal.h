/* Shared by the files that make up a simulation: lines.c, sim.c and model.c. */
#pragma once

#include <pthread.h>

#include "gpio/sim/model.h"
#include "gpio/sim/spool.h"

/* After the model's timers comes one that makes a line bounce. */
#define BOUNCE_TIMER SIM_TIMERS

struct sim_timer {
	int64_t time_ns; /* on the port's clock */
	int64_t gate_ns; /* on the wall clock: it does not run before this either; or 0 */
};

struct sim {
	struct port port;
	const struct sim_model *model;
	void *settings, *state;

	/* The model runs on the port's thread, with the lock held. */
	pthread_mutex_t lock;
	pthread_cond_t stirred;
	bool woken;
	bool stale; /* the model is due for a refresh */
	bool claimed;

	int64_t now_ns;
	bool real, real_asked;
	int64_t wall_offset_ns; /* while real: the wall clock less the port's */
	int64_t byte_ns;        /* the speed, or 0 */
	int64_t last_gate_ns;
	double skew;
	struct sim_timer timers[SIM_TIMERS + 1];

	uint64_t driven, port_levels, device_levels, levels;
	uint64_t input_changes;
	struct edge edges[PORT_EDGES_MAX];
	int edge_count;

	enum sim_condition condition, next_condition;
	uint64_t condition_after; /* bytes; 0 if none is ordered */
	enum sim_glitch glitch;
	uint64_t glitch_after;
	uint64_t bouncing, bounce_flip; /* the signal, and the signal while it is flipped */
	unsigned bounces_left, writes_in_byte;

	struct spool received, to_send;
	uint64_t sent;
	uint8_t ahead[256]; /* of to_send, from the last multiple of its size */
	size_t ahead_size;
	unsigned loaders;
	uint64_t violations;
	char violation[sizeof(((struct sim_state *)0)->violation)];
};

extern const struct port_ops sim_port_ops;

/* Works out the levels after either side has changed its own; returns those that changed. */
uint64_t sim_settle(struct sim *sim);

void sim_free(struct sim *sim);
