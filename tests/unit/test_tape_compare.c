/* Comparing tapes, voting on passes, and labels, on seeded random tapes with known faults. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/kcctl/compare.h"
#include "daemon/kcctl/label.h"
#include "daemon/kcctl/vote.h"
#include "tests/unit/unit.h"

static void add(struct tape *tape, const uint8_t *rows, size_t count)
{
	struct failure why;

	assert_int_equal(tape_add(tape, rows, count, &why), 0);
}

static void add_run(struct tape *tape, uint8_t row, size_t count)
{
	while (count--)
		add(tape, &row, 1);
}

/* No row is blank or like one of the two before it, so that each fault has one explanation. */
static struct tape random_tape(unsigned *seed, size_t size)
{
	struct tape tape = { 0 };

	while (tape.size < size) {
		uint8_t row = rand_r(seed);

		if (__builtin_popcount(row) > 1 &&
		    (tape.size < 1 || row != tape.rows[tape.size - 1]) &&
		    (tape.size < 2 || row != tape.rows[tape.size - 2]))
			add(&tape, &row, 1);
	}
	return tape;
}

/* The model between a leader and a trailer, with `cut` rows at `at` replaced by `count` others. */
static struct tape spoilt(const struct tape *model, unsigned *seed, size_t at, size_t cut,
                          const uint8_t *rows, size_t count)
{
	struct tape tape = { 0 };

	add(&tape, NULL, rand_r(seed) % 200);
	add(&tape, model->rows, at);
	add(&tape, rows, count);
	add(&tape, model->rows + at + cut, model->size - at - cut);
	add(&tape, NULL, rand_r(seed) % 200);
	return tape;
}

/* Frees the tape. */
static struct comparison compared(const struct tape *model, struct tape tape, enum leader leader)
{
	struct comparison comparison;
	struct failure why;

	assert_int_equal(compare_tapes(&comparison, model, &tape, leader, &why), 0);
	tape_free(&tape);
	return comparison;
}

static void expect(struct comparison comparison, size_t count, enum difference_kind kind,
                   size_t row)
{
	assert_int_equal(comparison.count, count);
	for (size_t i = 0; i < comparison.count; i++)
		assert_int_equal(comparison.differences[i].kind, kind);
	if (count)
		assert_int_equal(comparison.differences[0].row, row);
	comparison_free(&comparison);
}

static void one_fault_is_found_where_it_is(void **state UNUSED)
{
	for (unsigned round = 0; round < 30; round++) {
		unsigned seed = round;
		struct tape model = random_tape(&seed, 300);
		size_t at = round < 2 ? round * 299 : (size_t)rand_r(&seed) % 300;
		uint8_t wrong = model.rows[at] ^ 1 << round % 8;

		expect(compared(&model, spoilt(&model, &seed, at, 0, NULL, 0), LEADER_OF_80H), 0, 0,
		       0);
		expect(compared(&model, spoilt(&model, &seed, at, 1, &wrong, 1), LEADER_OF_80H), 1,
		       ROW_WRONG, at);
		expect(compared(&model, spoilt(&model, &seed, at, 1, NULL, 0), LEADER_OF_80H), 1,
		       ROW_MISSING, at);
		expect(compared(&model, spoilt(&model, &seed, at, 0, model.rows + at, 1),
		                LEADER_OF_80H),
		       1, ROW_EXTRA, at + 1);
		tape_free(&model);
	}
}

static void a_tape_that_is_torn_off_lacks_its_end(void **state UNUSED)
{
	unsigned seed = 1;
	struct tape model = random_tape(&seed, 5000);

	expect(compared(&model, spoilt(&model, &seed, 700, 4300, NULL, 0), LEADER_OF_80H), 4300,
	       ROW_MISSING, 700);
	expect(compared(&model, spoilt(&model, &seed, 0, 5000, NULL, 0), LEADER_OF_80H), 5000,
	       ROW_MISSING, 0);
	tape_free(&model);
}

static void a_stuck_track_is_told_from_the_rest(void **state UNUSED)
{
	for (unsigned seed = 0, round = 0; round < 4; round++) {
		struct tape model = random_tape(&seed, round ? 400 : 6000);
		struct tape tape = spoilt(&model, &seed, 0, 0, NULL, 0);
		uint8_t track = 1 << (2 * round + 1);
		size_t wrong = 0;

		for (size_t i = 0; i < tape.size; i++)
			tape.rows[i] = round % 2 ? tape.rows[i] & ~track : tape.rows[i] | track;
		for (size_t i = 0; i < model.size; i++)
			wrong += !!(model.rows[i] & track) == round % 2;

		struct comparison comparison = compared(&model, tape, LEADER_OF_80H);

		assert_int_equal(comparison.count, wrong);
		assert_int_equal(comparison_tracks(&comparison, &model), track);
		comparison_free(&comparison);
		tape_free(&model);
	}
}

static size_t differences_with_leaders(uint8_t row, size_t in_model, size_t on_tape,
                                       enum leader leader)
{
	struct tape model = { 0 }, tape = { 0 };

	add_run(&model, row, in_model);
	add(&model, (const uint8_t *)"DATA", 4);
	add_run(&tape, row, on_tape);
	add(&tape, (const uint8_t *)"DATA", 4);

	struct comparison comparison = compared(&model, tape, leader);
	size_t count = comparison.count;

	comparison_free(&comparison);
	tape_free(&model);
	return count;
}

static void only_a_leader_may_differ_in_length(void **state UNUSED)
{
	assert_int_equal(differences_with_leaders(0x80, 100, 60, LEADER_OF_80H), 0);
	assert_int_equal(differences_with_leaders(0xFF, 60, 100, LEADER_OF_ANY), 0);
	assert_int_equal(differences_with_leaders(0xFF, 100, 60, LEADER_OF_80H), 40);
	assert_int_equal(differences_with_leaders(' ', 20, 21, LEADER_OF_80H), 1);
	assert_int_equal(differences_with_leaders(0x80, 2, 3, LEADER_OF_80H), 1);
	assert_int_equal(differences_with_leaders(0x01, 0, 1, LEADER_OF_80H), 1);
}

static void count_dispute(void *arg, const struct dispute *dispute)
{
	assert_true(dispute->settled);
	++*(size_t *)arg;
}

static void three_passes_outvote_a_fault_in_each(void **state UNUSED)
{
	for (unsigned round = 0; round < 12; round++) {
		unsigned seed = round;
		struct tape model = random_tape(&seed, 300), result = { 0 }, passes[3];
		size_t disputes = 0, at[3];
		struct failure why;

		for (size_t i = 0; i < 3; i++)
			at[i] = (i + round / 3) % 3 * 100 + rand_r(&seed) % 95;
		passes[round % 3] = spoilt(&model, &seed, at[0], 1, NULL, 0);
		passes[(round + 1) % 3] = spoilt(&model, &seed, at[1], 0, model.rows + at[1], 1);
		passes[(round + 2) % 3] =
			spoilt(&model, &seed, at[2], 1, &(uint8_t){ model.rows[at[2]] ^ 4 }, 1);
		assert_int_equal(vote(&result, passes, 3, count_dispute, &disputes, &why), 0);
		assert_int_equal(disputes, 3);
		assert_non_null(memmem(result.rows, result.size, model.rows, model.size));
		expect(compared(&model, result, LEADER_OF_80H), 0, 0, 0);
		for (size_t i = 0; i < 3; i++)
			tape_free(&passes[i]);
		tape_free(&model);
	}
}

static void ignore_dispute(void *arg UNUSED, const struct dispute *dispute UNUSED)
{
}

static void a_pass_that_broke_off_does_not_shorten_the_result(void **state UNUSED)
{
	struct tape passes[] = { { (uint8_t *)"DATA", 4, 0 },
		                 { (uint8_t *)"DATA\0\0MORE", 10, 0 } };
	struct tape result = { 0 };
	struct failure why;

	assert_int_equal(vote(&result, passes, 2, ignore_dispute, NULL, &why), 0);
	assert_int_equal(result.size, 10);
	expect(compared(&passes[0], result, LEADER_OF_80H), 6, ROW_EXTRA, 4);
}

static void a_label_is_read_back_on_any_wiring(void **state UNUSED)
{
	const char *text = "ABCDEFGHIJKLMNOPQRSTUVWXYZ 0123456789 .,:;!?'-+=*/()<>_#&%";
	char label[LABEL_SIZE], read[LABEL_SIZE];
	struct failure why;

	assert_int_equal(label_spell(text, label, &why), 0);
	for (unsigned bits = 5; bits <= 8; bits++) {
		struct tape tape = { 0 };

		assert_int_equal(label_punch(&tape, label, bits, &why), 0);

		size_t end = tape.size - 1;

		add(&tape, NULL, LABEL_GAP_ROWS);
		add(&tape, (const uint8_t *)"DATA", 4);
		assert_int_equal(label_read(&tape, read), end);
		assert_string_equal(read, text);
		for (size_t i = 0; i < end; i++)
			assert_int_equal(tape.rows[i] >> bits, 0);
		for (size_t i = 0; i < tape.size; i++)
			tape.rows[i] |= 1 << (bits - 3);
		assert_int_equal(label_read(&tape, read), end);
		tape_free(&tape);
	}
}

static void a_label_is_spelt_in_plain_capitals(void **state UNUSED)
{
	char label[LABEL_SIZE], long_text[LABEL_SIZE + 1] = "";
	struct failure why;

	assert_int_equal(label_spell(" Größe  é?", label, &why), 0);
	assert_string_equal(label, "GROESSE E?");
	assert_int_equal(label_spell("a中", label, &why), -EILSEQ);
	assert_int_equal(label_spell("a\033[2J", label, &why), -EILSEQ);
	assert_int_equal(label_spell(" ", label, &why), -EINVAL);
	memset(long_text, 'A', LABEL_SIZE);
	assert_int_equal(label_spell(long_text, label, &why), -E2BIG);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(one_fault_is_found_where_it_is),
		cmocka_unit_test(a_tape_that_is_torn_off_lacks_its_end),
		cmocka_unit_test(a_stuck_track_is_told_from_the_rest),
		cmocka_unit_test(only_a_leader_may_differ_in_length),
		cmocka_unit_test(three_passes_outvote_a_fault_in_each),
		cmocka_unit_test(a_pass_that_broke_off_does_not_shorten_the_result),
		cmocka_unit_test(a_label_is_read_back_on_any_wiring),
		cmocka_unit_test(a_label_is_spelt_in_plain_capitals),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
