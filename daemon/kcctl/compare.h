/* Finds the rows in which a tape differs from a model, whatever the length of their leaders. */
#pragma once

#include "daemon/kcctl/tape.h"

enum difference_kind {
	ROW_WRONG,
	ROW_MISSING,
	ROW_EXTRA,
};

struct difference {
	uint32_t row; /* the index in the model; an extra row lies before that one */
	uint8_t kind;
	uint8_t found; /* what the tape has, unless the row is missing */
};

struct comparison {
	struct difference *differences; /* in the order of the tape */
	size_t count, room;
	bool stuck_leader; /* a stuck track shows in the leader too, where it is not listed */
};

/* Blank rows at either end never count. What else may be a leader that was only partly read: */
enum leader {
	LEADER_OF_80H, /* a run of 80h, as on the PDP-8 */
	LEADER_OF_ANY, /* a run of any one row; for two readings of the same tape */
};

/* Returns 0 or -ENOMEM. Either way, free the comparison. */
int compare_tapes(struct comparison *comparison, const struct tape *model, const struct tape *tape,
                  enum leader leader, struct failure *why);
void comparison_free(struct comparison *comparison);

/* The bits in which rows are wrong, or 0xFF if any row is missing or extra. */
uint8_t comparison_tracks(const struct comparison *comparison, const struct tape *model);

/* The track, from 1, if just one bit is set; else 0. */
static inline int single_track(uint8_t tracks)
{
	return __builtin_popcount(tracks) == 1 ? __builtin_ffs(tracks) : 0;
}
