#include "tests/unit/v24_rig.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void note(void *arg, const char *line)
{
	struct v24_rig *rig = arg;
	size_t used;

	pthread_mutex_lock(&rig->lock);
	used = strlen(rig->log);
	snprintf(rig->log + used, sizeof(rig->log) - used, "%s\n", line);
	pthread_mutex_unlock(&rig->lock);
}

static void follow(void *arg, struct v24_mode *mode)
{
	v24_line_mode(((struct v24_rig *)arg)->v24, mode);
}

struct v24_mode v24_rig_mode(const char *rate, const char *frame)
{
	struct v24_mode mode = { .handshake = true };
	struct failure why;

	assert_int_equal(v24_parse_rate(rate, &mode.tx.centibaud, &why), 0);
	assert_int_equal(v24_parse_frame(frame, &mode.tx, &why), 0);
	mode.rx = mode.tx;
	return mode;
}

int v24_rig_new(void **state)
{
	struct v24_rig *rig = calloc(1, sizeof(*rig));

	if (!rig)
		return -1;
	*state = rig;
	pthread_mutex_init(&rig->lock, NULL);
	rig->options = (struct v24_options){ .mode = v24_rig_mode("9600", "8N1"),
		                             .log = note,
		                             .arg = rig };
	rig->far_end = (struct sim_serial){ .follow = follow, .arg = rig };
	rig->wiring = (struct wiring){
		.name = "LINE",
		.pins = { [SIG_READY] = { "15" } },
		.wired = V24_ALL_LINES,
		.idle = V24_ALL_LINES,
	};
	return 0;
}

static void end_job(struct channel *channel)
{
	channel_stop(channel);
	v24_rig_await(channel);
	channel_end(channel);
	v24_rig_await(channel);
}

int v24_rig_free(void **state)
{
	struct v24_rig *rig = *state;

	if (rig->driver.run) {
		end_job(&rig->driver.out);
		end_job(&rig->driver.in);
		driver_stop(&rig->driver);
	}
	v24_free(rig->v24);
	if (rig->sim)
		port_free(sim_port(rig->sim));
	free(rig);
	return 0;
}

struct port *v24_rig_wire(struct v24_rig *rig)
{
	struct wiring *wiring = &rig->wiring;
	struct failure why;

	if (rig->sim)
		return sim_port(rig->sim);
	wiring->outputs = wiring->wired & (SIG_BIT(SIG_TXD) | SIG_BIT(SIG_RTS) | SIG_BIT(SIG_DTR));
	wiring->rising = wiring->falling = wiring->wired & ~wiring->outputs;
	rig->sim = sim_new(wiring, &sim_serial_device, &rig->far_end, &why);
	assert_non_null(rig->sim);
	return sim_port(rig->sim);
}

void v24_rig_start(struct v24_rig *rig, struct uart *uart)
{
	struct failure why;

	rig->v24 = v24_new(uart ? uart : uart_on_port(v24_rig_wire(rig)), &rig->options);
	assert_non_null(rig->v24);
	assert_int_equal(v24_open(rig->v24, &why), 0);
	rig->driver = (struct driver){
		.name = rig->wiring.name,
		.rules = &rig->rules,
		.run = v24_run,
		.state = rig->v24,
		.waker = v24_waker(rig->v24),
	};
	assert_int_equal(driver_start(&rig->driver, &why), 0);
	channel_begin(&rig->driver.out, NULL);
	channel_begin(&rig->driver.in, NULL);
	assert_int_equal(v24_rig_await(&rig->driver.out).failure.err, 0);
	assert_int_equal(v24_rig_await(&rig->driver.in).failure.err, 0);
}

void v24_rig_nap(int64_t limit_ns, const char *condition)
{
	struct timespec nap = clock_timespec(200 * NS_PER_US);

	if (clock_now_ns() > limit_ns)
		fail_msg("never true: %s", condition);
	nanosleep(&nap, NULL);
}

struct channel_report v24_rig_look(struct channel *channel)
{
	struct channel_report report;

	channel_report(channel, &report);
	return report;
}

struct channel_report v24_rig_await(struct channel *channel)
{
	AWAIT(!v24_rig_look(channel).busy);
	return v24_rig_look(channel);
}

struct channel_report v24_rig_write(struct v24_rig *rig, const void *bytes, size_t size)
{
	channel_transfer(&rig->driver.out, (uint8_t *)bytes, size);
	return v24_rig_await(&rig->driver.out);
}

void v24_rig_read(struct v24_rig *rig, void *bytes, size_t size)
{
	for (size_t done = 0; done < size;) {
		struct channel_report report;

		channel_transfer(&rig->driver.in, (uint8_t *)bytes + done, size - done);
		report = v24_rig_await(&rig->driver.in);
		assert_string_equal(report.failure.text, "");
		assert_true(report.done > 0);
		done += report.done;
	}
}

struct channel_report v24_rig_next_job(struct channel *channel)
{
	end_job(channel);
	channel_begin(channel, NULL);
	return v24_rig_await(channel);
}

void v24_rig_set(struct v24_rig *rig, const struct v24_mode *mode)
{
	struct failure why;
	struct v24_mode now;

	assert_int_equal(v24_set_mode(rig->v24, mode, &why), 0);
	AWAIT((v24_line_mode(rig->v24, &now), v24_mode_same(&now, mode)));
}

struct v24_status v24_rig_status(struct v24_rig *rig)
{
	struct v24_status status;

	v24_status(rig->v24, &status);
	return status;
}

bool v24_rig_logged(struct v24_rig *rig, const char *words)
{
	bool found;

	pthread_mutex_lock(&rig->lock);
	found = strstr(rig->log, words);
	pthread_mutex_unlock(&rig->lock);
	return found;
}
