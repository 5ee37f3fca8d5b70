#include "gpio/failure.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

int failure_set(struct failure *why, int err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(why->text, sizeof(why->text), format, args);
	va_end(args);
	why->err = err;
	return -err;
}

int failure_prefix(struct failure *why, const char *format, ...)
{
	struct failure old = *why;
	char prefix[sizeof(why->text)];
	va_list args;

	va_start(args, format);
	vsnprintf(prefix, sizeof(prefix), format, args);
	va_end(args);
	return failure_set(why, old.err, "%s%s", prefix, old.text);
}

int failure_no_memory(struct failure *why)
{
	return failure_set(why, ENOMEM, "out of memory");
}
