#include "gpio/v24/format.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "gpio/clock.h"

static const char parity_letters[] = "NOEMS";

const int v24_rates[V24_RATE_COUNT] = {
	4545,   5000,   7500,   11000,  13450,  15000,  30000,  60000,
	120000, 180000, 240000, 360000, 480000, 720000, 960000, 1920000,
};

bool v24_format_same(const struct v24_format *a, const struct v24_format *b)
{
	return a->centibaud == b->centibaud && a->bits == b->bits && a->parity == b->parity &&
	       a->stop_halves == b->stop_halves;
}

bool v24_mode_same(const struct v24_mode *a, const struct v24_mode *b)
{
	return v24_format_same(&a->tx, &b->tx) && v24_format_same(&a->rx, &b->rx) &&
	       a->handshake == b->handshake && a->xonxoff == b->xonxoff;
}

int v24_nearest_rate(double centibaud)
{
	int index = 0;

	while (index + 1 < V24_RATE_COUNT &&
	       centibaud * centibaud > (double)v24_rates[index] * v24_rates[index + 1])
		index++;
	return index;
}

/* Digits with at most one decimal point or comma, in hundredths; -1 for anything else. */
static double hundredths(const char *text)
{
	double value = 0, unit = 100;
	const char *at = text;

	for (; isdigit((unsigned char)*at); at++)
		value = fmin(value * 10 + (*at - '0') * unit, 1e15);
	if (at == text)
		return -1;
	if ((*at == '.' || *at == ',') && isdigit((unsigned char)at[1]))
		for (at++; isdigit((unsigned char)*at); at++)
			value += (*at - '0') * (unit /= 10);
	return *at ? -1 : value;
}

int v24_parse_rate(const char *text, int *centibaud, struct failure *why)
{
	double value = hundredths(text);
	int nearest = v24_rates[v24_nearest_rate(value)];
	char shown[V24_TEXT_SIZE];

	if (value < 0)
		return failure_set(
			why, EINVAL,
			"`%.32s` is not a rate; give one from 45.45 to 19200, such as 9600", text);
	/* stty and termios call 134.5 baud 134. */
	if (fabs(value - nearest) >= 0.5 && value != V24_BAUD(134))
		return failure_set(why, EINVAL,
		                   "there is no rate of %.32s baud; the nearest that works is %s",
		                   text, v24_rate_text(nearest, shown));
	*centibaud = nearest;
	return 0;
}

int v24_parse_any_rate(const char *text, int *centibaud, struct failure *why)
{
	double value = hundredths(text);

	if (value < V24_BAUD(1) || value > V24_BAUD(1000000))
		return failure_set(why, EINVAL,
		                   "`%.32s` is not a rate from 1 to 1000000, such as 9600", text);
	*centibaud = (int)lround(value);
	return 0;
}

int v24_parse_bits(const char *text, int *bits, struct failure *why)
{
	double value = hundredths(text) / 100;
	int nearest = value < 0 ? 8 : (int)lround(fmax(5, fmin(value, 8)));

	if (value != nearest)
		return failure_set(
			why, EINVAL,
			"a word has 5 to 8 bits, not `%.32s`; the nearest that works is %d", text,
			nearest);
	*bits = nearest;
	return 0;
}

int v24_parse_stop(const char *text, int *stop_halves, struct failure *why)
{
	double value = hundredths(text) / 50;
	int nearest = (int)lround(fmax(2, fmin(value, 4)));

	if (value != nearest)
		return failure_set(
			why, EINVAL,
			"a frame has 1, 1.5 or 2 stop bits, not `%.32s`; the nearest that "
			"works is %s",
			text, v24_stop_text(nearest));
	*stop_halves = nearest;
	return 0;
}

int v24_parse_frame(const char *text, struct v24_format *format, struct failure *why)
{
	size_t digits = strspn(text, "0123456789");
	const char *letter = strchr(parity_letters, toupper((unsigned char)text[digits]));
	struct v24_format nearest = *format;
	char bits[8], shown[V24_TEXT_SIZE];
	double word, stop;

	if (!digits || !text[digits] || (stop = hundredths(text + digits + 1) / 50) < 0)
		return failure_set(
			why, EINVAL,
			"`%.32s` is not a format; give 5 to 8 bits, the parity N, E, O, M "
			"or S, and 1, 1.5 or 2 stop bits, as in 8N1",
			text);
	snprintf(bits, sizeof(bits), "%.*s", (int)digits, text);
	word = hundredths(bits) / 100;
	nearest.bits = (int)fmax(5, fmin(word, 8));
	nearest.parity = letter ? letter - parity_letters : V24_NONE;
	nearest.stop_halves = (int)lround(fmax(2, fmin(stop, 4)));
	if (!letter || word != nearest.bits || stop != nearest.stop_halves)
		return failure_set(why, EINVAL,
		                   "there is no format %.32s; the nearest that works is %s (5 to 8 "
		                   "bits, parity N, E, O, M or S, and 1, 1.5 or 2 stop bits)",
		                   text, v24_frame_text(&nearest, shown));
	*format = nearest;
	return 0;
}

const char *v24_rate_text(int centibaud, char text[V24_TEXT_SIZE])
{
	int whole = centibaud / 100, rest = centibaud % 100;

	if (rest % 10)
		snprintf(text, V24_TEXT_SIZE, "%d.%02d", whole, rest);
	else if (rest)
		snprintf(text, V24_TEXT_SIZE, "%d.%d", whole, rest / 10);
	else
		snprintf(text, V24_TEXT_SIZE, "%d", whole);
	return text;
}

const char *v24_stop_text(int stop_halves)
{
	return stop_halves == 2 ? "1" : stop_halves == 3 ? "1.5" : "2";
}

const char *v24_frame_text(const struct v24_format *format, char text[V24_TEXT_SIZE])
{
	snprintf(text, V24_TEXT_SIZE, "%d%c%s", format->bits, parity_letters[format->parity],
	         v24_stop_text(format->stop_halves));
	return text;
}

const char *v24_mode_text(const struct v24_mode *mode, char text[V24_MODE_TEXT_SIZE])
{
	char rate[V24_TEXT_SIZE], frame[V24_TEXT_SIZE];
	int used = sprintf(text, "%s %s", v24_rate_text(mode->tx.centibaud, rate),
	                   v24_frame_text(&mode->tx, frame));

	if (!v24_format_same(&mode->tx, &mode->rx))
		sprintf(text + used, " out, %s %s in", v24_rate_text(mode->rx.centibaud, rate),
		        v24_frame_text(&mode->rx, frame));
	return text;
}

int64_t v24_halves_ns(const struct v24_format *format, int halves)
{
	return (halves * 50 * NS_PER_S + format->centibaud / 2) / format->centibaud;
}

int v24_stop_index(const struct v24_format *format)
{
	return 1 + format->bits + (format->parity != V24_NONE);
}

int64_t v24_frame_ns(const struct v24_format *format)
{
	return v24_halves_ns(format, 2 * v24_stop_index(format) + format->stop_halves);
}

unsigned v24_frame(const struct v24_format *format, uint8_t byte)
{
	unsigned data = byte & ((1U << format->bits) - 1);
	bool odd = __builtin_parity(data);
	bool parity = format->parity == V24_ODD    ? !odd
	              : format->parity == V24_EVEN ? odd
	                                           : format->parity != V24_SPACE;

	return data << 1 | (unsigned)parity << (1 + format->bits) | ~0U << v24_stop_index(format);
}
