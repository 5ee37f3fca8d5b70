/*
 * Aligns two runs of rows by the fewest changed, missing and extra ones.
 *
 * This is Ukkonen's method: for each number of edits it keeps how far each diagonal reaches, so its
 * time grows with the square of the edits and hardly with the length. After ALIGN_EDITS_MAX edits
 * it returns the path that got farthest, and the caller may go on from there.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ALIGN_EDITS_MAX 1200

struct span {
	const uint8_t *rows;
	size_t size;
};

/* A stretch in which the two go side by side, whether the rows agree or not. */
struct stretch {
	size_t a, b, size;
};

struct alignment {
	size_t edits;
	bool whole; /* it reaches the end of both */
	size_t a_end, b_end;
	struct stretch stretches[ALIGN_EDITS_MAX + 1];
	size_t count;
	int32_t reach[(ALIGN_EDITS_MAX + 1) * (ALIGN_EDITS_MAX + 1)]; /* its own working space */
};

/* Only the bits in `tracks` are compared. */
void align(struct alignment *alignment, struct span a, struct span b, uint8_t tracks);
