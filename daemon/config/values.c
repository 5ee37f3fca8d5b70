/* The parsers for the kinds of value that many keys have. */
#include "daemon/config/config.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define DIGITS "0123456789"
#define NAME_CHARACTERS DIGITS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_-./"
#define SEPARATORS " ,"

static int64_t unit_ns(const char *unit)
{
	static const struct {
		const char *name;
		int64_t ns;
	} units[] = {
		{ "ns", 1 },         { "us", NS_PER_US }, { "µs", NS_PER_US },
		{ "μs", NS_PER_US }, { "ms", NS_PER_MS }, { "s", NS_PER_S },
	};

	for (size_t i = 0; i < sizeof(units) / sizeof(*units); i++)
		if (!strcasecmp(unit, units[i].name))
			return units[i].ns;
	return 0;
}

CONFIG_PARSER(config_time)
{
	size_t whole = strspn(value, DIGITS);
	const char *fraction = value + whole + (value[whole] == '.');
	const char *unit = fraction + strspn(fraction, DIGITS);
	int64_t scale = unit_ns(unit + strspn(unit, " "));
	int64_t ns;

	if (whole && !value[strspn(value, "0")])
		scale = 1;
	if (!scale || (!whole && unit == fraction))
		return failure_set(
			why, EINVAL,
			"`%s` is not a time; write a number and ns, us, ms or s, as in 1.5ms",
			value);
	ns = whole > 9 ? INT64_MAX / 2 : strtoll(value, NULL, 10) * scale;
	for (; fraction < unit && scale > 1; fraction++) {
		scale /= 10;
		ns += (*fraction - '0') * scale;
	}
	/* No delay is ever shorter than configured, so a part of a nanosecond counts as one. */
	ns += fraction + strspn(fraction, "0") < unit;
	if (ns < key->min || ns > key->max)
		return failure_set(why, EINVAL, "%s is out of range; it must be from %g s to %g s",
		                   value, (double)key->min / NS_PER_S, (double)key->max / NS_PER_S);
	*(int64_t *)field = ns;
	return 0;
}

CONFIG_PARSER(config_number)
{
	char *end;
	long long number = strtoll(value, &end, 10);

	if (end == value || *end || number < key->min || number > key->max)
		return failure_set(why, EINVAL,
		                   "`%s` is not a whole number from %" PRId64 " to %" PRId64, value,
		                   key->min, key->max);
	*(int *)field = (int)number;
	return 0;
}

CONFIG_PARSER(config_choice)
{
	char list[200] = "";

	for (int i = 0; key->choices[i]; i++) {
		const char *gap = !i ? "" : key->choices[i + 1] ? ", " : " or ";

		if (!strcasecmp(value, key->choices[i])) {
			*(int *)field = i;
			return 0;
		}
		snprintf(list + strlen(list), sizeof(list) - strlen(list), "%s%s", gap,
		         key->choices[i]);
	}
	return failure_set(why, EINVAL, "`%s` is not known here; write %s", value, list);
}

CONFIG_PARSER(config_switch)
{
	static const char *const words[] = { "no",   "yes", "off", "on", "false",
		                             "true", "0",   "1",   NULL };
	const struct config_key choice = { .choices = key->choices ? key->choices : words };
	int index = 0;
	int err = config_choice(&choice, &index, value, why);

	if (err && !key->choices)
		return failure_set(why, EINVAL, "`%s` is not known here; write yes or no", value);
	if (!err)
		*(bool *)field = index % 2;
	return err;
}

CONFIG_PARSER(config_string)
{
	size_t length = strlen(value);

	if (!length)
		return failure_set(why, EINVAL, "it has no value; give one, or leave the key out");
	if (length >= (size_t)key->max)
		return failure_set(why, EINVAL, "it is longer than %" PRId64 " bytes",
		                   key->max - 1);
	memcpy(field, value, length + 1);
	return 0;
}

static int parse_pin(struct pin *pin, const char *word, int length, struct failure *why)
{
	const char *line = word + (*word == '!');
	size_t size = word + length - line;

	pin->inverted = line != word;
	snprintf(pin->line, sizeof(pin->line), "%.*s", (int)size, line);
	if (size >= sizeof(pin->line) || strspn(line, NAME_CHARACTERS) != size ||
	    (!isalpha((unsigned char)*line) && pin_number(pin) < 0))
		return failure_set(
			why, EINVAL,
			"`%.*s` is not a line; write an offset such as 17 or a name such as "
			"GPIO17, with ! in front if it is inverted",
			length, word);
	if (pin_number(pin) >= 0)
		snprintf(pin->line, sizeof(pin->line), "%s%d",
		         isdigit((unsigned char)*line) ? "" : "GPIO", pin_number(pin));
	return 0;
}

static int add_pin(struct wiring *wiring, enum signal signal, struct failure *why)
{
	for (enum signal other = 0; other < SIG_COUNT; other++)
		if (wiring->wired & SIG_BIT(other) &&
		    pin_same(&wiring->pins[other], &wiring->pins[signal]))
			return failure_set(why, EINVAL,
			                   "line %s is %s already; each signal needs its own",
			                   wiring->pins[signal].line, signal_name(other));
	wiring->wired |= SIG_BIT(signal);
	return 0;
}

CONFIG_PARSER(config_pins)
{
	struct wiring *wiring = field;
	/* In a list of command or status lines, `-` stands for one that is not wired. */
	bool gaps = key->max > 1 && key->signal != SIG_DATA1;
	int count = 0;

	for (const char *word = value; *(word += strspn(word, SEPARATORS)); count++) {
		int length = strcspn(word, SEPARATORS);
		enum signal signal = key->signal + count;

		if (count < key->max && !(gaps && length == 1 && *word == '-') &&
		    (parse_pin(&wiring->pins[signal], word, length, why) ||
		     add_pin(wiring, signal, why)))
			return -why->err;
		word += length;
	}
	if (count >= key->min && count <= key->max)
		return 0;
	if (key->min == key->max)
		return failure_set(why, EINVAL, "it takes %" PRId64 " line%s, not %d", key->min,
		                   key->min == 1 ? "" : "s", count);
	return failure_set(why, EINVAL, "it takes %" PRId64 " to %" PRId64 " lines, not %d",
	                   key->min, key->max, count);
}
