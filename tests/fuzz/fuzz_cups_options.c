/* Whatever a job's options hold, a value is safe in a file name, and quotes cannot forge one. */
#include <assert.h>
#include <ctype.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/cups/options.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = strndup((const char *)data, size);
	char *options = malloc(2 * size + 32);
	char value[8];

	assert(text && options);
	cups_option(text, "again", value, sizeof(value));
	for (const char *next = value; *next; next++)
		assert(isalnum((unsigned char)*next) || *next == '-');

	char *end = stpcpy(options, "title=");

	for (const char *next = text; *next; next++) {
		if (strchr(" \t\n\\'\"", *next))
			*end++ = '\\';
		*end++ = *next;
	}
	stpcpy(end, " again=7");
	cups_option(options, "again", value, sizeof(value));
	assert(!strcmp(value, "7"));
	free(options);
	free(text);
	return 0;
}
