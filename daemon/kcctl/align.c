#include "daemon/kcctl/align.h"

#include <stdlib.h>
#include <string.h>

#define UNREACHED (-1)

/* Diagonal k pairs a[i] with b[i + k]. Its reach is the i up to which it has come. */
struct search {
	int32_t *reach;
	struct span a, b;
	uint8_t tracks;
};

static int32_t *cell(const struct search *search, int edits, int diagonal)
{
	return &search->reach[edits * edits + edits + diagonal];
}

/*
 * The farthest i on a diagonal right after its last edit, and the diagonal that the edit came from.
 * A changed row wins a tie, as the likeliest fault.
 */
static int32_t enter(const struct search *search, int edits, int diagonal, int *from)
{
	const int origins[] = { diagonal, diagonal + 1, diagonal - 1 };
	int32_t best = UNREACHED;

	*from = 0;
	if (!edits)
		return 0;
	for (size_t n = 0; n < 3; n++) {
		int32_t i =
			abs(origins[n]) < edits ? *cell(search, edits - 1, origins[n]) : UNREACHED;

		if (i == UNREACHED)
			continue;
		i += origins[n] >= diagonal;
		if (i > best && i <= (int32_t)search->a.size &&
		    i + diagonal <= (int32_t)search->b.size) {
			best = i;
			*from = origins[n];
		}
	}
	return best;
}

static int32_t slide(const struct search *search, int32_t i, int diagonal)
{
	while (i < (int32_t)search->a.size && i + diagonal < (int32_t)search->b.size &&
	       !((search->a.rows[i] ^ search->b.rows[i + diagonal]) & search->tracks))
		i++;
	return i;
}

static void trace_back(struct alignment *alignment, const struct search *search, int diagonal)
{
	struct stretch *end = alignment->stretches + ALIGN_EDITS_MAX + 1, *first = end;
	int32_t stop = *cell(search, (int)alignment->edits, diagonal);

	alignment->a_end = stop;
	alignment->b_end = stop + diagonal;
	for (int edits = (int)alignment->edits, from; edits >= 0; edits--, diagonal = from) {
		int32_t start = enter(search, edits, diagonal, &from);

		if (edits && from == diagonal)
			continue;
		if (stop > start)
			*--first = (struct stretch){ start, start + diagonal, stop - start };
		if (edits)
			stop = *cell(search, edits - 1, from);
	}
	alignment->count = end - first;
	memmove(alignment->stretches, first, alignment->count * sizeof(*first));
}

void align(struct alignment *alignment, struct span a, struct span b, uint8_t tracks)
{
	const struct search search = { alignment->reach, a, b, tracks };
	int best = 0;

	alignment->whole = false;
	for (int edits = 0; edits <= ALIGN_EDITS_MAX && !alignment->whole; edits++) {
		int32_t farthest = UNREACHED;

		for (int diagonal = -edits, from; diagonal <= edits; diagonal++) {
			int32_t i = enter(&search, edits, diagonal, &from);

			if (i != UNREACHED)
				i = slide(&search, i, diagonal);
			*cell(&search, edits, diagonal) = i;
			if (i != UNREACHED && 2 * i + diagonal > farthest) {
				farthest = 2 * i + diagonal;
				best = diagonal;
			}
		}
		alignment->edits = edits;
		alignment->whole = farthest == (int32_t)(a.size + b.size);
	}
	trace_back(alignment, &search, best);
}
