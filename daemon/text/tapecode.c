#include "daemon/text/tapecode.h"

#include <errno.h>

const char *const tape_code_names[] = { "ascii", "ascii-even", "robotron", "ita2", "r300", NULL };

/* The figures of F, G and H are left to each country, and have no character here. */
/* clang-format off */
static const uint16_t ita2_rows[32][2] = {
	[0x01] = { 'E', '3' },  [0x02] = { '\n', '\n' }, [0x03] = { 'A', '-' },
	[0x04] = { ' ', ' ' },  [0x05] = { 'S', '\'' },  [0x06] = { 'I', '8' },
	[0x07] = { 'U', '7' },  [0x08] = { '\r', '\r' }, [0x09] = { 'D', 0x05 /* who are you? */ },
	[0x0A] = { 'R', '4' },  [0x0B] = { 'J', '\a' },  [0x0C] = { 'N', ',' },
	[0x0D] = { 'F', 0 },    [0x0E] = { 'C', ':' },   [0x0F] = { 'K', '(' },
	[0x10] = { 'T', '5' },  [0x11] = { 'Z', '+' },   [0x12] = { 'L', ')' },
	[0x13] = { 'W', '2' },  [0x14] = { 'H', 0 },     [0x15] = { 'Y', '6' },
	[0x16] = { 'P', '0' },  [0x17] = { 'Q', '1' },   [0x18] = { 'O', '9' },
	[0x19] = { 'B', '?' },  [0x1A] = { 'G', 0 },     [0x1C] = { 'M', '.' },
	[0x1D] = { 'X', '/' },  [0x1E] = { 'V', '=' },
};

static const uint16_t r300_rows[128][2] = {
	[0x10] = { '0', '#' },  [0x01] = { '1', '<' },  [0x02] = { '2', '"' },
	[0x13] = { '3', u'≈' }, [0x04] = { '4', '[' },  [0x15] = { '5', '>' },
	[0x16] = { '6', '\'' }, [0x07] = { '7', u'≋' }, [0x08] = { '8', '~' },
	[0x19] = { '9', ']' },
	[0x31] = { 'a', 'A' },  [0x32] = { 'b', 'B' },  [0x23] = { 'c', 'C' },
	[0x34] = { 'd', 'D' },  [0x25] = { 'e', 'E' },  [0x26] = { 'f', 'F' },
	[0x37] = { 'g', 'G' },  [0x38] = { 'h', 'H' },  [0x29] = { 'i', 'I' },
	[0x51] = { 'j', 'J' },  [0x52] = { 'k', 'K' },  [0x43] = { 'l', 'L' },
	[0x54] = { 'm', 'M' },  [0x45] = { 'n', 'N' },  [0x46] = { 'o', 'O' },
	[0x57] = { 'p', 'P' },  [0x58] = { 'q', 'Q' },  [0x49] = { 'r', 'R' },
	[0x62] = { 's', 'S' },  [0x73] = { 't', 'T' },  [0x64] = { 'u', 'U' },
	[0x75] = { 'v', 'V' },  [0x76] = { 'w', 'W' },  [0x67] = { 'x', 'X' },
	[0x68] = { 'y', 'Y' },  [0x79] = { 'z', 'Z' },
	[0x1C] = { '$', u'£' }, [0x0D] = { ':', '(' },  [0x20] = { '+', '=' },
	[0x3B] = { '.', '!' },  [0x40] = { '-', u'△' }, [0x70] = { '`', ';' },
	[0x61] = { '/', ')' },  [0x6B] = { ',', '?' },  [0x7C] = { '%', '*' },
	[0x1A] = { ' ', ' ' },  [0x6D] = { '\t', '\t' },
	[0x4A] = { '\r', '\r' }, [0x7A] = { '\n', '\n' },
};
/* clang-format on */

static const struct shift_code ita2 = { { 0, 0x1F, 0x1B }, ita2_rows, 32 };
static const struct shift_code r300 = { { 0, 0x4F, 0x2F }, r300_rows, 128 };

const struct shift_code *tape_code_shifts(enum tape_code code)
{
	if (code == TAPE_CODE_ITA2)
		return &ita2;
	return code == TAPE_CODE_R300 ? &r300 : NULL;
}

int shift_code_find(const struct shift_code *code, uint32_t character, enum shift *shift)
{
	for (size_t row = 0; character && row < code->row_count; row++) {
		bool lower = code->rows[row][0] == character,
		     upper = code->rows[row][1] == character;

		if (lower || upper) {
			*shift = lower == upper ? SHIFT_UNKNOWN : lower ? SHIFT_LOWER : SHIFT_UPPER;
			return (int)row;
		}
	}
	return -1;
}

static bool has_even_parity(enum tape_code code)
{
	return code == TAPE_CODE_ASCII_EVEN || code == TAPE_CODE_ROBOTRON;
}

bool tape_code_does_parity(const struct text_options *options)
{
	return has_even_parity(options->code) && text_path_bits(&options->path) == 8;
}

int tape_code_check_path(const struct text_options *options, bool punching, struct failure *why)
{
	const struct text_path *path = &options->path;
	const char *name = tape_code_names[options->code];
	unsigned bits = text_path_bits(path), needed = options->code == TAPE_CODE_ITA2 ? 5 : 7;

	if (bits < needed)
		return failure_set(why, EILSEQ,
		                   "the code %s needs %u data lines, and the driver has %u%s; set "
		                   "another `code`%s",
		                   name, needed, bits, path->parity ? " besides parity" : "",
		                   bits >= 5 ? ", such as ita2" : " or remove `parity`");
	if (!has_even_parity(options->code) || bits == 8)
		return 0;
	if (path->parity == TEXT_PARITY_ODD)
		return failure_set(why, EILSEQ,
		                   "the code %s has even parity, and the driver odd; change its "
		                   "parity, or set `code = ascii`",
		                   name);
	if (punching && !path->parity && !path->strip)
		return failure_set(
			why, EILSEQ,
			"the code %s has parity on track 8, which is not wired; set `code "
			"= ascii`, or `high_bits = strip` to punch without parity",
			name);
	return 0;
}
