/* The configuration's keys about text. */
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/config/config.h"
#include "daemon/text/charset.h"

static int parse_charset(const struct config_key *key, void *field, const char *value,
                         struct failure *why)
{
	if (!*value || strlen(value) >= (size_t)key->max || strchr(value, '/'))
		return failure_set(why, EINVAL, "give one name, such as ascii, din66003 or cp437");

	struct charset *charset = charset_open(value, 8, why);

	if (!charset)
		return -why->err;
	charset_close(charset);
	snprintf(field, key->max, "%s", value);
	return 0;
}

static int parse_init(const struct config_key *key, void *field, const char *value,
                      struct failure *why)
{
	struct text_init init = { 0 };

	for (const char *at = value; *(at += strspn(at, " \t,")); at += 2) {
		if (!isxdigit((uint8_t)at[0]) || !isxdigit((uint8_t)at[1]))
			return failure_set(why, EINVAL,
			                   "give each byte as two hex digits, as in 1B 52 02");
		if (init.size == (size_t)key->max)
			return failure_set(why, EINVAL, "it may have at most %d bytes",
			                   (int)key->max);
		init.bytes[init.size++] = strtoul((char[]){ at[0], at[1], 0 }, NULL, 16);
	}
	*(struct text_init *)field = init;
	return 0;
}

static const char *const line_ends[] = { "crlf", "cr", "lf", NULL };
static const char *const last_lines[] = { "end", "leave", NULL };

#define FIELD(name) .offset = offsetof(struct text_options, name)

const struct config_key text_keys[] = {
	{ "charset", parse_charset, FIELD(charset), .max = TEXT_CHARSET_SIZE },
	{ "code", config_choice, FIELD(code), .choices = tape_code_names },
	{ "line_end", config_choice, FIELD(line_end), .choices = line_ends },
	{ "last_line", config_switch, FIELD(leave_last_line), .choices = last_lines },
	{ "tab_width", config_number, FIELD(tab_width), .max = TEXT_TAB_WIDTH_MAX },
	{ "line_width", config_number, FIELD(line_width), .max = 1000 },
	{ "form_feed", config_switch, FIELD(form_feed) },
	{ "init_string", parse_init, FIELD(init), .max = TEXT_INIT_MAX },
	{ 0 },
};
