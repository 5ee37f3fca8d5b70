#include "daemon/kcctl/cli.h"

#include <inttypes.h>
#include <langinfo.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/ioctl.h>
#include <unictype.h>
#include <unistr.h>

#include "daemon/kcctl/transfer.h"

#define LINE_SIZE 4096

static bool is_harmless(ucs4_t code)
{
	return uc_is_print(code) && !uc_is_general_category(code, UC_FORMAT);
}

char *text_escape(char *out, size_t size, const char *text)
{
	size_t used = 0;

	for (size_t left = strlen(text); left && used + sizeof("\\xNN") <= size;) {
		ucs4_t code;
		int length = u8_mbtoucr(&code, (const uint8_t *)text, left);

		if (length > 0 && is_harmless(code)) {
			memcpy(out + used, text, length);
			used += length;
		} else {
			length = 1;
			used += snprintf(out + used, size - used, "\\x%02X", (uint8_t)*text);
		}
		text += length;
		left -= length;
	}
	out[used] = '\0';
	return out;
}

__attribute__((format(printf, 4, 0))) static void
put(FILE *out, const char *before, const char *after, const char *format, va_list args)
{
	char line[LINE_SIZE], safe[LINE_SIZE];

	vsnprintf(line, sizeof(line), format, args);
	fprintf(out, "%s%s%s", before, text_escape(safe, sizeof(safe), line), after);
	fflush(out);
}

void cli_say(const struct cli *cli, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	if (!cli->quiet)
		put(stdout, "", "\n", format, args);
	va_end(args);
}

int cli_complain(int status, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	put(stderr, "kcctl: ", "\n", format, args);
	va_end(args);
	return status;
}

enum answer cli_ask(const char *format, ...)
{
	for (;;) {
		char line[80], word[8] = "";
		va_list args;

		va_start(args, format);
		put(stderr, "", " [yes/no] ", format, args);
		va_end(args);
		if (!fgets(line, sizeof(line), stdin)) {
			fputc('\n', stderr);
			return ANSWER_NONE;
		}
		sscanf(line, "%7s", word);
		if (!strcasecmp(word, "y") || !strcasecmp(word, "yes"))
			return ANSWER_YES;
		if (!strcasecmp(word, "n") || !strcasecmp(word, "no"))
			return ANSWER_NO;
	}
}

int cli_not_begun(const struct transfer *transfer, const struct failure *why)
{
	if (transfer->signal)
		return cli_complain(STATUS_SIGNAL + transfer->signal, "%s", why->text);
	return cli_complain(transfer->lost ? STATUS_NO_DAEMON : STATUS_REFUSED, "%s", why->text);
}

void cli_warn_late(const struct transfer *transfer)
{
	uint64_t count = transfer->job.late_frames;

	if (count)
		cli_complain(STATUS_OK,
		             "%" PRIu64 " serial frame%s went out late and may have arrived wrong; "
		             "check the result, and use a lower rate or a hardware UART",
		             count, plural(count));
}

bool terminal_is_utf8(void)
{
	return !strcmp(nl_langinfo(CODESET), "UTF-8");
}

unsigned terminal_columns(int fd)
{
	struct winsize size;

	return !ioctl(fd, TIOCGWINSZ, &size) && size.ws_col ? size.ws_col : 80;
}
