/* The punch driver against a port that misbehaves as a kernel can, and the simulation cannot. */
#include "tests/unit/unit.h"

#include <errno.h>
#include <semaphore.h>
#include <string.h>

#include "gpio/sif1000.h"

#define ROWS 3

enum trick {
	STALE_EDGE, /* an edge from before /RUF is delivered after it */
	LATE_EDGE,  /* the level falls at once; the edge is stamped and delivered two waits later */
	ENDLESS_NOISE, /* edges never stop */
	SLOW_BOUNCE,   /* the answer takes 20 ms, and its contact closes again after 1 ms */
	CHIP_GONE,
};

/* A punch that answers the first row, in its way, and no other. */
struct rig {
	struct port port;
	enum trick trick;
	int64_t now_ns;
	unsigned requests, waits;
	bool edge_due;
	int64_t bounce_ns;
	sem_t done, woken;
};

static int rig_claim(struct port *port UNUSED, struct failure *why UNUSED)
{
	return 0;
}

static void rig_nothing(struct port *port UNUSED)
{
}

static int rig_write(struct port *port, uint64_t mask, uint64_t levels)
{
	struct rig *rig = (struct rig *)port;

	if (mask & ~levels & SIG_BIT(SIG_RUF)) {
		rig->requests++;
		rig->edge_due |= rig->requests == 1 || rig->trick == STALE_EDGE;
	}
	return rig->trick == CHIP_GONE && rig->requests > 1 ? -ENODEV : 0;
}

static int rig_read(struct port *port, uint64_t mask, uint64_t *levels)
{
	struct rig *rig = (struct rig *)port;
	bool held = rig->requests == 1 && !(port->levels & SIG_BIT(SIG_RUF));

	*levels = mask & ~(held ? SIG_BIT(SIG_END) : 0);
	return 0;
}

static int rig_wait(struct port *port, struct edge *edges, int64_t until_ns UNUSED,
                    int64_t patience_ns)
{
	struct rig *rig = (struct rig *)port;

	if (patience_ns == TIME_NEVER)
		return sem_wait(&rig->woken);
	*edges = (struct edge){ .time_ns = rig->now_ns, .signal = SIG_END };
	if (rig->trick == ENDLESS_NOISE && rig->requests)
		return 1;
	if (rig->trick == SLOW_BOUNCE && rig->edge_due) {
		edges->time_ns = rig->now_ns += 20 * NS_PER_MS;
		rig->bounce_ns = rig->now_ns + NS_PER_MS;
	} else if (rig->bounce_ns && (patience_ns || rig->now_ns >= rig->bounce_ns)) {
		edges->time_ns = rig->bounce_ns;
		rig->bounce_ns = 0;
		return 1;
	}
	if (!rig->edge_due || (rig->trick == LATE_EDGE && (!patience_ns || !rig->waits++)))
		return 0;
	if (rig->trick == STALE_EDGE && rig->requests > 1)
		edges->time_ns--;
	rig->edge_due = false;
	return 1;
}

static int64_t rig_now(struct port *port)
{
	return ((struct rig *)port)->now_ns;
}

static void rig_delay_until(struct port *port, int64_t time_ns)
{
	((struct rig *)port)->now_ns = time_ns;
}

static void rig_wake(struct port *port)
{
	sem_post(&((struct rig *)port)->woken);
}

static void post(void *semaphore)
{
	sem_post(semaphore);
}

static struct channel_report await(struct rig *rig, struct channel *channel)
{
	struct channel_report report;

	for (channel_report(channel, &report); report.busy; channel_report(channel, &report))
		sem_wait(&rig->done);
	return report;
}

static struct channel_report punch(enum trick trick, unsigned *requests)
{
	static const struct port_ops ops = {
		.claim = rig_claim,
		.release = rig_nothing,
		.write = rig_write,
		.read = rig_read,
		.wait = rig_wait,
		.now = rig_now,
		.delay_until = rig_delay_until,
		.wake = rig_wake,
	};
	const struct driver_rules rules = { .timeout_ns = 20 * NS_PER_MS };
	struct wiring wiring = { .wired = SIG_DATA | SIG_BIT(SIG_RUF) | SIG_BIT(SIG_END) };
	struct rig rig = { .port = { &ops, &wiring, .simulated = true }, .trick = trick };
	struct sif1000 sif = sif1000_defaults;
	struct driver driver = { "SIFA", &rules, &rig.port, sif1000_run_output, .state = &sif };
	struct channel_report report;
	uint8_t rows[ROWS] = { 1, 2, 3 };
	struct failure why;

	sif1000_complete(&wiring, false);
	sem_init(&rig.done, 0, 0);
	sem_init(&rig.woken, 0, 0);
	assert_int_equal(driver_start(&driver, &why), 0);
	driver.out.client = (struct channel_waker){ post, &rig.done };
	channel_begin(&driver.out, NULL);
	await(&rig, &driver.out);
	channel_transfer(&driver.out, rows, ROWS);
	report = await(&rig, &driver.out);
	channel_end(&driver.out);
	await(&rig, &driver.out);
	driver_stop(&driver);
	*requests = rig.requests;
	return report;
}

static void expect(enum trick trick, int err, bool uncertain, const char *reason)
{
	unsigned requests;
	struct channel_report report = punch(trick, &requests);

	assert_int_equal(report.done, 1);
	assert_int_equal(report.offered, uncertain);
	assert_int_equal(requests, 1 + uncertain);
	assert_int_equal(report.failure.err, err);
	assert_non_null(strstr(report.failure.text, reason));
}

static void test_a_stale_edge_does_not_answer_the_next_row(void **state UNUSED)
{
	expect(STALE_EDGE, ETIMEDOUT, true, "no END");
}

static void test_a_late_edge_does_not_answer_the_next_row(void **state UNUSED)
{
	expect(LATE_EDGE, ETIMEDOUT, true, "no END");
}

static void test_a_slow_contacts_first_bounce_does_not_answer_the_next_row(void **state UNUSED)
{
	expect(SLOW_BOUNCE, ETIMEDOUT, true, "no END");
}

static void test_no_row_is_offered_into_noise(void **state UNUSED)
{
	expect(ENDLESS_NOISE, ETIMEDOUT, false, "noise on END");
}

static void test_a_chip_that_goes_away_fails_the_job(void **state UNUSED)
{
	expect(CHIP_GONE, EIO, true, "No such device");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_a_stale_edge_does_not_answer_the_next_row),
		cmocka_unit_test(test_a_late_edge_does_not_answer_the_next_row),
		cmocka_unit_test(test_a_slow_contacts_first_bounce_does_not_answer_the_next_row),
		cmocka_unit_test(test_no_row_is_offered_into_noise),
		cmocka_unit_test(test_a_chip_that_goes_away_fails_the_job),
	};

	return cmocka_run_group_tests_name("handshake", tests, NULL, NULL);
}
