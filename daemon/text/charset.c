#include "daemon/text/charset.h"

#include <errno.h>
#include <iconv.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <uninorm.h>
#include <unistr.h>

#define CACHE_SIZE 509
#define LOCALE_COUNT 2

struct charset {
	iconv_t to_set, to_ascii;
	/* iconv transliterates by the thread's locale. C.UTF-8 knows more Latin, and C Cyrillic. */
	locale_t locales[LOCALE_COUNT];
	size_t preamble; /* what iconv puts before any text, such as a byte-order mark */
	bool seven_bits;
	struct glyph cache[CACHE_SIZE];
};

/* What the C library has no stand-in for, or a poor one. */
static const struct {
	uint32_t code;
	const char *text;
} stand_ins[] = {
	/* National sets such as DIN 66003 have letters in these places. */
	{ '[', "(" },      { ']', ")" },     { '{', "(" },    { '}', ")" },    { '\\', "/" },
	{ '|', "!" },      { '~', "-" },     { '@', "(at)" }, { '`', "'" },    { 0x00A7, "Par." },
	{ 0x00B0, "deg" }, { 0x201E, "\"" }, { 0x201A, "'" }, { 0x2022, "*" }, { 0x2103, "degC" },
};

/* Returns the number of bytes, or 0 where iconv fails. */
static size_t convert(iconv_t converter, const uint8_t *utf8, size_t size, bool exact, char *out,
                      size_t room)
{
	char *from = (char *)utf8, *to = out;
	size_t inexact = iconv(converter, &from, &size, &to, &room);

	/* Each character ends in the first shift state, so no state lies between two of them. */
	if (iconv(converter, NULL, NULL, &to, &room) == (size_t)-1 || inexact == (size_t)-1) {
		iconv(converter, NULL, NULL, NULL, NULL);
		return 0;
	}
	return exact && inexact ? 0 : to - out;
}

static size_t convert_code(iconv_t converter, uint32_t code, bool exact, char *out, size_t room)
{
	uint8_t utf8[4];
	int size = u8_uctomb(utf8, code, sizeof(utf8));

	return size > 0 ? convert(converter, utf8, size, exact, out, room) : 0;
}

static struct glyph look_up(struct charset *charset, uint32_t code)
{
	struct glyph glyph = { .code = code };
	char bytes[2 * GLYPH_SIZE_MAX];
	size_t size = convert_code(charset->to_set, code, true, bytes, sizeof(bytes));

	if (size <= charset->preamble || size - charset->preamble > GLYPH_SIZE_MAX)
		return glyph;
	size -= charset->preamble;
	memcpy(glyph.bytes, bytes + charset->preamble, size);
	/* Some sets keep letters among the control codes, which a printer would obey. */
	if (code >= ' ' && size == 1 &&
	    (glyph.bytes[0] < ' ' || (glyph.bytes[0] == 0x7F && code > 0x7F)))
		return glyph;
	for (size_t i = 0; i < size; i++)
		if (charset->seven_bits && glyph.bytes[i] > 0x7F)
			return glyph;
	glyph.size = size;
	return glyph;
}

static bool combines(struct charset *charset, uint32_t code, uint32_t first, uint32_t last)
{
	for (uint32_t mark = first; mark <= last; mark++) {
		uint32_t both = uc_composition(code, mark);

		if (both && look_up(charset, both).size)
			return true;
	}
	return false;
}

const struct glyph *charset_glyph(struct charset *charset, uint32_t code)
{
	struct glyph *glyph = &charset->cache[code % CACHE_SIZE];

	if (glyph->code != code) {
		*glyph = look_up(charset, code);
		/* The accents of Latin, Greek and Cyrillic, and the voicing marks of kana. */
		glyph->may_combine = glyph->size && (combines(charset, code, 0x0300, 0x0345) ||
		                                     combines(charset, code, 0x3099, 0x309A));
	}
	return glyph;
}

static bool transliterate(struct charset *charset, locale_t locale, uint32_t code,
                          char text[STAND_IN_SIZE])
{
	locale_t before = uselocale(locale);
	size_t size = convert_code(charset->to_ascii, code, false, text, STAND_IN_SIZE - 1);

	uselocale(before);
	text[size] = '\0';
	for (size_t i = 0; i < size; i++)
		if (text[i] < ' ' || text[i] > '~')
			return false;
	return size && strcmp(text, "?") != 0;
}

void charset_stand_in(struct charset *charset, uint32_t code, char text[STAND_IN_SIZE])
{
	for (size_t i = 0; i < sizeof(stand_ins) / sizeof(*stand_ins); i++) {
		if (stand_ins[i].code == code) {
			snprintf(text, STAND_IN_SIZE, "%s", stand_ins[i].text);
			return;
		}
	}

	for (size_t i = 0; i < LOCALE_COUNT; i++)
		if (charset->locales[i] && transliterate(charset, charset->locales[i], code, text))
			return;
	snprintf(text, STAND_IN_SIZE, "?");
}

static const char *iconv_name(const char *name)
{
	if (!*name)
		return "ASCII";
	return strcasecmp(name, "din66003") ? name : "DIN_66003";
}

static size_t measure_preamble(iconv_t converter)
{
	char out[32];
	size_t one = convert(converter, (const uint8_t *)"1", 1, true, out, sizeof(out));
	size_t two = convert(converter, (const uint8_t *)"11", 2, true, out, sizeof(out));

	return 2 * one > two ? 2 * one - two : 0;
}

struct charset *charset_open(const char *name, unsigned bits, struct failure *why)
{
	struct charset *charset = calloc(1, sizeof(*charset));

	if (!charset) {
		failure_set(why, ENOMEM, "no memory for a character set");
		return NULL;
	}
	charset->seven_bits = bits == 7;
	charset->to_set = iconv_open(iconv_name(name), "UTF-8");
	if ((intptr_t)charset->to_set == -1) {
		failure_set(why, EINVAL,
		            "iconv has no character set \"%s\"; take ascii, din66003, cp437 or a "
		            "name from `iconv -l`",
		            name);
		goto free_charset;
	}
	charset->preamble = measure_preamble(charset->to_set);
	for (const char *need = "\r\n ?"; *need; need++) {
		if (!look_up(charset, (uint8_t)*need).size) {
			failure_set(why, EINVAL,
			            "the character set \"%s\" lacks line ends, the space or the "
			            "question mark%s; take another, such as ascii",
			            name, bits == 7 ? " on seven data lines" : "");
			goto close_set;
		}
	}
	charset->to_ascii = iconv_open("ASCII//TRANSLIT", "UTF-8");
	if ((intptr_t)charset->to_ascii == -1) {
		failure_set(why, errno, "iconv cannot transliterate: %m");
		goto close_set;
	}
	charset->locales[0] = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
	charset->locales[1] = newlocale(LC_CTYPE_MASK, "C", (locale_t)0);
	return charset;

close_set:
	iconv_close(charset->to_set);
free_charset:
	free(charset);
	return NULL;
}

void charset_close(struct charset *charset)
{
	if (!charset)
		return;
	for (size_t i = 0; i < LOCALE_COUNT; i++)
		if (charset->locales[i])
			freelocale(charset->locales[i]);
	iconv_close(charset->to_ascii);
	iconv_close(charset->to_set);
	free(charset);
}
