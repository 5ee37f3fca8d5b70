#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistr.h>

#include "tests/unit/text_rig.h"
#include "tests/unit/unit.h"

#define CODE(name, ...) (&(struct text_options){ .code = TAPE_CODE_##name, __VA_ARGS__ })
#define SIZED(text) text, sizeof(text) - 1

static void punches(const struct text_options *options, const char *text, const char *rows)
{
	struct rig_result result;

	rig_encode(&result, ENCODER_TAPE, options, text, strlen(text), 1);
	assert_string_equal(result.why.text, "");
	assert_string_equal((char *)result.bytes, rows);
}

static void reads(const struct text_options *options, const char *rows, size_t size,
                  const char *text)
{
	struct rig_result result;

	rig_decode(&result, options, rows, size);
	assert_string_equal(result.why.text, "");
	assert_string_equal((char *)result.bytes, text);
}

static void assert_refused(const struct rig_result *result, const char *words)
{
	assert_int_equal(result->why.err, EILSEQ);
	if (!strstr(result->why.text, words))
		fail_msg("\"%s\" lacks \"%s\"", result->why.text, words);
}

static void cannot_punch(const struct text_options *options, const char *text, const char *words)
{
	struct rig_result result;

	rig_encode(&result, ENCODER_TAPE, options, text, strlen(text), 1);
	assert_refused(&result, words);
}

static void cannot_read(const struct text_options *options, const char *rows, size_t size,
                        const char *words)
{
	struct rig_result result;

	rig_decode(&result, options, rows, size);
	assert_refused(&result, words);
}

static void each_code_has_its_rows(void **state UNUSED)
{
	punches(CODE(ASCII), "AC\n", "AC\r\n");
	punches(CODE(ASCII_EVEN), "AC\r\n", "A\xC3\x8D\n");
	punches(CODE(ROBOTRON), "AC\r\n", "A\xC3\x1E");
	punches(CODE(ITA2), "Ry 12 e\n", "\x1F\x0A\x15\x04\x1B\x17\x13\x04\x1F\x01\x08\x02");
	punches(CODE(R300), "aB 0£\t\n", "\x4F\x31\x2F\x32\x1A\x4F\x10\x2F\x1C\x6D\x2A");
}

static void ita2_agrees_with_the_teleprinter_alphabet(void **state UNUSED)
{
	/* The units as they are sent, first unit first, from A to Z. */
	const char *units =
		"11000 10011 01110 10010 10000 10110 01011 00101 01100 11010 11110 01001 "
		"00111 00110 00011 01101 11101 01010 10100 00001 11100 01111 11001 10111 "
		"10101 10001";
	char rows[28] = "\x1F";

	for (int letter = 0; letter < 26; letter++)
		for (int unit = 0; unit < 5; unit++)
			rows[letter + 1] |= (char)((units[6 * letter + unit] - '0') << unit);
	punches(CODE(ITA2), "ABCDEFGHIJKLMNOPQRSTUVWXYZ", rows);
	rows[0] = 0x1B;
	reads(CODE(ITA2), rows, 27, "-?:\0053\uFFFD\uFFFD\uFFFD8\a().,9014'57=2/6+");
}

static void random_text_comes_back(void **state UNUSED)
{
	char ascii[100] = "\t\n";
	const char *ita2 = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-?:().,'=/+ \n\a";
	const char *r300 =
		"0123456789#<\"≈[>'≋~]abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
		"$:+.-`/,%£(=!△;)?* \t\n";
	const char *alphabets[] = { ascii, ascii, ascii, ita2, r300 };

	for (int i = 0; i < 95; i++)
		ascii[i + 2] = (char)(' ' + i);
	for (unsigned round = 0; round < 250; round++) {
		struct text_options options = { .code = round % 5 };
		const uint8_t *alphabet = (const uint8_t *)alphabets[options.code];
		uint32_t letters[128];
		size_t count = 128, size = 1;
		uint8_t text[1024] = "\n";
		struct rig_result tape;
		unsigned seed = round;

		u8_to_u32(alphabet, u8_strlen(alphabet), letters, &count);
		for (int left = rand_r(&seed) % 300; left; left--)
			size += u8_uctomb(text + size,
			                  rand_r(&seed) % 8 ? letters[rand_r(&seed) % count] : '\n',
			                  4);
		rig_encode(&tape, ENCODER_TAPE, &options, text, size, 1 + round % 7);
		assert_int_equal(tape.why.err, 0);
		for (size_t i = 0; i < tape.size && options.code == TAPE_CODE_R300; i++)
			assert_true(__builtin_parity(tape.bytes[i]));
		reads(&options, (char *)tape.bytes, tape.size, (char *)text);
	}
}

static void a_lacking_character_is_named_with_its_place(void **state UNUSED)
{
	cannot_punch(CODE(ASCII), "a\r\nbcü", "line 2, column 3: the code ascii lacks 'ü' U+00FC");
	cannot_punch(CODE(ASCII), "a\rbcu\u0308", "line 2, column 3: ");
	cannot_punch(CODE(ASCII), "ab\xE4", "line 1, column 3: the code ascii lacks 'ä'");
	cannot_punch(CODE(ITA2), "\n\n\033", "line 3, column 1: the code ita2 lacks U+001B");
	cannot_punch(CODE(R300), "£@", "line 1, column 2: ");
	cannot_punch(CODE(ROBOTRON), "a\x1E", "line 1, column 2: ");
}

static void old_tapes_are_read_as_they_were_punched(void **state UNUSED)
{
	reads(CODE(ASCII), SIZED("\0\x80\xC1\xC2\xFF\x8D\x8A\x7F\0C"), "AB\nC");
	reads(CODE(ASCII), SIZED("a\r\r\nb\n\rc\n\r\n\rd\r\0\0\ne"), "a\nb\nc\n\nd\ne");
	reads(CODE(ASCII), SIZED("a\rb\r\rc\r\r\rd\r\r"), "a\nb\n\nc\n\n\nd\n\n");
	reads(CODE(ROBOTRON), SIZED("\0\0A\xFF\x1E\nB\x8D\n"), "A\nB\n");
	reads(CODE(R300), SIZED("\0\x31\xFF\xBA\x32\x4A\x7A\xEA\x0B"), "a\nb\n");
}

static void a_robotron_tape_ends_after_100_blank_rows(void **state UNUSED)
{
	char rows[400] = { [150] = 'A', [250] = 'B', [351] = 'D' };

	reads(CODE(ROBOTRON), rows, sizeof(rows), "AB");
	reads(CODE(ASCII_EVEN), rows, sizeof(rows), "ABD");
}

static void a_bad_row_is_named(void **state UNUSED)
{
	cannot_read(CODE(ASCII_EVEN), SIZED("\0\0ABC"), "row 5 (43h) has a parity error");
	cannot_read(CODE(ROBOTRON), SIZED("\xC1"), "row 1 (C1h) has a parity error");
	cannot_read(CODE(R300), SIZED("\x31\x33"), "row 2 (33h) has a parity error");
	cannot_read(CODE(ITA2), SIZED("\x01\xE1"), "row 2 (E1h) has holes beyond track 5");
	reads(CODE(ITA2, .path.strip = true), SIZED("\xE0\xE1"), "E");
}

static void parity_is_made_once_and_only_where_it_is_wired(void **state UNUSED)
{
	punches(CODE(ASCII_EVEN, .path = { 7, TEXT_PARITY_EVEN, false }), "C", "C");
	reads(CODE(ASCII_EVEN, .path = { 7, TEXT_PARITY_EVEN, false }), SIZED("C"), "C");
	cannot_punch(CODE(ROBOTRON, .path = { 7, TEXT_PARITY_ODD, true }), "A", "the driver odd");

	cannot_punch(CODE(ROBOTRON, .path.bits = 7), "A", "track 8, which is not wired");
	punches(CODE(ROBOTRON, .path.bits = 7, .path.strip = true), "C", "C");
	reads(CODE(ROBOTRON, .path.bits = 7), SIZED("C\x7F"), "C");
	reads(CODE(R300, .path.bits = 7), SIZED("\x31\x7F\x3A"), "a\n");

	cannot_punch(CODE(ASCII, .path.bits = 5), "A", "such as ita2");
	cannot_read(CODE(R300, .path.bits = 5), SIZED("\1"), "needs 7 data lines");
	cannot_punch(CODE(ITA2, .path = { 4, TEXT_PARITY_EVEN, false }), "A", "remove `parity`");
	punches(CODE(ITA2, .path.bits = 5), "E", "\x1F\x01");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_code_has_its_rows),
		cmocka_unit_test(ita2_agrees_with_the_teleprinter_alphabet),
		cmocka_unit_test(random_text_comes_back),
		cmocka_unit_test(a_lacking_character_is_named_with_its_place),
		cmocka_unit_test(old_tapes_are_read_as_they_were_punched),
		cmocka_unit_test(a_robotron_tape_ends_after_100_blank_rows),
		cmocka_unit_test(a_bad_row_is_named),
		cmocka_unit_test(parity_is_made_once_and_only_where_it_is_wired),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
