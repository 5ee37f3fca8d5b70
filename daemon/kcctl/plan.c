#include "daemon/kcctl/plan.h"

#include <errno.h>
#include <stdio.h>

static int check_wiring(const struct plan *plan, const char *path, unsigned bits,
                        struct failure *why)
{
	const uint8_t *rows = plan->tape.rows + plan->data_start;
	size_t first = 0, count = 0;

	for (size_t i = 0; i < plan->data_size; i++)
		if (rows[i] >> bits && !count++)
			first = i;
	if (!count)
		return 0;
	return failure_set(
		why, EILSEQ,
		"%s: row %zu is %02Xh, and %s carries only %u bits (%zu such row%s in all); "
		"if it is text use --text, else wire more lines or set `high_bits = strip`",
		path, first + 1, rows[first], plan->driver, bits, count, plural(count));
}

int plan_make(struct plan *plan, const char *path, const struct status *status, struct failure *why)
{
	struct record *record = &plan->record;
	struct tape *tape = &plan->tape;
	struct text_options options;

	snprintf(plan->driver, sizeof(plan->driver), "%s", status_get(status, "PUNCH", "driver"));
	tape_options_of(status, plan->driver, &options);

	unsigned bits = text_path_bits(&options.path);
	size_t leader =
		status_number(status, plan->driver, record->text ? "text_leader" : "leader");
	size_t trailer =
		status_number(status, plan->driver, record->text ? "text_trailer" : "trailer");

	if (*record->label && label_punch(tape, record->label, bits, why))
		return -why->err;
	if (*record->label && leader < LABEL_GAP_ROWS)
		leader = LABEL_GAP_ROWS;
	if (tape_add(tape, NULL, leader, why))
		return -why->err;
	plan->data_start = tape->size;
	if (record->text ? tape_load_text(tape, path, &options, why) : tape_load(tape, path, why))
		return -why->err;
	plan->data_size = tape->size - plan->data_start;
	if (!plan->data_size && !*record->label)
		return failure_set(why, ENODATA, "%s is empty, so there is nothing to punch", path);
	if (!options.path.strip && check_wiring(plan, path, bits, why))
		return -why->err;
	if (tape_add(tape, NULL, trailer, why))
		return -why->err;
	snprintf(record->file, sizeof(record->file), "%s", path);
	tape_checksum(tape, record->checksum);
	return 0;
}

char *plan_place(const struct plan *plan, size_t index, char place[PLACE_SIZE])
{
	size_t data_end = plan->data_start + plan->data_size;

	if (index < plan->data_start)
		snprintf(place, PLACE_SIZE, "row %zu of the leader", index + 1);
	else if (index < data_end)
		snprintf(place, PLACE_SIZE, "row %zu of %zu", index - plan->data_start + 1,
		         plan->data_size);
	else
		snprintf(place, PLACE_SIZE, "row %zu of the trailer", index - data_end + 1);
	return place;
}
