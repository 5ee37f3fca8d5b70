#include "daemon/serial/setsio.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>
#include <strings.h>

#define SEPARATORS " \t\r\n,="

enum keyword {
	TX,
	RX,
	BITS,
	STOP,
	PARITY,
	XON,
	HANDSHAKE,
	RXBITS
};

static const char *const keywords[] = { "TX",  "RX",        "BITS",   "STOP", "PARITY",
	                                "XON", "HANDSHAKE", "RXBITS", NULL };
static const char *const parities[] = { "NONE", "ODD", "EVEN", "MARK", "SPACE", NULL };

/* The first of `words` that begins with `word`, or -1. */
static int find(const char *const *words, const char *word)
{
	for (int i = 0; words[i]; i++)
		if (!strncasecmp(words[i], word, strlen(word)))
			return i;
	return -1;
}

char *setsio_next_word(char **text)
{
	char *word = *text + strspn(*text, SEPARATORS);

	*text = word + strcspn(word, SEPARATORS);
	if (**text)
		*(*text)++ = '\0';
	return *word ? word : NULL;
}

bool setsio_is_option(const char *word)
{
	return isdigit((unsigned char)*word) || find(keywords, word) >= 0;
}

static int parse_switch(enum keyword keyword, const char *value, bool *on, struct failure *why)
{
	if (strcasecmp(value, "ON") != 0 && strcasecmp(value, "OFF") != 0 &&
	    strcasecmp(value, "OF") != 0)
		return failure_set(why, EINVAL, "%s is ON or OFF, not `%.32s`", keywords[keyword],
		                   value);
	*on = !strcasecmp(value, "ON");
	return 0;
}

static int parse_value(enum keyword keyword, const char *value, struct v24_mode *mode,
                       struct failure *why)
{
	int err = 0, parity;

	switch (keyword) {
	case TX:
		return v24_parse_rate(value, &mode->tx.centibaud, why);
	case RX:
		return v24_parse_rate(value, &mode->rx.centibaud, why);
	case RXBITS:
		return v24_parse_bits(value, &mode->rx.bits, why);
	case XON:
		return parse_switch(keyword, value, &mode->xonxoff, why);
	case HANDSHAKE:
		return parse_switch(keyword, value, &mode->handshake, why);
	case BITS:
		err = v24_parse_bits(value, &mode->tx.bits, why);
		if (!err)
			mode->rx.bits = mode->tx.bits;
		break;
	case STOP:
		err = v24_parse_stop(value, &mode->tx.stop_halves, why);
		mode->rx.stop_halves = mode->tx.stop_halves;
		break;
	case PARITY:
		parity = find(parities, value);
		if (parity < 0)
			return failure_set(why, EINVAL,
			                   "PARITY is NONE, ODD, EVEN, MARK or SPACE, not `%.32s`",
			                   value);
		mode->tx.parity = mode->rx.parity = parity;
		break;
	}
	return err;
}

/* A bare rate, or a format as in the configuration. */
static int parse_number(const char *word, struct v24_mode *mode, struct failure *why)
{
	int rx_centibaud = mode->rx.centibaud;
	bool frame = isalpha((unsigned char)word[1]);
	int err = frame ? v24_parse_frame(word, &mode->tx, why)
	                : v24_parse_rate(word, &mode->tx.centibaud, why);

	if (err)
		return err;
	if (frame)
		mode->rx = mode->tx;
	mode->rx.centibaud = frame ? rx_centibaud : mode->tx.centibaud;
	return 0;
}

static int parse_option(const char *word, char **text, struct v24_mode *mode, struct failure *why)
{
	int keyword = find(keywords, word);
	const char *value;

	if (isdigit((unsigned char)*word))
		return parse_number(word, mode, why);
	if (keyword < 0)
		return failure_set(
			why, EINVAL,
			"`%.32s` is no option; there are a rate, TX, RX, BITS, STOP, PARITY, "
			"XON and HANDSHAKE",
			word);
	value = setsio_next_word(text);
	if (!value)
		return failure_set(why, EINVAL, "%s lacks its value", keywords[keyword]);
	return parse_value(keyword, value, mode, why);
}

int setsio_parse(char *text, struct v24_mode *mode, struct failure *why)
{
	const char *word;
	int err = 0;

	while ((word = setsio_next_word(&text))) {
		struct failure bad;

		if (!parse_option(word, &text, mode, &bad))
			continue;
		if (err)
			failure_prefix(&bad, "%s; ", why->text);
		*why = bad;
		err = -EINVAL;
	}
	return err;
}

void setsio_print(FILE *out, const struct v24_mode *mode, const char *gap)
{
	char tx[V24_TEXT_SIZE], rx[V24_TEXT_SIZE];

	v24_rate_text(mode->tx.centibaud, tx);
	if (mode->tx.centibaud == mode->rx.centibaud)
		fputs(tx, out);
	else
		fprintf(out, "TX %s RX %s", tx, v24_rate_text(mode->rx.centibaud, rx));
	fprintf(out, " BITS %d", mode->tx.bits);
	if (mode->rx.bits != mode->tx.bits)
		fprintf(out, " RXBITS %d", mode->rx.bits);
	fprintf(out, " STOP %s%sPARITY %s XON %s HANDSHAKE %s", v24_stop_text(mode->tx.stop_halves),
	        gap, parities[mode->tx.parity], mode->xonxoff ? "ON" : "OFF",
	        mode->handshake ? "ON" : "OFF");
}
