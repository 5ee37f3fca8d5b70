/* The rate and the frame of a V24 line, and how they are written. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "gpio/failure.h"

/* Rates are kept in hundredths of a baud, for the sake of 45.45 and 134.5. */
#define V24_BAUD(baud) ((int)((baud)*100))

/* 45.45 baud, then the 15 rates of the CPS8256, so that an index is its XBIOS code. */
#define V24_RATE_COUNT 16
extern const int v24_rates[V24_RATE_COUNT];

enum v24_parity {
	V24_NONE,
	V24_ODD,
	V24_EVEN,
	V24_MARK,
	V24_SPACE
};

/* One direction: start bit, data with the lowest bit first, parity, stop bits. */
struct v24_format {
	int centibaud;
	int bits; /* 5 to 8 */
	enum v24_parity parity;
	int stop_halves; /* 2, 3 or 4 */
};

struct v24_mode {
	struct v24_format tx, rx; /* they have the same parity and stop bits */
	bool handshake;           /* READY holds us back, and RTS the far end */
	bool xonxoff;
};

bool v24_format_same(const struct v24_format *a, const struct v24_format *b);
bool v24_mode_same(const struct v24_mode *a, const struct v24_mode *b);

/* The index of the rate that is nearest by ratio. */
int v24_nearest_rate(double centibaud);

/* Take "134.5", "8N1" and "1.5". Each returns 0, or -EINVAL with the nearest value that works. */
int v24_parse_rate(const char *text, int *centibaud, struct failure *why);
int v24_parse_frame(const char *text, struct v24_format *format, struct failure *why);
int v24_parse_bits(const char *text, int *bits, struct failure *why);
int v24_parse_stop(const char *text, int *stop_halves, struct failure *why);

/* Like v24_parse_rate, for any rate from 1 to 1,000,000 baud. */
int v24_parse_any_rate(const char *text, int *centibaud, struct failure *why);

/* "134.5" and "5N1.5". Each returns `text`. */
#define V24_TEXT_SIZE 16
const char *v24_rate_text(int centibaud, char text[V24_TEXT_SIZE]);
const char *v24_frame_text(const struct v24_format *format, char text[V24_TEXT_SIZE]);
const char *v24_stop_text(int stop_halves);

/* "9600 8N1", or "75 8N1 out, 1200 8N1 in". Returns `text`. */
#define V24_MODE_TEXT_SIZE (4 * V24_TEXT_SIZE + 16)
const char *v24_mode_text(const struct v24_mode *mode, char text[V24_MODE_TEXT_SIZE]);

/* The time from a start edge to that many half bits later. */
int64_t v24_halves_ns(const struct v24_format *format, int halves);
int64_t v24_frame_ns(const struct v24_format *format);

/* The place of the first stop bit, where the start bit is 0. */
int v24_stop_index(const struct v24_format *format);

/* The levels of a frame, the start bit lowest, and mark from the stop bit on. */
unsigned v24_frame(const struct v24_format *format, uint8_t byte);
