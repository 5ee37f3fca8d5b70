/* For any two tapes, the differences that are reported turn the one into the other. */
#include <assert.h>
#include <string.h>

#include "daemon/kcctl/compare.h"
#include "daemon/kcctl/label.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void patch(struct tape *out, const struct tape *model, const struct comparison *comparison)
{
	struct failure why;
	size_t row = 0;

	for (size_t i = 0; i < comparison->count; i++) {
		const struct difference *at = &comparison->differences[i];

		assert(at->row >= row && at->row + (at->kind != ROW_EXTRA) <= model->size);
		assert(at->kind != ROW_WRONG || at->found != model->rows[at->row]);
		tape_add(out, model->rows + row, at->row - row, &why);
		tape_add(out, &at->found, at->kind != ROW_MISSING, &why);
		row = at->row + (at->kind != ROW_EXTRA);
	}
	tape_add(out, model->rows + row, model->size - row, &why);
}

static struct tape without_blank_ends(struct tape tape)
{
	while (tape.size && !tape.rows[tape.size - 1])
		tape.size--;
	for (; tape.size && !tape.rows[0]; tape.size--)
		tape.rows++;
	return tape;
}

static bool are_alike(struct tape one, struct tape other)
{
	one = without_blank_ends(one);
	other = without_blank_ends(other);
	return one.size == other.size && !memcmp(one.rows, other.rows, one.size);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	/* A run of 80h may be a leader of any length. */
	if (!size || size > 256 || data[0] >= size || memmem(data, size, "\x80\x80\x80\x80", 4))
		return 0;

	struct tape model = { (uint8_t *)data + 1, data[0], 0 }, patched = { 0 };
	struct tape tape = { model.rows + model.size, size - 1 - model.size, 0 };
	struct comparison comparison;
	char label[LABEL_SIZE];
	struct failure why;

	assert(!compare_tapes(&comparison, &model, &tape, LEADER_OF_80H, &why));
	assert(!comparison.count == are_alike(model, tape));
	patch(&patched, &model, &comparison);
	assert(comparison.stuck_leader || are_alike(patched, tape));
	assert(label_read(&tape, label) <= tape.size);
	tape_free(&patched);
	comparison_free(&comparison);
	return 0;
}
