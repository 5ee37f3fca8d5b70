#include "gpio/wiring.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

const char *signal_name(enum signal signal)
{
	static const char *const names[SIG_COUNT] = {
		"DATA1",  "DATA2", "DATA3", "DATA4", "DATA5", "DATA6",  "DATA7", "DATA8",
		"STROBE", "ACK",   "BUSY",  "PE",    "ERROR", "SELECT", "INIT",  "RUF",
		"END",    "KOM1",  "KOM2",  "KOM3",  "STAT1", "STAT2",  "STAT3", "TXD",
		"RXD",    "READY", "RTS",   "DTR",   "DSR",   "DCD",    "PIO0",  "PIO1",
		"PIO2",   "PIO3",  "PIO4",  "PIO5",  "PIO6",  "PIO7",   "TRG",   "BEEP",
	};

	return names[signal];
}

int pin_number(const struct pin *pin)
{
	const char *digits = pin->line + (strncasecmp(pin->line, "GPIO", 4) ? 0 : 4);
	size_t length = strspn(digits, "0123456789");

	if (!length || length > 5 || digits[length])
		return -1;
	return (int)strtol(digits, NULL, 10);
}

bool pin_same(const struct pin *a, const struct pin *b)
{
	int number = pin_number(a);

	return number >= 0 ? number == pin_number(b) : !strcmp(a->line, b->line);
}

const char *wiring_where(const struct wiring *wiring, enum signal signal,
                         char text[WIRING_WHERE_SIZE])
{
	const struct pin *pin = &wiring->pins[signal];
	int number = pin_number(pin);

	if (number >= 0)
		snprintf(text, WIRING_WHERE_SIZE, "%s is GPIO%d", signal_name(signal), number);
	else
		snprintf(text, WIRING_WHERE_SIZE, "%s is %s", signal_name(signal), pin->line);
	return text;
}

uint64_t wiring_overlap(const struct wiring *a, const struct wiring *b)
{
	uint64_t overlap = 0;

	if (strcmp(a->chip, b->chip) != 0)
		return 0;
	for (int i = 0; i < SIG_COUNT; i++)
		for (int j = 0; j < SIG_COUNT && (a->wired & SIG_BIT(i)); j++)
			if ((b->wired & SIG_BIT(j)) && pin_same(&a->pins[i], &b->pins[j]))
				overlap |= SIG_BIT(i);
	return overlap;
}

unsigned wiring_data_lines(const struct wiring *wiring)
{
	return __builtin_popcountll(wiring->wired & SIG_DATA);
}
