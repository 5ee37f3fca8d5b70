/* kcctl's commands, and what they share: options, exit statuses and messages. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "gpio/failure.h"

struct transfer;

enum exit_status {
	STATUS_OK,
	STATUS_DIFFERENT, /* verify, read --passes */
	STATUS_USAGE,
	STATUS_REFUSED,   /* nothing was sent */
	STATUS_FAILED,    /* the job stopped on its way */
	STATUS_NO_DAEMON, /* and nothing was sent */
	STATUS_SIGNAL = 128,
};

enum answer {
	ANSWER_NONE,
	ANSWER_YES,
	ANSWER_NO,
};

#define PASSES_MAX 9

/* The command line. A number or a choice that was not given is 0; choices count from 1. */
struct cli {
	const char *mount, *file, *label, *against;
	bool quiet, json, raw, text, check, resume, force, svg, across;
	int from, passes, tracks, width, code;
	enum answer uncertain;
};

int command_status(const struct cli *cli);
int command_console(const struct cli *cli);
int command_print(const struct cli *cli);
int command_punch(const struct cli *cli);
int command_read(const struct cli *cli);
int command_verify(const struct cli *cli);
int command_show(const struct cli *cli);

/* Each of these writes one line, with whatever is no text made harmless by text_escape. */

/* A result, on standard output, unless --quiet. */
void cli_say(const struct cli *cli, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* On standard error. Returns `status`. */
int cli_complain(int status, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Asks on standard error until standard input says yes or no, or ends. */
enum answer cli_ask(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Says why a job could not begin. Returns the exit status. */
int cli_not_begun(const struct transfer *transfer, const struct failure *why);

/* Warns of late V24 frames, if the job had any. */
void cli_warn_late(const struct transfer *transfer);

/*
 * Copies text, with \xNN for each byte that is not UTF-8 or belongs to a character that controls a
 * terminal or the direction of writing. Cuts it to `size`, and returns `out`.
 */
char *text_escape(char *out, size_t size, const char *text);

bool terminal_is_utf8(void);
/* Of the terminal on `fd`, or 80. */
unsigned terminal_columns(int fd);

static inline const char *plural(uint64_t count)
{
	return count == 1 ? "" : "s";
}
