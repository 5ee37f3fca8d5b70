#include "daemon/serial/os_calls.h"

#include <string.h>

#include "daemon/log.h"
#include "daemon/serial/setsio.h"

#define FIRST_PORT 0xee
#define PORT_DATA 1
#define DONE 0x01
#define REFUSED 0xff

enum request {
	REQUEST_SETSIO = 1,
	REQUEST_XBIOS
};

enum xbios_argument {
	L,
	H,
	E,
	D,
	C,
	B,
	F,
	A,
	FUNCTION_LOW,
	FUNCTION_HIGH,
	XBIOS_ARGUMENTS
};

#define SA_INIT 0x00b6
#define SA_BAUD 0x00b9
#define SA_PARAMS 0x00bc

/* SA INIT's A. */
enum {
	NO_HANDSHAKE = 0x00,
	RTS_ON = 0x7d,
	RTS_OFF,
	DTR_ON,
	DTR_OFF,
	HANDSHAKE = 0xff
};

static void show_driver(FILE *out, struct serial *serial)
{
	struct v24_mode mode;

	v24_get_mode(serial->v24, &mode);
	fprintf(out, "%s ", serial->link->section->name);
	setsio_print(out, &mode, "\r\n ");
	fputs("\r\n", out);
}

static uint8_t run_setsio(struct os_calls *calls)
{
	char line[sizeof(calls->arguments) + 1] = "";
	FILE *out = fmemopen(calls->reply, sizeof(calls->reply), "w");
	struct serial *serial = NULL;
	struct failure why;
	bool all;

	if (!out)
		return REFUSED;
	memcpy(line, calls->arguments, calls->argument_count);
	all = !line[strspn(line, " ")];
	if (serial_setsio(calls->kcd, line, &serial, &why)) {
		/* The screen has a graphics character for each byte that is not ASCII. */
		for (const char *at = why.text; *at; at++)
			fputc(*at == '`' ? '\'' : *at >= ' ' && *at <= '~' ? *at : '?', out);
		fputs("\r\n", out);
	}
	for (; serial; serial = all ? serial_next(calls->kcd, serial) : NULL)
		show_driver(out, serial);
	fclose(out);
	calls->reply_size = strnlen(calls->reply, sizeof(calls->reply));
	return DONE;
}

static bool set_mode(struct os_calls *calls, const struct v24_mode *mode)
{
	struct failure why;

	if (!serial_set_mode(calls->serial, mode, &why))
		return true;
	log_line("%s; an XBIOS call has asked for it", why.text);
	return false;
}

static bool is_word_length(uint8_t bits)
{
	return bits >= 5 && bits <= 8;
}

static bool sa_init(struct os_calls *calls, const uint8_t *registers, struct v24_mode mode)
{
	uint8_t a = registers[A];

	if (a >= RTS_ON && a <= DTR_OFF) {
		v24_set_lines(calls->serial->v24, a < DTR_ON ? V24_RTS : V24_DTR,
		              a == RTS_ON || a == DTR_ON);
		return true;
	}
	if ((a != NO_HANDSHAKE && a != HANDSHAKE) || registers[D] > 2 || registers[E] > V24_SPACE ||
	    !is_word_length(registers[H]) || !is_word_length(registers[L]))
		return false;
	mode.handshake = a == HANDSHAKE;
	mode.tx.stop_halves = mode.rx.stop_halves = 2 + registers[D];
	mode.tx.parity = mode.rx.parity = registers[E];
	mode.rx.bits = registers[H];
	mode.tx.bits = registers[L];
	calls->initialised(calls->arg);
	return set_mode(calls, &mode);
}

/* Code 0, which SA PARAMS gives for 45.45 baud, leaves a rate alone. */
static bool sa_baud(struct os_calls *calls, const uint8_t *registers, struct v24_mode mode)
{
	if (registers[H] >= V24_RATE_COUNT || registers[L] >= V24_RATE_COUNT)
		return false;
	if (registers[H])
		mode.rx.centibaud = v24_rates[registers[H]];
	if (registers[L])
		mode.tx.centibaud = v24_rates[registers[L]];
	return set_mode(calls, &mode);
}

static bool sa_params(uint8_t *registers, const struct v24_mode *mode)
{
	registers[A] = mode->handshake ? HANDSHAKE : NO_HANDSHAKE;
	registers[B] = v24_nearest_rate(mode->rx.centibaud);
	registers[C] = v24_nearest_rate(mode->tx.centibaud);
	registers[D] = mode->tx.stop_halves - 2;
	registers[E] = mode->tx.parity;
	registers[H] = mode->rx.bits;
	registers[L] = mode->tx.bits;
	return true;
}

static uint8_t run_xbios(struct os_calls *calls)
{
	uint8_t *registers = calls->arguments;
	unsigned function = registers[FUNCTION_HIGH] << 8 | registers[FUNCTION_LOW];
	struct v24_mode mode;
	bool done;

	if (!calls->serial || calls->argument_count != XBIOS_ARGUMENTS)
		return REFUSED;
	v24_get_mode(calls->serial->v24, &mode);
	if (function == SA_INIT)
		done = sa_init(calls, registers, mode);
	else if (function == SA_BAUD)
		done = sa_baud(calls, registers, mode);
	else if (function == SA_PARAMS)
		done = sa_params(registers, &mode);
	else
		return REFUSED;
	registers[F] = done ? registers[F] & ~KC_CARRY : registers[F] | KC_CARRY;
	calls->reply_size = FUNCTION_LOW;
	memcpy(calls->reply, registers, calls->reply_size);
	return DONE;
}

static int read_port(struct kc_module *module, unsigned port, uint64_t t)
{
	struct os_calls *calls = module->arg;

	(void)t;
	if (port == PORT_DATA)
		return calls->replied < calls->reply_size ? (uint8_t)calls->reply[calls->replied++]
		                                          : 0;
	if (!calls->verdict)
		calls->verdict = calls->request == REQUEST_SETSIO  ? run_setsio(calls)
		                 : calls->request == REQUEST_XBIOS ? run_xbios(calls)
		                                                   : REFUSED;
	return calls->verdict;
}

static void write_port(struct kc_module *module, unsigned port, uint8_t value, uint64_t t)
{
	struct os_calls *calls = module->arg;

	(void)t;
	if (port != PORT_DATA) {
		calls->request = value;
		calls->verdict = 0;
		calls->argument_count = calls->reply_size = calls->replied = 0;
	} else if (calls->argument_count < sizeof(calls->arguments)) {
		calls->arguments[calls->argument_count++] = value;
	} else {
		calls->verdict = REFUSED;
	}
}

int os_calls_plug(struct os_calls *calls, struct kc *kc)
{
	calls->module = (struct kc_module){
		.first_port = FIRST_PORT,
		.port_count = 2,
		.due = T_NEVER,
		.read = read_port,
		.write = write_port,
		.arg = calls,
	};
	return kc_plug(kc, &calls->module);
}
