#include "daemon/log.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>

/* The length of the printable UTF-8 character at `text`, or 0. */
static size_t printable_length(const uint8_t *text)
{
	static const uint32_t least[] = { 0, 0, 0xA0, 0x800, 0x10000 };
	size_t length = *text >= 0xF0 ? 4 : *text >= 0xE0 ? 3 : 2;
	uint32_t code = *text & (0x7F >> length);

	if (*text < 0xC0 || *text > 0xF4)
		return *text >= 0x20 && *text < 0x7F;
	for (size_t i = 1; i < length; i++) {
		if ((text[i] & 0xC0) != 0x80)
			return 0;
		code = code << 6 | (text[i] & 0x3F);
	}
	if (code < least[length] || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000))
		return 0;
	/* Line separators, and the marks that turn the direction of writing round. */
	if ((code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069))
		return 0;
	return length;
}

char *log_tame(char *text)
{
	for (char *at = text; *at;) {
		size_t length = printable_length((const uint8_t *)at);

		if (!length)
			*at = '?';
		at += length ? length : 1;
	}
	return text;
}

void log_line(const char *format, ...)
{
	char line[1024];
	va_list args;

	va_start(args, format);
	vsnprintf(line, sizeof(line), format, args);
	va_end(args);
	fprintf(stderr, "kcd: %s\n", log_tame(line));
}
