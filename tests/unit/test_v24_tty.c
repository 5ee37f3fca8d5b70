/* The V24 driver on a tty: a real pty, and in front of it a fake of what a pty lacks. */
#include "tests/unit/v24_rig.h"

#include <asm/termbits.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/serial.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum kind {
	PLAIN_PTY,
	FULL_UART,
	ADAPTER,  /* cannot say whether its transmitter is empty */
	PL011,    /* one rate for both directions */
	MINI_UART /* 7 or 8 bits, no parity, one stop bit, at least 476 baud */
};

static struct {
	enum kind kind;
	int master;
	char folder[32], path[48];
	_Atomic tcflag_t flags;
	_Atomic speed_t tx_baud, rx_baud;
	atomic_int modem, flushes, frames, parities, breaks, overruns;
	atomic_bool holds_byte;
	atomic_int cts_drops_at; /* the byte, from 1, that finds CTS off once it is written */
	_Atomic int64_t set_ns, break_on_ns, break_off_ns;
} fake;

int __real_ioctl(int fd, unsigned long request, ...);
int __wrap_ioctl(int fd, unsigned long request, ...);

static int fake_settings(int fd, struct termios2 termios)
{
	if (fake.kind != FULL_UART)
		termios.c_ispeed = termios.c_ospeed;
	if (fake.kind == MINI_UART) {
		termios.c_cflag &= ~(PARENB | PARODD | CMSPAR | CSTOPB);
		if ((termios.c_cflag & CSIZE) < CS7)
			termios.c_cflag = (termios.c_cflag & ~CSIZE) | CS7;
		if (termios.c_ospeed < 476)
			termios.c_ispeed = termios.c_ospeed = 476;
	}
	fake.flags = termios.c_cflag;
	fake.tx_baud = termios.c_ospeed;
	fake.rx_baud = termios.c_ispeed;
	fake.set_ns = clock_now_ns();
	/* The test writes the kernel's marks itself. */
	termios.c_iflag = 0;
	return __real_ioctl(fd, TCSETS, &termios);
}

static void drop_cts_in_time(void)
{
	struct pollfd wire = { .fd = fake.master, .events = POLLIN };
	int written = 0;

	/* A pty passes bytes on later, unless it is polled. */
	if (fake.cts_drops_at && poll(&wire, 1, 0) > 0 &&
	    !__real_ioctl(fake.master, FIONREAD, &written) && written >= fake.cts_drops_at) {
		fake.cts_drops_at = 0;
		fake.modem &= ~TIOCM_CTS;
	}
}

static int fake_ioctl(int fd, unsigned long request, void *arg)
{
	struct termios2 *termios = arg;
	int *number = arg;

	switch (request) {
	case TCSETS2:
		return fake_settings(fd, *termios);
	case TCGETS2:
		if (__real_ioctl(fd, TCGETS, arg))
			return -1;
		termios->c_cflag = fake.flags;
		termios->c_ospeed = fake.tx_baud;
		termios->c_ispeed = fake.rx_baud;
		return 0;
	case TIOCMGET:
		drop_cts_in_time();
		*number = fake.modem;
		return 0;
	case TIOCMBIS:
		fake.modem |= *number;
		return 0;
	case TIOCMBIC:
		fake.modem &= ~*number;
		return 0;
	case TIOCSERGETLSR:
		*number = fake.holds_byte ? 0 : TIOCSER_TEMT;
		errno = ENOTTY;
		return fake.kind == ADAPTER ? -1 : 0;
	case TIOCGICOUNT:
		*(struct serial_icounter_struct *)arg =
			(struct serial_icounter_struct){ .frame = fake.frames,
			                                 .parity = fake.parities,
			                                 .brk = fake.breaks,
			                                 .overrun = fake.overruns };
		return 0;
	case TIOCSBRK:
	case TIOCCBRK:
		*(request == TIOCSBRK ? &fake.break_on_ns : &fake.break_off_ns) = clock_now_ns();
		return 0;
	case TCFLSH:
		fake.flushes += (int)(intptr_t)arg == TCOFLUSH;
		return 0;
	default:
		return __real_ioctl(fd, request, arg);
	}
}

int __wrap_ioctl(int fd, unsigned long request, ...)
{
	va_list args;
	void *arg;

	va_start(args, request);
	arg = va_arg(args, void *);
	va_end(args);
	return fake.kind == PLAIN_PTY ? __real_ioctl(fd, request, arg)
	                              : fake_ioctl(fd, request, arg);
}

static void plug_in(void)
{
	char slave[64];

	fake.master = posix_openpt(O_RDWR | O_NOCTTY);
	assert_int_equal(unlockpt(fake.master), 0);
	assert_int_equal(ptsname_r(fake.master, slave, sizeof(slave)), 0);
	assert_int_equal(symlink(slave, fake.path), 0);
}

static void unplug(void)
{
	unlink(fake.path);
	close(fake.master);
}

static int set_up(void **state)
{
	memset(&fake, 0, sizeof(fake));
	fake.modem = TIOCM_CTS | TIOCM_DSR;
	snprintf(fake.folder, sizeof(fake.folder), "/tmp/kcd-tty-XXXXXX");
	assert_non_null(mkdtemp(fake.folder));
	snprintf(fake.path, sizeof(fake.path), "%s/ttyUSB0", fake.folder);
	plug_in();
	return v24_rig_new(state);
}

static int tear_down(void **state)
{
	v24_rig_free(state);
	unplug();
	return rmdir(fake.folder);
}

static struct v24_rig *start(void **state, enum kind kind)
{
	struct v24_rig *rig = *state;
	struct termios2 termios;

	if (kind == PLAIN_PTY && __real_ioctl(fake.master, TCGETS2, &termios)) {
		print_message("skipped: there is no termios2 here, as under qemu-user\n");
		skip();
	}
	fake.kind = kind;
	v24_rig_start(rig, uart_on_tty("LINE", fake.path, rig->sim ? sim_port(rig->sim) : NULL));
	return rig;
}

static void assert_on_wire(const void *bytes, size_t size)
{
	struct pollfd wire = { .fd = fake.master, .events = POLLIN };
	uint8_t got[256];

	for (size_t done = 0; done < size;) {
		assert_int_equal(poll(&wire, 1, 60000), 1);
		done += read(fake.master, got + done, size - done);
	}
	assert_memory_equal(got, bytes, size);
	assert_int_equal(poll(&wire, 1, 0), 0);
}

static void put_on_wire(const void *bytes, size_t size)
{
	assert_int_equal(write(fake.master, bytes, size), size);
}

static void assert_refused(struct v24_rig *rig, struct v24_mode mode, const char *nearest)
{
	struct v24_mode now;
	struct failure why;

	/* On a machine too busy to answer in time, the refusal goes to the log. */
	if (v24_set_mode(rig->v24, &mode, &why))
		assert_non_null(strstr(why.text, nearest));
	else
		AWAIT(v24_rig_logged(rig, nearest));
	v24_get_mode(rig->v24, &now);
	assert_true(v24_mode_same(&now, &rig->options.mode));
}

static void all_bytes_pass_both_ways_on_a_pty(void **state)
{
	struct v24_rig *rig = start(state, PLAIN_PTY);
	uint8_t bytes[256], got[256];

	for (int i = 0; i < 256; i++)
		bytes[i] = 255 - i;
	put_on_wire(bytes, sizeof(bytes));
	assert_int_equal(v24_rig_write(rig, bytes, sizeof(bytes)).done, sizeof(bytes));
	assert_on_wire(bytes, sizeof(bytes));
	v24_rig_read(rig, got, sizeof(got));
	assert_memory_equal(got, bytes, sizeof(bytes));
}

static void every_rate_reaches_a_pty(void **state)
{
	static const speed_t bauds[V24_RATE_COUNT] = { 45,   50,   75,   110,  134,  150,
		                                       300,  600,  1200, 1800, 2400, 3600,
		                                       4800, 7200, 9600, 19200 };
	struct v24_rig *rig = start(state, PLAIN_PTY);
	struct v24_mode mode = rig->options.mode;
	struct termios2 termios;

	for (int i = 0; i < V24_RATE_COUNT; i++) {
		mode.tx.centibaud = v24_rates[i];
		mode.rx.centibaud = v24_rates[i / 2];
		v24_rig_set(rig, &mode);
		assert_int_equal(ioctl(fake.master, TCGETS2, &termios), 0);
		assert_int_equal(termios.c_ospeed, bauds[i]);
		assert_int_equal(termios.c_ispeed, bauds[i / 2]);
	}
}

static void a_pty_has_no_parity(void **state)
{
	assert_refused(start(state, PLAIN_PTY), v24_rig_mode("300", "7E1"),
	               "cannot do 300 7E1; the nearest that works is 300 8N1");
}

static void every_format_reaches_a_uart(void **state)
{
	static const struct {
		const char *frame;
		tcflag_t flags;
	} cases[] = {
		{ "5N1.5", CS5 | CSTOPB },        { "6O2", CS6 | PARENB | PARODD | CSTOPB },
		{ "7E1", CS7 | PARENB },          { "7M1", CS7 | PARENB | PARODD | CMSPAR },
		{ "8S1", CS8 | PARENB | CMSPAR },
	};
	struct v24_rig *rig = start(state, FULL_UART);

	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		struct v24_mode mode = v24_rig_mode("300", cases[i].frame);

		mode.handshake = i % 2;
		v24_rig_set(rig, &mode);
		assert_int_equal(fake.flags, cases[i].flags | B300 | CREAD | CLOCAL | HUPCL |
		                                     (i % 2 ? CRTSCTS : 0));
	}
}

static void what_the_mini_uart_ignores_is_refused(void **state)
{
	struct v24_rig *rig = start(state, MINI_UART);

	assert_refused(rig, v24_rig_mode("1200", "7E1"), "nearest that works is 1200 7N1");
	assert_refused(rig, v24_rig_mode("50", "5N1.5"), "nearest that works is 476 7N1");
	assert_int_equal(fake.tx_baud, 9600);
	assert_int_equal(fake.flags & CSIZE, CS8);
}

static void two_rates_are_refused_where_there_is_one_clock(void **state)
{
	struct v24_mode mode = v24_rig_mode("1200", "8N1");

	mode.tx.centibaud = V24_BAUD(75);
	assert_refused(start(state, PL011), mode,
	               "75 8N1 out, 1200 8N1 in; the nearest that works is 75 8N1");
}

static void a_write_takes_its_time_on_the_wire_and_a_new_rate_waits_for_it(void **state)
{
	struct v24_rig *rig = start(state, FULL_UART);
	struct v24_mode mode = v24_rig_mode("19200", "8N1");
	int64_t start_ns = clock_now_ns();
	char text[49] = { 0 };

	channel_transfer(&rig->driver.out, memset(text, 'x', 48), 48);
	v24_rig_set(rig, &mode);
	assert_int_equal(v24_rig_look(&rig->driver.out).done, 48);
	assert_true(fake.set_ns - start_ns >= 50 * NS_PER_MS);
	assert_on_wire(text, 48);
}

static void cts_holds_the_job_and_a_stop_ends_it(void **state)
{
	struct v24_rig *rig = start(state, FULL_UART);
	struct channel_report report;

	fake.modem &= ~TIOCM_CTS;
	channel_transfer(&rig->driver.out, (uint8_t *)"abc", 3);
	AWAIT((report = v24_rig_look(&rig->driver.out), strstr(report.reason, "CTS of /tmp/")));
	channel_stop(&rig->driver.out);
	report = v24_rig_await(&rig->driver.out);
	assert_int_equal(report.done + report.offered + report.failure.err, 0);

	fake.modem |= TIOCM_CTS;
	assert_int_equal(v24_rig_write(rig, "def", 3).done, 3);
	assert_on_wire("def", 3);
}

static void a_byte_that_cts_holds_in_the_uart_is_uncertain_after_a_stop(void **state)
{
	struct v24_rig *rig = start(state, FULL_UART);
	struct channel_report report;

	fake.holds_byte = true;
	fake.cts_drops_at = 3;
	channel_transfer(&rig->driver.out, (uint8_t *)"abc", 3);
	AWAIT(v24_rig_look(&rig->driver.out).reason[0]);
	channel_stop(&rig->driver.out);
	report = v24_rig_await(&rig->driver.out);
	assert_int_equal(report.failure.err, EIO);
	assert_int_equal(report.done, 2);
	assert_true(report.offered);
	assert_int_equal(fake.flushes, 1);

	/* So that the kernel's close does not wait for CTS. */
	channel_end(&rig->driver.out);
	channel_end(&rig->driver.in);
	v24_rig_await(&rig->driver.out);
	v24_rig_await(&rig->driver.in);
	driver_stop(&rig->driver);
	rig->driver.run = NULL;
	assert_false(fake.flags & CRTSCTS);
}

static void an_adapter_that_cannot_say_counts_its_byte_when_cts_is_back(void **state)
{
	struct v24_rig *rig = start(state, ADAPTER);
	struct channel_report report;

	fake.cts_drops_at = 1;
	channel_transfer(&rig->driver.out, (uint8_t *)"abc", 3);
	AWAIT((report = v24_rig_look(&rig->driver.out), report.reason[0]));
	assert_int_equal(report.done, 0);
	assert_true(report.offered);
	fake.modem |= TIOCM_CTS;
	assert_int_equal(v24_rig_await(&rig->driver.out).done, 3);
	assert_on_wire("abc", 3);
}

static void a_uart_that_is_empty_counts_its_byte_though_cts_is_off(void **state)
{
	struct v24_rig *rig = start(state, FULL_UART);

	fake.cts_drops_at = 1;
	assert_int_equal(v24_rig_write(rig, "a", 1).done, 1);
	assert_false(fake.modem & TIOCM_CTS);
}

static void an_adapter_that_hangs_times_out(void **state)
{
	struct v24_rig *rig = *state;
	struct channel_report report;

	rig->rules.timeout_ns = 20 * NS_PER_MS;
	start(state, FULL_UART);
	fake.holds_byte = true;
	report = v24_rig_write(rig, "a", 1);
	assert_int_equal(report.failure.err, ETIMEDOUT);
	assert_true(report.offered);
}

static void the_ready_line_can_be_a_gpio(void **state)
{
	struct v24_rig *rig = *state;

	rig->wiring.wired = SIG_BIT(SIG_READY);
	rig->far_end = (struct sim_serial){ .mode = rig->options.mode };
	v24_rig_wire(rig);
	sim_set_condition(rig->sim, SIM_PAPER_OUT, 0);
	fake.modem = 0;
	start(state, FULL_UART);
	assert_false(fake.flags & CRTSCTS);
	channel_transfer(&rig->driver.out, (uint8_t *)"abc", 3);
	AWAIT(v24_rig_look(&rig->driver.out).reason[0]);
	assert_on_wire("", 0);
	sim_set_condition(rig->sim, SIM_OK, 0);
	assert_int_equal(v24_rig_await(&rig->driver.out).done, 3);
	assert_on_wire("abc", 3);
}

static void xoff_holds_the_job(void **state)
{
	struct v24_rig *rig = *state;

	rig->options.mode.xonxoff = true;
	start(state, PLAIN_PTY);
	put_on_wire("\x13", 1);
	AWAIT(v24_rig_status(rig).xoff);
	channel_transfer(&rig->driver.out, (uint8_t *)"abc", 3);
	AWAIT(v24_rig_look(&rig->driver.out).reason[0]);
	assert_on_wire("", 0);
	put_on_wire("\x11", 1);
	assert_on_wire("abc", 3);
}

static void modem_lines_go_both_ways(void **state)
{
	struct v24_rig *rig = start(state, FULL_UART);

	AWAIT(v24_rig_status(rig).lines == (V24_RTS | V24_DTR | V24_READY | V24_DSR));
	assert_int_equal(fake.modem & (TIOCM_RTS | TIOCM_DTR), TIOCM_RTS | TIOCM_DTR);
	fake.modem ^= TIOCM_DSR | TIOCM_CAR;
	v24_set_lines(rig->v24, V24_DTR, false);
	AWAIT(v24_rig_status(rig).lines == (V24_RTS | V24_READY | V24_DCD));
	assert_int_equal(fake.modem & (TIOCM_RTS | TIOCM_DTR), TIOCM_RTS);
}

static void a_break_lasts_300_ms_and_comes_before_the_next_byte(void **state)
{
	struct v24_rig *rig = start(state, FULL_UART);

	v24_set_lines(rig->v24, V24_SPACING, true);
	v24_set_lines(rig->v24, V24_SPACING, false);
	assert_int_equal(v24_rig_write(rig, "a", 1).done, 1);
	assert_true(fake.break_on_ns > 0);
	assert_true(fake.break_off_ns - fake.break_on_ns >= 300 * NS_PER_MS);
}

static void a_break_is_sent_once_a_byte_that_was_given_up_has_left(void **state)
{
	struct v24_rig *rig = *state;

	rig->rules.timeout_ns = 20 * NS_PER_MS;
	start(state, FULL_UART);
	fake.holds_byte = true;
	assert_int_equal(v24_rig_write(rig, "a", 1).failure.err, ETIMEDOUT);
	fake.holds_byte = false;
	v24_set_lines(rig->v24, V24_SPACING, true);
	v24_set_lines(rig->v24, V24_SPACING, false);
	assert_int_equal(v24_rig_write(rig, "b", 1).done, 1);
	assert_true(fake.break_on_ns > 0);
	assert_true(fake.break_off_ns > fake.break_on_ns);
}

static void the_kernels_marks_become_counts(void **state)
{
	struct v24_rig *rig = start(state, FULL_UART);
	struct v24_status status;
	uint8_t got[5];

	fake.frames = fake.parities = fake.breaks = fake.overruns = 1;
	put_on_wire("a\xFF\0b\xFF\xFF\xFF\0\0\xFF", 10);
	v24_rig_read(rig, got, 3);
	put_on_wire("\0cd", 3);
	v24_rig_read(rig, got + 3, 2);
	assert_memory_equal(got, "ab\377cd", 5);
	status = v24_rig_status(rig);
	assert_int_equal(status.parity_errors, 1);
	assert_int_equal(status.framing_errors, 1);
	assert_int_equal(status.breaks, 1);
	assert_int_equal(status.overruns, 1);
}

static void an_unplugged_adapter_fails_its_jobs_and_works_again(void **state)
{
	struct v24_rig *rig = start(state, PLAIN_PTY);
	struct channel_report report;
	uint8_t byte;

	channel_transfer(&rig->driver.in, &byte, 1);
	unplug();
	report = v24_rig_await(&rig->driver.in);
	assert_int_equal(report.failure.err, EIO);
	assert_non_null(strstr(report.failure.text, "ttyUSB0 is gone"));
	assert_int_equal(v24_rig_write(rig, "abc", 3).failure.err, EIO);
	assert_int_equal(v24_rig_next_job(&rig->driver.out).failure.err, ENODEV);

	plug_in();
	assert_int_equal(v24_rig_next_job(&rig->driver.out).failure.err, 0);
	assert_int_equal(v24_rig_write(rig, "def", 3).done, 3);
	assert_on_wire("def", 3);
}

static void a_tty_that_is_in_use_is_refused(void **state)
{
	struct v24_rig *rig = start(state, PLAIN_PTY);
	struct v24 *second = v24_new(uart_on_tty("OTHER", fake.path, NULL), &rig->options);
	struct failure why;

	assert_int_equal(v24_open(second, &why), -EBUSY);
	v24_free(second);
}

#define TTY_TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TTY_TEST(all_bytes_pass_both_ways_on_a_pty),
		TTY_TEST(every_rate_reaches_a_pty),
		TTY_TEST(a_pty_has_no_parity),
		TTY_TEST(every_format_reaches_a_uart),
		TTY_TEST(what_the_mini_uart_ignores_is_refused),
		TTY_TEST(two_rates_are_refused_where_there_is_one_clock),
		TTY_TEST(a_write_takes_its_time_on_the_wire_and_a_new_rate_waits_for_it),
		TTY_TEST(cts_holds_the_job_and_a_stop_ends_it),
		TTY_TEST(a_byte_that_cts_holds_in_the_uart_is_uncertain_after_a_stop),
		TTY_TEST(an_adapter_that_cannot_say_counts_its_byte_when_cts_is_back),
		TTY_TEST(a_uart_that_is_empty_counts_its_byte_though_cts_is_off),
		TTY_TEST(an_adapter_that_hangs_times_out),
		TTY_TEST(the_ready_line_can_be_a_gpio),
		TTY_TEST(xoff_holds_the_job),
		TTY_TEST(modem_lines_go_both_ways),
		TTY_TEST(a_break_lasts_300_ms_and_comes_before_the_next_byte),
		TTY_TEST(a_break_is_sent_once_a_byte_that_was_given_up_has_left),
		TTY_TEST(the_kernels_marks_become_counts),
		TTY_TEST(an_unplugged_adapter_fails_its_jobs_and_works_again),
		TTY_TEST(a_tty_that_is_in_use_is_refused),
	};

	return cmocka_run_group_tests_name("v24_tty", tests, NULL, NULL);
}
