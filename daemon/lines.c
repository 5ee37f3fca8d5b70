#include "daemon/lines.h"

#include <errno.h>
#include <string.h>

char *lines_trim(char *text)
{
	char *end = text;

	for (const char *from = text; *from; from++) {
		bool no_break = !strncmp(from, "\xC2\xA0", 2);

		from += no_break;
		*end++ = no_break || strchr("\t\r\n\f\v\x1A", *from) ? ' ' : *from;
	}
	while (end > text && end[-1] == ' ')
		end--;
	*end = '\0';
	return text + strspn(text, " ");
}

int lines_finish(struct lines *lines, control_run *run, void *arg, struct failure *why)
{
	static const char *const marks[] = { "\xEF\xBB\xBF", "\xFF\xFE", "\xFE\xFF" };
	char *line = lines->text;

	line[lines->length] = '\0';
	lines->length = 0;
	for (size_t i = 0; i < sizeof(marks) / sizeof(*marks); i++)
		if (!strncmp(line, marks[i], strlen(marks[i])))
			line += strlen(marks[i]);
	line = lines_trim(line);
	return *line && *line != '#' && *line != ';' ? run(line, arg, why) : 0;
}

int lines_feed(struct lines *lines, const uint8_t *bytes, size_t size, control_run *run, void *arg,
               struct failure *why)
{
	int err = 0;

	for (size_t i = 0; i < size && !err; i++) {
		if (bytes[i] == '\n' || bytes[i] == '\r') {
			err = lines_finish(lines, run, arg, why);
		} else if (lines->length == LINES_LENGTH_MAX) {
			lines->length = 0;
			err = failure_set(why, E2BIG,
			                  "a line is longer than %d bytes; is this the right file?",
			                  LINES_LENGTH_MAX);
		} else if (bytes[i]) {
			lines->text[lines->length++] = bytes[i];
		} else if (i && !bytes[i - 1]) {
			err = failure_set(why, EINVAL, "this is not text; is it the right file?");
		}
	}
	return err;
}
