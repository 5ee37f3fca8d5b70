/* KCC, KC-TAP, SSS and Intel HEX, as real files come. */
#include "tests/unit/unit.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "emu/formats/cassette.h"

#define BASIC_LINE "\x0a\x04\x0a\x00\x9e\"A\"\x00\x00\x00"

struct desk {
	uint8_t file[0x9000];
	size_t size;
	struct program program;
	struct cassette cassette;
	struct complaint complaint;
};

static int set_up(void **state)
{
	*state = calloc(1, sizeof(struct desk));
	return !*state;
}

static int tear_down(void **state)
{
	free(*state);
	return 0;
}

static void add(struct desk *desk, const void *bytes, size_t size)
{
	memcpy(desk->file + desk->size, bytes, size);
	desk->size += size;
}

#define ADD(desk, text) add(desk, text, sizeof(text) - 1)

static void fill(struct desk *desk, uint8_t value, size_t size)
{
	memset(desk->file + desk->size, value, size);
	desk->size += size;
}

/* It loads at 0300h and starts at 0302h. */
static void add_head(struct desk *desk, uint16_t end)
{
	ADD(desk, "NAME\0\0\0\0COM\0\0\0\0\0\2\x00\x03");
	add(desk, (uint8_t[]){ end, end >> 8, 0x02, 0x03 }, 4);
	fill(desk, 0, TAPE_BLOCK_SIZE - HEAD_START - 2);
}

/* Each block after the head is filled with its number. */
static void add_tap(struct desk *desk, uint16_t end, uint8_t first, const char *numbers)
{
	ADD(desk, CASSETTE_MAGIC);
	fill(desk, first, 1);
	add_head(desk, end);
	for (; *numbers; numbers++)
		fill(desk, *numbers, 1 + TAPE_BLOCK_SIZE);
}

static int as_program(struct desk *desk)
{
	return program_parse(&desk->program, desk->file, desk->size, &desk->complaint);
}

static int as_cassette(struct desk *desk)
{
	return cassette_parse(&desk->cassette, desk->file, desk->size, &desk->complaint);
}

static void assert_numbers(const struct desk *desk, const char *numbers, size_t count)
{
	assert_int_equal(desk->cassette.count, count);
	for (size_t i = 0; i < count; i++)
		assert_int_equal(desk->cassette.blocks[i].number, (uint8_t)numbers[i]);
}

static void a_kcc_loads_past_a_wrong_end_address(void **state)
{
	static const uint16_t ends[] = { 0x3c7, 0x3c8, 0x310, 0, 0xffff };
	struct desk *desk = *state;

	for (size_t i = 0; i < sizeof(ends) / sizeof(*ends); i++) {
		desk->size = 0;
		add_head(desk, ends[i]);
		fill(desk, 0x77, 200);
		assert_int_equal(as_program(desk), 0);
		assert_int_equal(desk->program.start, 0x302);
		assert_int_equal(desk->program.bytes[0x3c7], 0x77);
		assert_int_not_equal(desk->program.use[0x3c7], BYTE_UNUSED);
		assert_int_equal(desk->program.use[0x3c8], BYTE_UNUSED);
		assert_int_equal(as_cassette(desk), 0);
		assert_numbers(desk, "\0\1\xff", 3);
	}
}

static void a_kcc_without_a_proper_name_needs_the_right_size(void **state)
{
	struct desk *desk = *state;

	add_head(desk, 0x3ff);
	fill(desk, 1, 0x100);
	desk->file[HEAD_NAME_SIZE - 1] = 0x99;
	assert_int_equal(as_program(desk), 0);
	memset(desk->file, 0, HEAD_NAME_SIZE);
	assert_int_equal(as_program(desk), 0);
	fill(desk, 1, 0x100);
	assert_int_equal(as_program(desk), -EINVAL);
}

static void a_file_cut_anywhere_before_its_end_is_refused(void **state)
{
	struct desk *desk = *state;

	for (int format = 0; format < 4; format++) {
		desk->size = 0;
		if (format == 0) {
			add_head(desk, 0x400);
			fill(desk, 1, 0x100);
		} else if (format == 1) {
			add_tap(desk, 0x400, 0, "\1\xff");
		} else if (format == 2) {
			ADD(desk, ":02030000C90032\n:00030001FC");
		} else {
			ADD(desk, "\x0b\x00" BASIC_LINE);
		}
		assert_int_equal(as_cassette(desk), 0);
		while (desk->size--) {
			assert_int_equal(as_cassette(desk), -EINVAL);
			assert_int_equal(as_program(desk), -EINVAL);
		}
	}
}

static void a_tap_is_read_as_the_os_would(void **state)
{
	struct desk *desk = *state;

	add_tap(desk, 0x9000, 0, "\1\1\2\xff"); /* a wrong end, and a block twice */
	fill(desk, 0x1a, 77);
	add_tap(desk, 0x3ff, 1, "\2\xff"); /* from a KC 85/2 */
	add_tap(desk, 0x3ff, 0, "\1\2");   /* whole, but no block is marked as the last */
	fill(desk, 0, 300);
	assert_int_equal(as_cassette(desk), 0);
	assert_numbers(desk, "\0\1\2\xff\0\1\xff\0\1\xff", 10);
	assert_int_equal(cassette_next_file(&desk->cassette, 0), 4);
	assert_int_equal(as_program(desk), 0);
	assert_int_equal(desk->program.bytes[0x380], 2);

	desk->size = 0;
	add_tap(desk, 0x4ff, 0, "\1\3\xff");
	assert_int_equal(as_program(desk), -EINVAL);
	assert_non_null(strstr(desk->complaint.text, "block 2"));
}

static void a_wrong_end_does_not_hide_a_missing_block(void **state)
{
	struct desk *desk = *state;

	add_tap(desk, 0, 0, "\1\2\3\xff");
	assert_int_equal(as_program(desk), 0);
	assert_int_equal(desk->program.bytes[0x480], 0xff);
	desk->size = 0;
	add_tap(desk, 0, 0, "\1\3\4\xff");
	assert_int_equal(as_program(desk), -EINVAL);
}

static void a_program_too_long_for_tape_still_runs(void **state)
{
	struct desk *desk = *state;

	add_head(desk, 0x300 + 255 * TAPE_BLOCK_SIZE);
	fill(desk, 1, 255 * TAPE_BLOCK_SIZE);
	assert_int_equal(as_cassette(desk), 0);
	fill(desk, 1, 1);
	assert_int_equal(as_cassette(desk), -EFBIG);
	assert_int_equal(as_program(desk), 0);
}

static void basic_gets_marks_a_name_and_its_end(void **state)
{
	static const char block[] = "\xd3\xd3\xd3PROGRAM \x0b\x00" BASIC_LINE "\3";
	struct desk *desk = *state;

	ADD(desk, "\x0b\x00" BASIC_LINE "\x1a\x1a\x1a");
	assert_int_equal(as_cassette(desk), 0);
	assert_numbers(desk, "\1", 1);
	assert_memory_equal(desk->cassette.blocks[0].bytes, block, sizeof(block));
	assert_true(desk->cassette.nameless);
	desk->size = 0;
	ADD(desk, block);
	assert_int_equal(as_cassette(desk), 0);
	assert_false(desk->cassette.nameless);
}

static int as_hex(struct desk *desk, const char *text)
{
	desk->size = 0;
	add(desk, text, strlen(text));
	return as_program(desk);
}

static void intel_hex_comes_in_many_spellings(void **state)
{
	static const char *const spellings[] = {
		":02030000C90032\r\n:00030101FB\r\n\x1a rubbish",
		"\xef\xbb\xbf; made by hand\n\n  :02030000c90032  \r:00030101fb",
		":020000040000FA\n:02030000C90032\n:0400000500000301F3\n:00000001FF\n",
		":020000020030CC\n:02000000C90035\n:0400000300300001C8\n:00000001FF\n",
		":02030000C90032\n:00030100FC\n",
	};
	struct desk *desk = *state;

	for (size_t i = 0; i < sizeof(spellings) / sizeof(*spellings); i++) {
		assert_int_equal(as_hex(desk, spellings[i]), 0);
		assert_int_equal(desk->program.start, 0x301);
		assert_int_equal(desk->program.bytes[0x300], 0xc9);
		assert_memory_equal(&desk->program.use[0x2ff], "\0\2\2\0", 4);
	}
	desk->size = 0;
	ADD(desk, "\xff\xfe");
	for (const char *at = spellings[0]; *at; at++)
		add(desk, (char[]){ *at, 0 }, 2);
	assert_int_equal(as_program(desk), 0);
	assert_int_equal(as_hex(desk, ":02030000C90032\n:00000001FF\n"), 0);
	assert_int_equal(desk->program.start, PROGRAM_NO_START);
}

static void bad_intel_hex_is_refused_with_its_line(void **state)
{
	struct desk *desk = *state;

	assert_int_equal(as_hex(desk, ":02030000C90032\r\n\r\n:02030000C9O032\r\n"), -EINVAL);
	assert_non_null(strstr(desk->complaint.text, "line 3"));
	assert_int_equal(as_hex(desk, ":02FFFF00C90037\n:00000001FF\n"), -EFBIG);
	assert_int_equal(as_hex(desk, ":020000040800F2\n:02030000C90032\n"), -EFBIG);
	assert_int_equal(as_hex(desk, ":00000006FA\n"), -EINVAL);
	assert_int_equal(as_hex(desk, ":00000001FF\n"), -EINVAL);
}

#define AT_A_DESK(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		AT_A_DESK(a_kcc_loads_past_a_wrong_end_address),
		AT_A_DESK(a_kcc_without_a_proper_name_needs_the_right_size),
		AT_A_DESK(a_file_cut_anywhere_before_its_end_is_refused),
		AT_A_DESK(a_tap_is_read_as_the_os_would),
		AT_A_DESK(a_wrong_end_does_not_hide_a_missing_block),
		AT_A_DESK(a_program_too_long_for_tape_still_runs),
		AT_A_DESK(basic_gets_marks_a_name_and_its_end),
		AT_A_DESK(intel_hex_comes_in_many_spellings),
		AT_A_DESK(bad_intel_hex_is_refused_with_its_line),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
