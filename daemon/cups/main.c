/* The CUPS back end for the device URI kcd:/MOUNT. It prints on LIST; see backend(7). */
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <inttypes.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/cups/ledger.h"
#include "daemon/cups/options.h"
#include "daemon/kcctl/transfer.h"
#include "daemon/log.h"

/* What cupsd does on each exit status. */
enum outcome {
	OUTCOME_DONE = 0,
	OUTCOME_ERROR_POLICY = 1, /* may start the job anew */
	OUTCOME_HOLD = 3,
	OUTCOME_STOP_QUEUE = 4,
	OUTCOME_CANCEL = 5,
};

struct print {
	const char *mount, *file;
	int job, input, copies;
	long again; /* the option that asks for one more attempt */
	struct ledger ledger;

	int copies_done;
	struct transfer transfer;
	const char *state; /* the printer-state-reason that is set, or NULL */
	char info[256];    /* the last message */
};

static void show(struct print *print, const char *state, const char *text)
{
	char info[sizeof(print->info)];

	if (print->state && print->state != state)
		fprintf(stderr, "STATE: -%s\n", print->state);
	if (state && print->state != state)
		fprintf(stderr, "STATE: +%s\n", state);
	print->state = state;

	snprintf(info, sizeof(info), "%s", text);
	if (strcmp(log_tame(info), print->info) != 0)
		fprintf(stderr, "INFO: %s\n", info);
	memcpy(print->info, info, sizeof(info));
}

static const char *state_for(const char *reason)
{
	if (strstr(reason, "paper out"))
		return "media-empty-error";
	if (strstr(reason, "fault"))
		return "other-error";
	return strstr(reason, "busy") ? NULL : "offline-report";
}

static void follow(const struct transfer *transfer)
{
	const struct job_status *job = &transfer->job;
	struct print *print = transfer->arg;
	char text[sizeof(print->info)];

	if (transfer->phase == TRANSFER_QUEUED) {
		snprintf(text, sizeof(text), "Waiting for another job on LIST%s%s",
		         job->waiting ? ": " : "", job->reason);
	} else if (job->waiting) {
		snprintf(text, sizeof(text), "Waiting after %" PRIu64 " bytes: %s", job->bytes,
		         job->reason);
	} else {
		snprintf(text, sizeof(text), "Printing on %s", job->driver);
	}
	show(print, job->waiting ? state_for(job->reason) : NULL, text);
}

/* cupsd starts us as root with no other group. Of root's rights only the group kc is kept. */
static int drop_rights(const struct passwd *user, struct failure *why)
{
	const struct group *kc = getgrnam("kc");

	if (geteuid())
		return 0;
	if (!kc)
		return failure_set(why, ENOENT, "there is no group kc; run systemd-sysusers");
	if (setgroups(1, &kc->gr_gid) || setgid(user->pw_gid) || setuid(user->pw_uid))
		return failure_set(why, errno, "cannot become the user %s: %s", user->pw_name,
		                   strerror(errno));
	return 0;
}

static int parse_arguments(struct print *print, int argc, char **argv, char *key, size_t key_size,
                           struct failure *why)
{
	const char *uri = getenv("DEVICE_URI") ?: argv[0];
	const char *type = getenv("CONTENT_TYPE") ?: "";
	char uuid[48], again[8];

	if (strncmp(uri, "kcd:/", 5) != 0)
		return failure_set(why, EINVAL, "the device URI is %s; it should be kcd:/kc", uri);
	print->mount = uri + strlen("kcd:");
	print->file = strcmp(type, "application/vnd.cups-raw") ? "LIST" : "LIST.raw";
	print->job = strtol(argv[1], NULL, 10);
	/* What comes on standard input has its copies in it. */
	print->copies = argc == 7 ? strtol(argv[4], NULL, 10) : 1;
	print->input = argc == 7 ? open(argv[6], O_RDONLY | O_CLOEXEC) : STDIN_FILENO;
	if (print->input < 0)
		return failure_set(why, errno, "cannot open %s: %s", argv[6], strerror(errno));

	cups_option(argv[5], "job-uuid", uuid, sizeof(uuid));
	cups_option(argv[5], "again", again, sizeof(again));
	print->again = strtol(again, NULL, 10);
	snprintf(key, key_size, "%s-%ld", uuid, print->again);
	return 0;
}

static int prepare(struct print *print, int argc, char **argv, struct failure *why)
{
	const char *spool = getenv("CUPS_REQUESTROOT") ?: "/var/spool/cups";
	const struct passwd *user = geteuid() ? getpwuid(geteuid()) : getpwnam("lp");
	char key[64];

	if (!user)
		return failure_set(why, ENOENT, "there is no user lp to print as");
	return parse_arguments(print, argc, argv, key, sizeof(key), why)
	               ?: ledger_open(&print->ledger, spool, user->pw_uid, print->job, key, why)
	               ?: drop_rights(user, why);
}

/* Nothing is lost by waiting, and cupsd's SIGTERM ends it. */
static int await_turn(struct print *print, struct failure *why)
{
	for (;;) {
		print->transfer = (struct transfer){
			.mount = print->mount, .device = "LIST", .tick = follow, .arg = print
		};

		int err = transfer_open(&print->transfer, print->file, O_WRONLY, why);

		if (!err || !print->transfer.lost || print->transfer.signal || err == -EACCES)
			return err;
		show(print, "offline-report", why->text);
		sleep(1);
	}
}

static int print_copy(struct print *print, struct failure *why)
{
	struct failure closing;
	int err = await_turn(print, why);

	if (err)
		return err;
	err = ledger_note(&print->ledger, "This job was cut off while it printed", why);
	if (!err)
		err = transfer_copy(&print->transfer, print->input, why);
	if (!err)
		return transfer_close(&print->transfer, why);
	transfer_close(&print->transfer, &closing);
	return err;
}

static enum outcome hold(const struct print *print, const char *note, const char *cause)
{
	fprintf(stderr,
	        "ERROR: %s%s%s. To print it from the start: lp -i %d -o again=%ld -H resume\n",
	        note, *cause ? ": " : "", cause, print->job, print->again + 1);
	return OUTCOME_HOLD;
}

static enum outcome give_up(struct print *print, struct failure *why)
{
	const struct transfer *transfer = &print->transfer;
	bool opened = transfer->phase != TRANSFER_QUEUED;
	uint64_t bytes = opened ? transfer->job.bytes : 0;
	bool unsure = opened && (transfer->lost || transfer->job.uncertain);
	char note[LEDGER_NOTE_SIZE], copy[32] = "";
	struct failure ignored; /* the note from before the first byte stands */

	show(print, transfer->job.err == ENOSPC ? state_for("paper out") : NULL, "Failed");
	log_tame(why->text);
	if (!print->copies_done && !bytes && !unsure) {
		ledger_forget(&print->ledger);
		fprintf(stderr, "ERROR: Nothing was printed: %s\n", why->text);
		if (why->err == EINVAL || why->err == EILSEQ)
			return OUTCOME_CANCEL;
		return why->err == ECANCELED && !transfer->signal ? OUTCOME_HOLD
		                                                  : OUTCOME_ERROR_POLICY;
	}
	if (print->copies > 1)
		snprintf(copy, sizeof(copy), " of copy %d", print->copies_done + 1);
	snprintf(note, sizeof(note), "This job stopped after %s%" PRIu64 " bytes%s",
	         unsure ? "at least " : "", bytes, copy);
	ledger_note(&print->ledger, note, &ignored);
	return hold(print, note, why->text);
}

static enum outcome print_job(struct print *print)
{
	char note[LEDGER_NOTE_SIZE];
	struct failure why;

	if (ledger_recall(&print->ledger, note))
		return hold(print, log_tame(note), "");
	fputs("STATE: -media-empty-error,other-error,offline-report\n", stderr);
	for (; print->copies_done < print->copies; print->copies_done++) {
		if (print->copies_done)
			lseek(print->input, 0, SEEK_SET);
		if (print_copy(print, &why))
			return give_up(print, &why);
	}
	ledger_note(&print->ledger, "This job has been printed already", &why);
	show(print, NULL, "Ready");
	return OUTCOME_DONE;
}

int main(int argc, char **argv)
{
	struct print print = { 0 };
	struct failure why;

	if (argc == 1) {
		puts("direct kcd:/kc \"Unknown\" \"LIST of the KC 85/1\"");
		return OUTCOME_DONE;
	}
	if (argc != 6 && argc != 7) {
		fputs("Usage: kcd JOB USER TITLE COPIES OPTIONS [FILE]\n", stderr);
		return OUTCOME_ERROR_POLICY;
	}
	/* If cupsd dies, the job can still be finished and noted. */
	signal(SIGPIPE, SIG_IGN);
	if (prepare(&print, argc, argv, &why)) {
		fprintf(stderr, "ERROR: %s\n", log_tame(why.text));
		return OUTCOME_STOP_QUEUE;
	}
	return print_job(&print);
}
