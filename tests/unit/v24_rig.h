/* A V24 driver on its thread, with the test in the place of the jobs. */
#pragma once

#include "gpio/sim/serial.h"
#include "gpio/v24/v24.h"
#include "tests/unit/unit.h"

#define V24_ALL_LINES SIG_RANGE(SIG_TXD, SIG_DCD - SIG_TXD + 1)
#define V24_DATA_LINES (SIG_BIT(SIG_TXD) | SIG_BIT(SIG_RXD))

/* Fails the test unless the condition comes true. */
#define AWAIT(condition)                                                       \
	for (int64_t limit_ns = clock_now_ns() + 60 * NS_PER_S; !(condition);) \
	v24_rig_nap(limit_ns, #condition)

struct v24_rig {
	/* v24_rig_new sets 9600 8N1 with a handshake and all lines; change them at will. */
	struct v24_options options;
	struct driver_rules rules;
	struct wiring wiring;
	struct sim_serial far_end;

	struct sim *sim;
	struct v24 *v24;
	struct driver driver;
	pthread_mutex_t lock;
	char log[4096];
};

/* For cmocka's set-up and tear-down. */
int v24_rig_new(void **state);
int v24_rig_free(void **state);
#define V24_TEST(name) cmocka_unit_test_setup_teardown(name, v24_rig_new, v24_rig_free)

struct v24_mode v24_rig_mode(const char *rate, const char *frame);

/* Makes the simulated lines, for a test that must prepare them before the driver starts. */
struct port *v24_rig_wire(struct v24_rig *rig);

/* Starts the driver on `uart`, or for NULL on the simulated lines, and begins both jobs. */
void v24_rig_start(struct v24_rig *rig, struct uart *uart);

void v24_rig_nap(int64_t limit_ns, const char *condition);
struct channel_report v24_rig_look(struct channel *channel);
struct channel_report v24_rig_await(struct channel *channel);
struct channel_report v24_rig_write(struct v24_rig *rig, const void *bytes, size_t size);
/* Reads exactly `size` bytes. */
void v24_rig_read(struct v24_rig *rig, void *bytes, size_t size);
/* Ends a job and begins the next. */
struct channel_report v24_rig_next_job(struct channel *channel);

void v24_rig_set(struct v24_rig *rig, const struct v24_mode *mode);
struct v24_status v24_rig_status(struct v24_rig *rig);
bool v24_rig_logged(struct v24_rig *rig, const char *words);
