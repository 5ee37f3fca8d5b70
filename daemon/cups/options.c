#include "daemon/cups/options.h"

#include <ctype.h>
#include <string.h>

static const char *word_end(const char *word)
{
	while (*word && *word != ' ')
		word += word[0] == '\\' && word[1] ? 2 : 1;
	return word;
}

void cups_option(const char *options, const char *name, char *value, size_t size)
{
	size_t length = strlen(name), used = 0;

	while (*options && (strncmp(options, name, length) != 0 || options[length] != '=')) {
		options = word_end(options);
		options += strspn(options, " ");
	}
	if (*options)
		for (const char *next = options + length, *end = word_end(next); next < end; next++)
			if ((isalnum((unsigned char)*next) || *next == '-') && used + 1 < size)
				value[used++] = *next;
	value[used] = '\0';
}
