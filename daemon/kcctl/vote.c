#include "daemon/kcctl/vote.h"

#include "daemon/kcctl/compare.h"

struct ballot {
	size_t count,
		model; /* the number of passes, and the one that the others are held against */
	struct comparison comparisons[PASSES_MAX];
	size_t next[PASSES_MAX]; /* in each of those */
	struct tape *result;
	void (*disputed)(void *arg, const struct dispute *dispute);
	void *arg;
};

static void free_comparisons(struct comparison comparisons[PASSES_MAX])
{
	for (size_t i = 0; i < PASSES_MAX; i++)
		comparison_free(&comparisons[i]);
}

/* Of two that are equally close to the others, the one that lacks fewer of their rows is better. */
static uint64_t distance(const struct comparison *comparison)
{
	uint64_t extra = 0;

	for (size_t i = 0; i < comparison->count; i++)
		extra += comparison->differences[i].kind == ROW_EXTRA;
	return ((uint64_t)comparison->count << 32) + extra;
}

static int choose_model(struct ballot *ballot, const struct tape *passes, struct failure *why)
{
	uint64_t fewest = UINT64_MAX;
	int err = 0;

	for (size_t model = 0; model < ballot->count && fewest && !err; model++) {
		struct comparison comparisons[PASSES_MAX] = { 0 };
		uint64_t differences = 0;

		for (size_t i = 0; i < ballot->count && !err; i++) {
			if (i != model)
				err = compare_tapes(&comparisons[i], &passes[model], &passes[i],
				                    LEADER_OF_ANY, why);
			differences += distance(&comparisons[i]);
		}
		if (err || differences >= fewest) {
			free_comparisons(comparisons);
			continue;
		}
		fewest = differences;
		ballot->model = model;
		free_comparisons(ballot->comparisons);
		for (size_t i = 0; i < ballot->count; i++)
			ballot->comparisons[i] = comparisons[i];
	}
	return err;
}

/*
 * What each pass has for the model's `row`, or with `expected` NO_ROW, what it has before that row.
 * Returns false if all agree with the model.
 */
static bool collect(struct ballot *ballot, size_t row, int expected, struct dispute *dispute)
{
	bool any = false;

	for (size_t i = 0; i < ballot->count; i++) {
		const struct comparison *comparison = &ballot->comparisons[i];

		dispute->readings[i] = expected;
		if (ballot->next[i] >= comparison->count)
			continue;

		const struct difference *at = &comparison->differences[ballot->next[i]];

		if (at->row != row || (at->kind == ROW_EXTRA) != (expected == NO_ROW))
			continue;
		dispute->readings[i] = at->kind == ROW_MISSING ? NO_ROW : at->found;
		ballot->next[i]++;
		any = true;
	}
	return any;
}

static size_t votes_for(const struct ballot *ballot, const struct dispute *dispute, int reading)
{
	size_t votes = 0;

	for (size_t i = 0; i < ballot->count; i++)
		votes += dispute->readings[i] == reading;
	return votes;
}

static int settle(struct ballot *ballot, struct dispute *dispute, struct failure *why)
{
	dispute->row = ballot->result->size;
	dispute->taken = dispute->readings[ballot->model];
	for (size_t i = 0; i < ballot->count; i++)
		if (votes_for(ballot, dispute, dispute->readings[i]) >
		    votes_for(ballot, dispute, dispute->taken))
			dispute->taken = dispute->readings[i];
	dispute->settled = 2 * votes_for(ballot, dispute, dispute->taken) > ballot->count;
	ballot->disputed(ballot->arg, dispute);
	if (dispute->taken == NO_ROW)
		return 0;
	return tape_add(ballot->result, &(uint8_t){ dispute->taken }, 1, why);
}

int vote(struct tape *result, const struct tape *passes, size_t count,
         void (*disputed)(void *arg, const struct dispute *dispute), void *arg, struct failure *why)
{
	struct ballot ballot = {
		.count = count, .result = result, .disputed = disputed, .arg = arg
	};
	int err = choose_model(&ballot, passes, why);
	const struct tape *model = &passes[ballot.model];

	for (size_t row = 0; row <= model->size && !err; row++) {
		struct dispute dispute = { 0 };

		while (!err && collect(&ballot, row, NO_ROW, &dispute))
			err = settle(&ballot, &dispute, why);
		if (err || row == model->size)
			break;
		if (collect(&ballot, row, model->rows[row], &dispute))
			err = settle(&ballot, &dispute, why);
		else
			err = tape_add(result, &model->rows[row], 1, why);
	}
	free_comparisons(ballot.comparisons);
	return err;
}
