#include "daemon/config/entries.h"

#include <errno.h>
#include <iconv.h>
#include <ini.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/lines.h"

struct reader {
	struct config_entries *entries;
	char *rest; /* NULL at the end */
	unsigned line;
	struct failure *why;
};

static char *from_utf16(const char *text, size_t size, const char *encoding, struct failure *why)
{
	iconv_t converter = iconv_open("UTF-8", encoding);
	size_t room = 2 * size;
	char *utf8 = calloc(1, room + 1);
	char *in = (char *)text, *out = utf8;
	bool opened = (intptr_t)converter != -1;

	if (!opened || !utf8 || iconv(converter, &in, &size, &out, &room) == (size_t)-1 ||
	    utf8 + strlen(utf8) != out) {
		failure_set(why, EINVAL, "it starts like UTF-16, but is not; save it as UTF-8");
		free(utf8);
		utf8 = NULL;
	}
	if (opened)
		iconv_close(converter);
	return utf8;
}

static char *to_string(const char *text, size_t size, struct failure *why)
{
	char *copy;

	if (size >= 2 && (!memcmp(text, "\xFF\xFE", 2) || !memcmp(text, "\xFE\xFF", 2)))
		return from_utf16(text, size, "UTF-16", why);
	if (size >= 2 && !text[0] != !text[1])
		return from_utf16(text, size, text[0] ? "UTF-16LE" : "UTF-16BE", why);
	if (memchr(text, '\0', size)) {
		failure_set(why, EINVAL, "this is not text; is it the right file?");
		return NULL;
	}
	copy = strndup(text, size);
	if (!copy)
		failure_no_memory(why);
	return copy;
}

static int add(struct reader *reader, const char *key, const char *value)
{
	struct config_entries *entries = reader->entries;
	struct config_entry *all = reallocarray(entries->all, entries->count + 1, sizeof(*all));
	size_t length = strlen(value);
	bool quoted = key && length >= 2 && strchr("\"'", *value) && value[length - 1] == *value;
	struct config_entry *entry;

	if (!all)
		return failure_no_memory(reader->why);
	entries->all = all;
	entry = &all[entries->count++];
	*entry = (struct config_entry){ reader->line, key ? strdup(key) : NULL,
		                        strndup(value + quoted, length - 2 * quoted) };
	return entry->value && (entry->key || !key) ? 0 : failure_no_memory(reader->why);
}

static char *cut_line(struct reader *reader)
{
	char *line = reader->rest;
	char *end = line + strcspn(line, "\r\n");

	reader->rest = !*end ? NULL : end + 1 + !strncmp(end, "\r\n", 2);
	reader->line++;
	*end = '\0';
	line = lines_trim(line + (strncmp(line, "\xEF\xBB\xBF", 3) ? 0 : 3));
	for (char *at = line; *at; at++) {
		if (strchr(";#", *at) && (at == line || at[-1] == ' ' || at[-1] == ']')) {
			*at = '\0';
			break;
		}
	}
	return lines_trim(line);
}

/*
 * inih gets each line bare: it would join an indented line to the one before, split a long comment
 * into two lines, and say nothing of a section without keys.
 */
static char *next_line(char *buffer, int size, void *arg)
{
	struct reader *reader = arg;
	char *line;
	size_t length;

	if (!reader->rest || reader->why->err)
		return NULL;
	line = cut_line(reader);
	length = strlen(line);
	if (length + 3 > (size_t)size) {
		failure_set(reader->why, EINVAL, "the line is longer than %d bytes", size - 3);
		return NULL;
	}
	memcpy(buffer, line, length + 1);
	if (*line == '[' && line[length - 1] == ']') {
		line[length - 1] = '\0';
		add(reader, NULL, lines_trim(line + 1));
	} else if (*line == '[') {
		failure_set(reader->why, EINVAL, "a section's head is `[NAME]`, alone on its line");
	}
	return reader->why->err ? NULL : buffer;
}

static int on_key(void *arg, const char *section, const char *key, const char *value)
{
	(void)section;
	return !add(arg, key, value);
}

int config_entries_read(struct config_entries *entries, const char *text, size_t size,
                        struct failure *why)
{
	char *string = to_string(text, size, why);
	struct reader reader = { .entries = entries, .rest = string, .why = why };
	int bad_line;

	*entries = (struct config_entries){ 0 };
	if (!string)
		return -why->err;
	why->err = 0;
	bad_line = ini_parse_stream(next_line, &reader, on_key, &reader);
	free(string);
	entries->error_line = bad_line > 0 ? (unsigned)bad_line : reader.line;
	if (bad_line)
		return failure_set(why, EINVAL,
		                   "expected `key = value`, `[NAME]` or a comment after `;`");
	return -why->err;
}

void config_entries_free(struct config_entries *entries)
{
	for (size_t i = 0; i < entries->count; i++) {
		free(entries->all[i].key);
		free(entries->all[i].value);
	}
	free(entries->all);
}
