/* Text for a printer. */
#include <errno.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <uninorm.h>
#include <unistr.h>

#include "tests/unit/text_rig.h"
#include "tests/unit/unit.h"

#define WHOLE SIZE_MAX

/* It must not matter how the text is cut into writes. Returns how much was replaced. */
static uint64_t prints(struct text_options options, const char *text, size_t size,
                       const char *wanted)
{
	struct rig_result result;

	for (size_t piece = 1; piece <= 4; piece++) {
		rig_encode(&result, ENCODER_PRINTER, &options, text, size,
		           piece < 4 ? piece : WHOLE);
		assert_string_equal(result.why.text, "");
		assert_string_equal((char *)result.bytes, wanted);
		assert_int_equal(result.size, strlen(wanted));
	}
	return result.replaced;
}

#define PRINTS(text, wanted, ...) \
	prints((struct text_options){ .code = 0, __VA_ARGS__ }, text, sizeof(text) - 1, wanted)

static void every_line_end_becomes_cr_lf(void **state UNUSED)
{
	PRINTS("a\nb\r\nc\rd\n\ne\r\rf\u2028g", "a\r\nb\r\nc\r\nd\r\n\r\ne\r\n\r\nf\r\ng\r\n");
	PRINTS("a\nb\r\n", "a\rb\r", .line_end = LINE_END_CR);
	PRINTS("a\rb\r\n", "a\nb\n", .line_end = LINE_END_LF);
	PRINTS("a\nb", "a\r\nb", .leave_last_line = true);
	PRINTS("a\f", "a\f");
	PRINTS("a\r\n\x1A\x1A", "a\r\n");
}

static void national_sets_get_their_own_letters(void **state UNUSED)
{
	assert_int_equal(PRINTS("ÄÖÜäöüß§\n", "[\\]{|}~@\r\n", .charset = "din66003"), 0);
	assert_int_equal(PRINTS("[a]{b}|\\~@\n", "(a)(b)!/-(at)\r\n", .charset = "din66003"), 8);
	assert_int_equal(PRINTS("üéß─\n", "\x81\x82\xE1\xC4\r\n", .charset = "cp437"), 0);
	assert_int_equal(PRINTS("A1\n", "\xC1\xF1\r\x25", .charset = "IBM037"), 0);
	assert_int_equal(PRINTS("か\u3099\n", "\xA4\xAC\r\n", .charset = "EUC-JP"), 0);
}

static void what_the_printer_lacks_is_replaced_and_counted(void **state UNUSED)
{
	assert_int_equal(PRINTS("Größe „5 €“ – é…\n", "Groesse \"5 EUR\" - e...\r\n"), 8);
	assert_int_equal(PRINTS("Łódź ø ﬁ 中 한 ≠ ệ\n", "Lodz o fi ? ? =/= e\r\n"), 9);
	assert_int_equal(PRINTS("Лента 20 ℃\n", "Lenta 20 degC\r\n"), 6);
	assert_int_equal(PRINTS("a\u00ADb\u200Bc\uFEFF\n", "abc\r\n"), 0);
}

static void no_control_code_goes_astray(void **state UNUSED)
{
	PRINTS("\uFEFFa\x1B@\x0E\x7F\xC2\x9B\n", "a?@???\r\n", .charset = "latin1");
	PRINTS("\x81\x8D\n", "??\r\n", .charset = "latin1");
	/* VISCII has this letter at 02h. On seven lines, cp437's 81h would arrive as 01h. */
	PRINTS("Ẳ\n", "\xC5\r\n", .charset = "VISCII");
	PRINTS("ü\n", "ue\r\n", .charset = "cp437", .path.bits = 7);
}

static void legacy_text_that_looks_like_utf8_in_places(void **state UNUSED)
{
	PRINTS("Gru\xDF\x93\n", "Gruss\"\r\n");
	PRINTS("\xAB caf\xE9\xA0\xBB\n", "<< cafe >>\r\n");
	PRINTS("\xFF\xE4", "yae\r\n");
	PRINTS("\xC3\xA4 \xE4 \xC3\xA4", "ae ae ae\r\n");
}

static void broken_utf16_is_marked(void **state UNUSED)
{
	PRINTS("\xFF\xFE\x3D\xD8\x00\xDE", "\U0001F600\r\n", .charset = "UTF-8");
	PRINTS("\xFF\xFE\x3D\xD8z\0\0\xDCy\0x", "?z?y?\r\n");
}

static void tabs_width_form_feed_and_init(void **state UNUSED)
{
	PRINTS("a\tb\n", "a\tb\r\n");
	PRINTS("ä\tb\tc\n", "ae  b   c\r\n", .tab_width = 4);
	PRINTS("abcde\nabcdefghijk\n", "abcde\r\nabcde\r\nfghij\r\nk\r\n", .line_width = 5);
	PRINTS("a\tb\tc\n", "a\tb \r\nc\r\n", .line_width = 10);
	PRINTS("_\ba_\bb\n", "_\ba_\bb\r\n", .line_width = 2);
	PRINTS("a", "a\r\n\f", .form_feed = true);
	PRINTS("a\n\f", "a\r\n\f", .form_feed = true);
	PRINTS("a\nb\n", "\033@a\r\nb\r\n", .init = { "\033@", 2 });
	PRINTS("\uFEFF", "", .init = { "\033@", 2 }, .form_feed = true);
}

static void printer_ready_data_gets_nothing_added(void **state UNUSED)
{
	struct rig_result result;

	PRINTS("\033K\n\r\t\xFF", "\033K\n\r\t\xFF", .init = { "x", 1 }, .form_feed = true,
	       .tab_width = 8, .line_width = 2);
	/* From the write with the first control byte on. A CR LF across the change stays one. */
	rig_encode(&result, ENCODER_PRINTER, &(struct text_options){ 0 }, "a\nb\r\n\033\n", 7, 4);
	assert_string_equal((char *)result.bytes, "a\r\nb\r\n\033\n");
	rig_encode(&result, ENCODER_PRINTER, &(struct text_options){ .charset = "cp437" },
	           "a\xC3\033\n", 4, 2);
	assert_string_equal((char *)result.bytes, "a\xC3\033\n");
}

static void only_what_may_still_change_is_held(void **state UNUSED)
{
	const struct {
		const char *charset, *text;
		size_t held;
	} cases[] = {
		{ "ascii", "abc", 0 },    { "ascii", "abu", 0 },       { "din66003", "abc", 0 },
		{ "din66003", "abu", 1 }, { "cp437", "abc", 1 },       { "cp437", "abd", 0 },
		{ "ascii", "ab\r", 0 },   { "ascii", "a\xE2\x82", 2 }, { "ascii", "%PD", 3 },
		{ "ascii", "%PX", 0 },    { "din66003", "abü", 0 },
	};

	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		struct text_options options = { .leave_last_line = true };
		struct rig_result result;

		memcpy(options.charset, cases[i].charset, strlen(cases[i].charset));
		rig_encode(&result, ENCODER_PRINTER, &options, cases[i].text, strlen(cases[i].text),
		           1);
		assert_int_equal(result.held, cases[i].held);
		assert_int_equal(result.size == result.before_close, !cases[i].held);
	}
}

static void documents_and_images_are_refused_before_their_first_byte(void **state UNUSED)
{
	const char *const starts[] = { "%PDF-1.7",         "%!PS-Adobe", "\x89PNG\r\n\x1A\n",
		                       "\xFF\xD8\xFF\xE0", "GIF87a",     "GIF89a" };
	struct rig_result result;

	for (size_t i = 0; i < sizeof(starts) / sizeof(*starts); i++) {
		for (size_t piece = 1; piece < 10; piece++) {
			rig_encode(&result, ENCODER_PRINTER, &(struct text_options){ 0 }, starts[i],
			           strlen(starts[i]), piece);
			assert_int_equal(result.why.err, EINVAL);
			assert_int_equal(result.size, 0);
		}
	}
	PRINTS("GIFT", "GIFT\r\n");
	PRINTS("%P", "%P\r\n");
	PRINTS("BMW 316i, %PDF", "BMW 316i, %PDF\r\n");
}

/* Every Latin, Greek and Cyrillic letter, and every sign, that has a decomposed form. */
static void composed_and_decomposed_print_alike(void **state UNUSED)
{
	const struct text_options sets[] = {
		{ .charset = "ascii" },  { .charset = "din66003" }, { .charset = "cp437" },
		{ .charset = "latin2" }, { .charset = "koi8-r" },   { .charset = "greek" },
	};
	static uint8_t composed[8192], decomposed[16384];
	size_t size = 0, decomposed_size = sizeof(decomposed);

	for (ucs4_t code = 0xA0; code < 0x2300; code = code == 0x52F ? 0x1E00 : code + 1) {
		ucs4_t parts[UC_DECOMPOSITION_MAX_LENGTH];

		if (uc_canonical_decomposition(code, parts) == 2 &&
		    uc_composition(parts[0], parts[1]) == code)
			size += u8_uctomb(composed + size, code, 4);
	}
	assert_ptr_equal(u8_normalize(UNINORM_NFD, composed, size, decomposed, &decomposed_size),
	                 decomposed);
	assert_true(decomposed_size > size + 1000);
	for (size_t i = 0; i < sizeof(sets) / sizeof(*sets); i++) {
		struct rig_result one, other;

		rig_encode(&one, ENCODER_PRINTER, &sets[i], composed, size, WHOLE);
		rig_encode(&other, ENCODER_PRINTER, &sets[i], decomposed, decomposed_size, 1);
		assert_string_equal((char *)one.bytes, (char *)other.bytes);
		assert_int_equal(one.replaced, other.replaced);
	}
}

static void the_locale_plays_no_part(void **state UNUSED)
{
	assert_non_null(setlocale(LC_ALL, "C.UTF-8"));
	PRINTS("ø ü", "o ue\r\n");
	setlocale(LC_ALL, "C");
	PRINTS("ø ü", "o ue\r\n");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_line_end_becomes_cr_lf),
		cmocka_unit_test(national_sets_get_their_own_letters),
		cmocka_unit_test(what_the_printer_lacks_is_replaced_and_counted),
		cmocka_unit_test(no_control_code_goes_astray),
		cmocka_unit_test(legacy_text_that_looks_like_utf8_in_places),
		cmocka_unit_test(broken_utf16_is_marked),
		cmocka_unit_test(tabs_width_form_feed_and_init),
		cmocka_unit_test(printer_ready_data_gets_nothing_added),
		cmocka_unit_test(only_what_may_still_change_is_held),
		cmocka_unit_test(documents_and_images_are_refused_before_their_first_byte),
		cmocka_unit_test(composed_and_decomposed_print_alike),
		cmocka_unit_test(the_locale_plays_no_part),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
