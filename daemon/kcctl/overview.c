/* kcctl status: the four logical devices, for people or as JSON. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "daemon/kcctl/cli.h"
#include "daemon/kcctl/status.h"

static const char *const devices[] = { "CONST", "READER", "PUNCH", "LIST", NULL };

/* These are strings even where they look like a number. */
static const char *const string_keys[] = {
	"driver", "reason", "error", "instance", "refused", NULL
};

static bool is_among(const char *word, size_t size, const char *const *words)
{
	for (; *words; words++)
		if (strlen(*words) == size && !memcmp(word, *words, size))
			return true;
	return false;
}

static void put_string(const char *text, size_t size)
{
	char part[1024], safe[4 * sizeof(part) + 8];

	snprintf(part, sizeof(part), "%.*s", (int)size, text);
	putchar('"');
	for (const char *at = text_escape(safe, sizeof(safe), part); *at; at++) {
		if (*at == '"' || *at == '\\')
			putchar('\\');
		putchar(*at);
	}
	putchar('"');
}

static void put_member(const struct status *status, const char *key, const char *name)
{
	const char *value = key + strlen(key) + 1;

	put_string(name, strlen(name));
	fputs(": ", stdout);
	if (*value && !value[strspn(value, "0123456789")] &&
	    !is_among(name, strlen(name), string_keys))
		printf("%" PRIu64, status_number(status, NULL, key));
	else
		put_string(value, strlen(value));
}

/* The next key after `key` that starts with the `size` bytes of `owner`, or NULL. */
static const char *next_of(const struct status *status, const char *key, const char *owner,
                           size_t size)
{
	while ((key = status_next(status, key)) && strncmp(key, owner, size) != 0)
		;
	return key;
}

/* An object for each logical device, or for each driver. */
static void put_owners(const struct status *status, bool of_devices)
{
	const char *comma = "";

	printf("  \"%s\": {", of_devices ? "devices" : "drivers");
	for (const char *first = NULL; (first = status_next(status, first));) {
		size_t size = strcspn(first, ".");

		if (!first[size] || is_among(first, size, devices) != of_devices ||
		    next_of(status, NULL, first, size + 1) != first)
			continue;
		printf("%s\n    ", comma);
		put_string(first, size);
		fputs(": {", stdout);
		for (const char *key = first; key; key = next_of(status, key, first, size + 1)) {
			fputs(key == first ? "" : ", ", stdout);
			put_member(status, key, key + size + 1);
		}
		putchar('}');
		comma = ",";
	}
	fputs("\n  }", stdout);
}

static void put_json(const struct status *status)
{
	puts("{");
	put_owners(status, true);
	puts(",");
	put_owners(status, false);
	for (const char *key = NULL; (key = status_next(status, key));) {
		if (strchr(key, '.'))
			continue;
		fputs(",\n  ", stdout);
		put_member(status, key, key);
	}
	puts("\n}");
}

static void describe(const struct job_status *job, FILE *out)
{
	const struct {
		uint64_t count;
		const char *what;
	} counts[] = {
		{ job->uncertain, "byte uncertain" },
		{ job->replaced, "replaced" },
		{ job->late_frames, "late" },
		{ job->queued, "queued" },
	};

	fprintf(out, "  %s%s", job->err ? "failed: " : "", job->err ? job->error : job->reason);
	for (size_t i = 0; i < sizeof(counts) / sizeof(*counts); i++)
		if (counts[i].count)
			fprintf(out, "%s%" PRIu64 " %s", ftell(out) > 2 ? "; " : "",
			        counts[i].count, counts[i].what);
}

static void put_table(const struct cli *cli, const struct status *status)
{
	cli_say(cli, "DEVICE  DRIVER    STATE       BYTES");
	for (const char *const *device = devices; *device; device++) {
		struct job_status job;
		char note[1024] = "";
		FILE *out = fmemopen(note, sizeof(note) - 1, "w");

		status_job(status, *device, &job);
		if (out) {
			describe(&job, out);
			fclose(out);
		}
		cli_say(cli, "%-7s %-9s %-7s %9" PRIu64 "%s", *device, job.driver,
		        status_get(status, *device, "state"), job.bytes,
		        strlen(note) > 2 ? note : "");
	}
	if (*status_get(status, NULL, "refused"))
		cli_say(cli, "Last refused: %s", status_get(status, NULL, "refused"));
}

int command_status(const struct cli *cli)
{
	struct status status;
	struct failure why;

	if (status_read(&status, cli->mount, &why))
		return cli_complain(STATUS_NO_DAEMON, "%s", why.text);
	if (cli->json)
		put_json(&status);
	else
		put_table(cli, &status);
	return STATUS_OK;
}
