/* kcctl verify: compares a tape with its image. */
#include "daemon/kcctl/compare.h"
#include "daemon/kcctl/label.h"
#include "daemon/kcctl/reader.h"

#define FINDINGS_SHOWN 10

struct check {
	const struct cli *cli;
	struct text_options options; /* the reader's */
	struct tape image, tape;
	struct comparison comparison;
};

static int load_image(struct check *check)
{
	const struct cli *cli = check->cli;
	struct status status;
	struct failure why;

	if (!cli->against || cli->text) {
		if (status_read(&status, cli->mount, &why))
			return cli_complain(STATUS_NO_DAEMON, "%s", why.text);
		tape_options_of(&status, status_get(&status, "READER", "driver"), &check->options);
	}

	/* A reader needs no leave to drop a parity track that it cannot see. */
	struct text_options code = check->options;

	code.path.strip = true;
	if (cli->text ? tape_load_text(&check->image, cli->file, &code, &why)
	              : tape_load(&check->image, cli->file, &why))
		return cli_complain(STATUS_REFUSED, "%s", why.text);

	unsigned bits = text_path_bits(&check->options.path);

	for (size_t i = 0; i < check->image.size; i++) {
		if (check->image.rows[i] >> bits && !check->options.path.strip)
			return cli_complain(
				STATUS_REFUSED,
				"%s: row %zu is %02Xh, and the reader carries only %u bits; "
				"`high_bits = strip` has it compare those",
				cli->file, i + 1, check->image.rows[i], bits);
		check->image.rows[i] &= (1U << bits) - 1;
	}
	return STATUS_OK;
}

static int load_tape(struct check *check)
{
	struct failure why;

	if (!check->cli->against)
		return reader_pass(check->cli, &check->tape, check->image.size, NULL);
	if (tape_load(&check->tape, check->cli->against, &why))
		return cli_complain(STATUS_REFUSED, "%s", why.text);
	return STATUS_OK;
}

/* A label is left out, unless the image has it too. */
static int compare(struct check *check, struct failure *why)
{
	char label[LABEL_SIZE];
	size_t end = label_read(&check->tape, label);
	struct comparison without;

	if (compare_tapes(&check->comparison, &check->image, &check->tape, LEADER_OF_80H, why))
		return -why->err;
	if (!end)
		return 0;

	struct tape rest = { check->tape.rows + end, check->tape.size - end, 0 };
	int err = compare_tapes(&without, &check->image, &rest, LEADER_OF_80H, why);

	if (!err && without.count < check->comparison.count) {
		cli_say(check->cli, "Label: %s", label);
		comparison_free(&check->comparison);
		check->comparison = without;
	} else {
		comparison_free(&without);
	}
	return err;
}

/* Missing rows that follow each other are one finding, and so are extra ones in one place. */
static size_t finding_size(const struct difference *first, size_t left)
{
	size_t size = 1;

	while (first->kind != ROW_WRONG && size < left && first[size].kind == first->kind &&
	       first[size].row == first->row + (first->kind == ROW_MISSING ? size : 0))
		size++;
	return size;
}

static void report_extra(const struct check *check, const struct difference *at, size_t size)
{
	const struct tape *image = &check->image;
	char place[48] = "before row 1";

	if (at->row)
		snprintf(place, sizeof(place), "after row %u", at->row);
	if (size > 1)
		cli_say(check->cli, "  %s there are %zu extra rows", place, size);
	else if (at->row && image->rows[at->row - 1] == at->found)
		cli_say(check->cli, "  row %u (%02Xh) is doubled", at->row, at->found);
	else if (at->row < image->size && image->rows[at->row] == at->found)
		cli_say(check->cli, "  row %u (%02Xh) is doubled", at->row + 1, at->found);
	else
		cli_say(check->cli, "  %s there is an extra row (%02Xh)", place, at->found);
}

static void report_finding(const struct check *check, const struct difference *at, size_t size)
{
	if (at->kind == ROW_EXTRA)
		report_extra(check, at, size);
	else if (at->kind == ROW_WRONG)
		cli_say(check->cli, "  row %u is wrong: %02Xh on the tape, %02Xh in the file",
		        at->row + 1, at->found, check->image.rows[at->row]);
	else if (size > 1)
		cli_say(check->cli, "  rows %u to %zu are missing", at->row + 1, at->row + size);
	else
		cli_say(check->cli, "  row %u (%02Xh) is missing", at->row + 1,
		        check->image.rows[at->row]);
}

static void report_differences(const struct check *check)
{
	const struct comparison *comparison = &check->comparison;
	uint8_t tracks = comparison_tracks(comparison, &check->image);
	size_t kinds[3] = { 0 }, next = 0;
	bool holes = false, gaps = false;

	for (size_t i = 0; i < comparison->count; i++) {
		kinds[comparison->differences[i].kind]++;
		holes |= (comparison->differences[i].found & tracks) != 0;
		gaps |= !(comparison->differences[i].found & tracks);
	}
	cli_say(check->cli,
	        "The tape differs from %s: %zu wrong, %zu missing and %zu extra of %zu rows.",
	        check->cli->file, kinds[ROW_WRONG], kinds[ROW_MISSING], kinds[ROW_EXTRA],
	        check->image.size);
	for (int shown = 0; shown < FINDINGS_SHOWN && next < comparison->count; shown++) {
		size_t size =
			finding_size(comparison->differences + next, comparison->count - next);

		report_finding(check, comparison->differences + next, size);
		next += size;
	}
	if (next < comparison->count)
		cli_say(check->cli, "  and %zu more", comparison->count - next);
	if (single_track(tracks))
		reader_blame_track(check->cli, single_track(tracks), holes, gaps);
	else if (kinds[ROW_WRONG] > check->image.size / 2)
		cli_say(check->cli,
		        "Most rows differ. Is it the right tape, and the right way round?");
}

static size_t blank_rows_at(const struct tape *tape, bool end)
{
	size_t count = 0;

	while (count < tape->size && !tape->rows[end ? tape->size - 1 - count : count])
		count++;
	return count;
}

/* Blank rows at the ends do not count, but in an image of memory they may be data. */
static void report_match(const struct check *check)
{
	cli_say(check->cli, "The tape matches %s: %zu row%s.", check->cli->file, check->image.size,
	        plural(check->image.size));
	for (int end = 0; end <= 1; end++) {
		size_t wanted = blank_rows_at(&check->image, end),
		       read = blank_rows_at(&check->tape, end);

		if (read < wanted)
			cli_say(check->cli,
			        "Of the %zu blank rows at the file's %s, %zu were read.", wanted,
			        end ? "end" : "start", read);
	}
}

int command_verify(const struct cli *cli)
{
	struct check check = { .cli = cli };
	struct failure why;
	int status = load_image(&check);

	if (!status)
		status = load_tape(&check);
	if (!status && compare(&check, &why))
		status = cli_complain(STATUS_FAILED, "%s", why.text);
	if (!status && check.comparison.count) {
		report_differences(&check);
		status = STATUS_DIFFERENT;
	} else if (!status) {
		report_match(&check);
	}
	comparison_free(&check.comparison);
	tape_free(&check.tape);
	tape_free(&check.image);
	return status;
}
