/* kcctl: what `cat` cannot do with kcd's mount. */
#include <getopt.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "daemon/kcctl/cli.h"
#include "daemon/kcctl/tape.h"
#include "daemon/selftest/selftest.h"

#define COUNT(array) (sizeof(array) / sizeof(*(array)))
#define FIRST_LONG_OPTION 256
#define GO_ON (-1)

static const struct command {
	const char *name, *operand, *purpose;
	int (*run)(const struct cli *cli);
	int (*main)(int argc, char **argv); /* in place of `run`, for one with options of its own */
} commands[] = {
	{ "status", NULL, "show the four devices, their drivers, and what each waits for",
	  .run = command_status },
	{ "console", NULL, "use the KC's screen and keyboard; Ctrl-] leaves",
	  .run = command_console },
	{ "print", "FILE", "print a file", .run = command_print },
	{ "punch", "FILE", "check a file, then punch it", .run = command_punch },
	{ "read", "FILE", "archive the tape in the reader", .run = command_read },
	{ "verify", "FILE", "compare the tape in the reader with a file", .run = command_verify },
	{ "show", "FILE", "draw a tape image", .run = command_show },
	{ "selftest", NULL, "try the GPIO lines with jumper wires", .main = selftest_main },
};

static const char *const printed_choices[] = { "printed", "missing", NULL };
static const char *const uncertain_choices[] = { "punched", "missing", NULL };

#define FIELD(name) .offset = offsetof(struct cli, name)

/* A flag has no `value`. With `choices` or `max` the field is an int, and otherwise a string. */
static const struct cli_option {
	const char *commands; /* NULL for all */
	const char *name, *value, *purpose;
	size_t offset;
	char letter;
	int min, max;
	const char *const *choices;
} options[] = {
	{ "status", "json", NULL, "all of STATUS, for scripts", FIELD(json) },
	{ "print", "raw", NULL, "send the bytes as they are", FIELD(raw) },
	{ "print", "resume", NULL, "go on where the last job stopped", FIELD(resume) },
	{ "print", "uncertain", "ANSWER", "for --resume: the uncertain one is printed or missing",
	  FIELD(uncertain), .choices = printed_choices },
	{ "punch verify", "text", NULL, "FILE is text, to be put into the driver's tape code",
	  FIELD(text) },
	{ "punch", "label", "TEXT", "punch readable letters into the leader", FIELD(label) },
	{ "punch", "check", NULL, "check and measure, but punch nothing", FIELD(check), 'n' },
	{ "punch", "resume", NULL, "go on where the last job stopped", FIELD(resume) },
	{ "punch", "uncertain", "ANSWER", "for --resume: the uncertain row is punched or missing",
	  FIELD(uncertain), .choices = uncertain_choices },
	{ "punch", "from", "ROW", "start at this row of FILE, without a leader", FIELD(from),
	  .min = 1, .max = TAPE_ROWS_MAX },
	{ "read", "passes", "N", "read it N times, and report the rows that disagree",
	  FIELD(passes), .min = 1, .max = PASSES_MAX },
	{ "read", "force", NULL, "replace FILE if it exists", FIELD(force), 'f' },
	{ "verify", "against", "IMAGE", "take this image in place of the reader's tape",
	  FIELD(against) },
	{ "show", "across", NULL, "in strips from left to right, as a label reads", FIELD(across) },
	{ "show", "svg", NULL, "as SVG at true scale", FIELD(svg) },
	{ "show", "width", "ROWS", "so many rows to a strip", FIELD(width), .min = 1,
	  .max = TAPE_ROWS_MAX },
	{ "show", "tracks", "N", "5 to 8; the default is 8, or 5 for ita2", FIELD(tracks), .min = 5,
	  .max = 8 },
	{ "show", "code", "CODE", "for the captions: ascii, ascii-even, robotron, ita2, r300",
	  FIELD(code), .choices = tape_code_names },
	{ NULL, "mount", "DIR", "where kcd is mounted; the default is $KC_MOUNT, or /kc",
	  FIELD(mount), 'm' },
	{ NULL, "quiet", NULL, "print only errors and questions", FIELD(quiet), 'q' },
};

static bool takes(const struct command *command, const struct cli_option *option)
{
	return !option->commands || (command && strstr(option->commands, command->name));
}

static int help(const struct command *command)
{
	char left[40];

	if (command) {
		printf("Usage: kcctl %s [OPTION]...%s\n%c%s.\n", command->name,
		       command->operand ? " FILE" : "", command->purpose[0] - 'a' + 'A',
		       command->purpose + 1);
	} else {
		puts("Usage: kcctl COMMAND [OPTION]... [FILE]\n"
		     "Prints, punches and reads through kcd, the KC 85/1 device daemon.\n");
		for (const struct command *at = commands; at < commands + COUNT(commands); at++) {
			snprintf(left, sizeof(left), "%s %s", at->name,
			         at->operand ? at->operand : "");
			printf("  %-13s %s\n", left, at->purpose);
		}
	}
	putchar('\n');
	for (const struct cli_option *at = options; at < options + COUNT(options); at++) {
		snprintf(left, sizeof(left), "%s %s", at->name, at->value ? at->value : "");
		if (takes(command, at))
			printf("  %s --%-16s %s\n",
			       at->letter ? (char[]){ '-', at->letter, ',', 0 } : "   ", left,
			       at->purpose);
	}
	puts("  -h, --help             this help; after a command, that command's");
	if (!command)
		puts("      --version          the version");
	puts("\nExit status: 0 done, 1 the tapes differ, 2 wrong usage, 3 refused before\n"
	     "anything was sent, 4 stopped on the way, 5 kcd is not there. See kcctl(1).");
	return STATUS_OK;
}

static int wrong_value(const struct cli_option *option, const char *value)
{
	char wanted[128] = "";

	for (const char *const *at = option->choices; at && *at; at++)
		snprintf(wanted + strlen(wanted), sizeof(wanted) - strlen(wanted), "%s%s",
		         at == option->choices ? ""
		         : at[1]               ? ", "
		                               : " or ",
		         *at);
	if (!option->choices)
		snprintf(wanted, sizeof(wanted), "a number from %d to %d", option->min,
		         option->max);
	return cli_complain(STATUS_USAGE, "--%s takes %s, not \"%s\"", option->name, wanted, value);
}

static int set_option(struct cli *cli, const struct cli_option *option, const char *value)
{
	void *field = (char *)cli + option->offset;
	char *end;

	if (!option->value) {
		*(bool *)field = true;
	} else if (option->choices) {
		int index = 0;

		while (option->choices[index] && strcasecmp(option->choices[index], value) != 0)
			index++;
		if (!option->choices[index])
			return wrong_value(option, value);
		*(int *)field = index + 1;
	} else if (option->max) {
		long number = strtol(value, &end, 10);

		if (*end || number < option->min || number > option->max)
			return wrong_value(option, value);
		*(int *)field = (int)number;
	} else {
		*(const char **)field = value;
	}
	return GO_ON;
}

static int wrong_option(const struct command *command, int found, const char *argument)
{
	char letter[] = { '-', (char)optopt, '\0' };

	return cli_complain(STATUS_USAGE, "%s %s; see kcctl %s%s--help",
	                    strncmp(argument, "--", 2) != 0 && optopt ? letter : argument,
	                    found == ':' ? "needs a value" : "is not an option here",
	                    command ? command->name : "", command ? " " : "");
}

/* Without a command, it stops at the first word that is no option. Returns GO_ON or the status. */
static int parse_options(struct cli *cli, const struct command *command, int argc, char **argv)
{
	struct option longs[COUNT(options) + 3] = { { "help", 0, NULL, 'h' },
		                                    { "version", 0, NULL, 'V' } };
	char letters[2 * COUNT(options) + 4], *letter = stpcpy(letters, command ? ":h" : "+:h");
	int status = GO_ON, found;

	for (size_t i = 0, count = 2; i < COUNT(options); i++) {
		const struct cli_option *at = &options[i];

		if (!takes(command, at))
			continue;
		longs[count++] =
			(struct option){ at->name, at->value != NULL, NULL, FIRST_LONG_OPTION + i };
		if (at->letter)
			letter += sprintf(letter, "%c%s", at->letter, at->value ? ":" : "");
	}
	while (status == GO_ON && (found = getopt_long(argc, argv, letters, longs, NULL)) != -1) {
		if (found == 'h')
			return help(command);
		if (found == 'V')
			return puts("kcctl " KCD_VERSION) < 0 ? STATUS_FAILED : STATUS_OK;
		if (found == '?' || found == ':')
			return wrong_option(command, found, argv[optind - 1]);
		for (size_t i = 0; i < COUNT(options); i++)
			if (found == options[i].letter || found == FIRST_LONG_OPTION + (int)i)
				status = set_option(cli, &options[i], optarg);
	}
	return status;
}

static int run_command(struct cli *cli, const struct command *command, int argc, char **argv)
{
	optind = 0;
	if (command->main)
		return command->main(argc, argv);

	int status = parse_options(cli, command, argc, argv);

	if (status != GO_ON)
		return status;
	if (argc - optind != (command->operand != NULL))
		return cli_complain(STATUS_USAGE, "%s takes %s file; see kcctl %s --help",
		                    command->name, command->operand ? "one" : "no", command->name);
	cli->file = argv[optind];
	return command->run(cli);
}

static int run(int argc, char **argv)
{
	const char *mount = getenv("KC_MOUNT");
	struct cli cli = { .mount = mount && *mount ? mount : "/kc" };
	int status = parse_options(&cli, NULL, argc, argv);

	if (status != GO_ON)
		return status;
	if (optind == argc)
		return cli_complain(STATUS_USAGE, "which command? See kcctl --help");
	for (const struct command *at = commands; at < commands + COUNT(commands); at++)
		if (!strcmp(at->name, argv[optind]))
			return run_command(&cli, at, argc - optind, argv + optind);
	return cli_complain(STATUS_USAGE, "there is no command \"%s\"; see kcctl --help",
	                    argv[optind]);
}

int main(int argc, char **argv)
{
	/* Only this: numbers in SVG and JSON must keep their point. */
	setlocale(LC_CTYPE, "");

	int status = run(argc, argv);

	if ((fflush(stdout) || ferror(stdout)) && !status)
		return cli_complain(STATUS_FAILED, "cannot write to standard output");
	return status;
}
