#include "daemon/kcctl/compare.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

#include "daemon/kcctl/align.h"

#define LEADER_ROWS_MIN 10
/* Tapes that need more rounds of alignment have little in common; the rest is laid side by side. */
#define ROUNDS_MAX 16

/* A tape without the rows that do not count. */
struct side {
	const uint8_t *rows;
	size_t start, end;
};

struct work {
	struct comparison *comparison;
	struct side model, tape;
	struct side model_core, tape_core; /* and without their blank ends */
	uint8_t tracks;                    /* all, or all but one that seems stuck */
	size_t a, b;                       /* the rows before these are dealt with */
	bool anchored;                     /* a stretch has been found */
	bool no_memory;
};

static void add(struct work *work, enum difference_kind kind, size_t row, uint8_t found)
{
	struct comparison *comparison = work->comparison;

	if (comparison->count == comparison->room) {
		size_t room = 2 * comparison->room + 64;
		void *larger =
			reallocarray(comparison->differences, room, sizeof(struct difference));

		if (!larger) {
			work->no_memory = true;
			return;
		}
		comparison->differences = larger;
		comparison->room = room;
	}
	comparison->differences[comparison->count++] = (struct difference){ row, kind, found };
}

static struct side trimmed(struct side side, uint8_t tracks)
{
	while (side.start < side.end && !(side.rows[side.start] & tracks))
		side.start++;
	while (side.start < side.end && !(side.rows[side.end - 1] & tracks))
		side.end--;
	return side;
}

static struct span span_of(struct side side)
{
	return (struct span){ side.rows + side.start, side.end - side.start };
}

/* The length of the run of equal rows at one end. */
static size_t run_at(struct side side, bool at_end, uint8_t *row)
{
	size_t size = side.end - side.start, run = 0;

	*row = size ? side.rows[at_end ? side.end - 1 : side.start] : 0;
	while (run < size && side.rows[at_end ? side.end - 1 - run : side.start + run] == *row)
		run++;
	return run;
}

/* Where `part` begins or ends inside a leader that is not blank, cuts the other's to match. */
static void match_leader(struct side part, struct side *other, bool at_end, enum leader leader)
{
	struct side core = trimmed(*other, 0xFF);
	uint8_t row, other_row;
	size_t run = run_at(part, at_end, &row), other_run = run_at(core, at_end, &other_row);

	if (row != other_row || (row != 0x80 && leader != LEADER_OF_ANY) || run < LEADER_ROWS_MIN ||
	    other_run <= run || run == part.end - part.start)
		return;
	if (at_end)
		other->end = core.end - (other_run - run);
	else
		other->start = core.start + (other_run - run);
}

/* A stuck track spoils half the rows, so the tapes are aligned without it if that is easier. */
static void choose_tracks(struct work *work, struct alignment *alignment)
{
	size_t fewest = SIZE_MAX, farthest = 0;

	for (unsigned stuck = 0; stuck <= 0x80 && fewest; stuck = stuck ? stuck << 1 : 1) {
		struct span a = span_of(trimmed(work->model, ~stuck));
		struct span b = span_of(trimmed(work->tape, ~stuck));

		if (stuck && (!a.size || !b.size))
			continue;
		align(alignment, a, b, ~stuck);

		size_t edits = alignment->edits + !alignment->whole;
		size_t reach = alignment->whole ? 0 : alignment->a_end + alignment->b_end;

		if (edits < fewest || (edits == fewest && reach > farthest + ALIGN_EDITS_MAX)) {
			fewest = edits;
			farthest = reach;
			work->tracks = ~stuck;
		}
	}
}

static void pair(struct work *work, size_t size)
{
	for (; size; size--, work->a++, work->b++)
		if (work->model.rows[work->a] != work->tape.rows[work->b])
			add(work, ROW_WRONG, work->a, work->tape.rows[work->b]);
}

/* Up to a[a_end] and b[b_end] no row has a partner. Blank ones count only between others. */
static void skip(struct work *work, size_t a_end, size_t b_end)
{
	for (; work->b < b_end; work->b++)
		if (work->b >= work->tape_core.start && work->b < work->tape_core.end)
			add(work, ROW_EXTRA, work->a, work->tape.rows[work->b]);
	for (; work->a < a_end; work->a++)
		if (work->a >= work->model_core.start && work->a < work->model_core.end)
			add(work, ROW_MISSING, work->a, 0);
}

/* A first or last row that has lost its only hole looks like leader, but is wrong, not missing. */
static bool differ_in_one_track(const struct work *work, size_t a, size_t b, size_t size)
{
	uint8_t tracks = 0;

	for (size_t i = 0; i < size; i++)
		tracks |= work->model.rows[a + i] ^ work->tape.rows[b + i];
	return __builtin_popcount(tracks) <= 1;
}

/* All that lies before the first stretch, which starts at a[a] and b[b]. */
static void lead_in(struct work *work, size_t a, size_t b)
{
	size_t both = MIN(a - work->a, b - work->b);

	if (!differ_in_one_track(work, a - both, b - both, both))
		both = 0;
	work->a = MIN(work->model_core.start, a - both);
	skip(work, a - both, b - both);
	pair(work, both);
}

static void lead_out(struct work *work)
{
	size_t both = MIN(work->model.end - work->a, work->tape.end - work->b);

	if (work->anchored && differ_in_one_track(work, work->a, work->b, both))
		pair(work, both);
	skip(work, work->model.end, work->tape.end);
}

static void take_stretch(struct work *work, size_t a, size_t b, size_t size)
{
	if (work->anchored)
		skip(work, a, b);
	else
		lead_in(work, a, b);
	work->anchored = true;
	pair(work, size);
}

static void walk(struct work *work, struct alignment *alignment)
{
	struct side a = trimmed(work->model, work->tracks), b = trimmed(work->tape, work->tracks);

	work->a = work->model.start;
	work->b = work->tape.start;
	for (int round = 0; round < ROUNDS_MAX && a.start < a.end && b.start < b.end; round++) {
		align(alignment, span_of(a), span_of(b), work->tracks);
		for (size_t i = 0; i < alignment->count; i++) {
			const struct stretch *stretch = &alignment->stretches[i];

			take_stretch(work, a.start + stretch->a, b.start + stretch->b,
			             stretch->size);
		}
		a.start += alignment->a_end;
		b.start += alignment->b_end;
	}
	if (a.start < a.end && b.start < b.end)
		take_stretch(work, a.start, b.start, MIN(a.end - a.start, b.end - b.start));
	lead_out(work);
}

/* A track that always shows a hole does so in the leader too, which makes no further errors. */
static void forgive_stuck_leader(struct work *work)
{
	struct comparison *comparison = work->comparison;
	struct side model = work->model_core;
	uint8_t stuck = ~work->tracks;
	bool shows_in_data = false;
	size_t kept = 0;

	for (size_t i = 0; i < comparison->count; i++) {
		struct difference *at = &comparison->differences[i];

		shows_in_data |=
			at->kind == ROW_WRONG && (at->found ^ model.rows[at->row]) == stuck;
	}
	for (size_t i = 0; i < comparison->count; i++) {
		struct difference *at = &comparison->differences[i];
		bool outside =
			at->row < model.start + (at->kind == ROW_EXTRA) || at->row >= model.end;

		if (!shows_in_data || !outside || at->kind == ROW_MISSING || at->found & ~stuck)
			comparison->differences[kept++] = *at;
	}
	/* If that was all, it is the finding. */
	comparison->stuck_leader = kept && kept < comparison->count;
	if (kept)
		comparison->count = kept;
}

int compare_tapes(struct comparison *comparison, const struct tape *model, const struct tape *tape,
                  enum leader leader, struct failure *why)
{
	static const uint8_t none[1];
	struct alignment *alignment = malloc(sizeof(*alignment));
	struct work work = {
		.comparison = comparison,
		.model = { model->size ? model->rows : none, 0, model->size },
		.tape = { tape->size ? tape->rows : none, 0, tape->size },
	};

	*comparison = (struct comparison){ 0 };
	if (alignment) {
		for (int at_end = 0; at_end <= 1; at_end++) {
			match_leader(work.tape, &work.model, at_end, leader);
			match_leader(work.model, &work.tape, at_end, leader);
		}
		work.model_core = trimmed(work.model, 0xFF);
		work.tape_core = trimmed(work.tape, 0xFF);
		choose_tracks(&work, alignment);
		walk(&work, alignment);
		forgive_stuck_leader(&work);
	}
	work.no_memory |= !alignment;
	free(alignment);
	return work.no_memory ? failure_set(why, ENOMEM, "no memory to compare the tapes") : 0;
}

void comparison_free(struct comparison *comparison)
{
	free(comparison->differences);
	*comparison = (struct comparison){ 0 };
}

uint8_t comparison_tracks(const struct comparison *comparison, const struct tape *model)
{
	uint8_t tracks = 0;

	for (size_t i = 0; i < comparison->count; i++) {
		const struct difference *at = &comparison->differences[i];

		tracks |= at->kind == ROW_WRONG ? at->found ^ model->rows[at->row] : 0xFF;
	}
	return tracks;
}
