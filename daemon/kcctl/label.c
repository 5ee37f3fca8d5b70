#include "daemon/kcctl/label.h"

#include <errno.h>
#include <string.h>
#include <unicase.h>

#include "daemon/text/encoder.h"

#define HEIGHT 5
#define MARGIN_ROWS 10
#define SPACE_ROWS 3

static const struct letter {
	char name;
	const char *shape; /* its five lines, from the top */
} letters[] = {
	{ 'A', ".###. #...# ##### #...# #...#" },
	{ 'B', "####. #...# ####. #...# ####." },
	{ 'C', ".#### #.... #.... #.... .####" },
	{ 'D', "####. #...# #...# #...# ####." },
	{ 'E', "##### #.... ####. #.... #####" },
	{ 'F', "##### #.... ####. #.... #...." },
	{ 'G', ".#### #.... #..## #...# .####" },
	{ 'H', "#...# #...# ##### #...# #...#" },
	{ 'I', "### .#. .#. .#. ###" },
	{ 'J', "...# ...# ...# #..# .##." },
	{ 'K', "#..# #.#. ##.. #.#. #..#" },
	{ 'L', "#... #... #... #... ####" },
	{ 'M', "#...# ##.## #.#.# #...# #...#" },
	{ 'N', "#...# ##..# #.#.# #..## #...#" },
	{ 'O', ".###. #...# #...# #...# .###." },
	{ 'P', "####. #...# ####. #.... #...." },
	{ 'Q', ".###. #...# #.#.# #..#. .##.#" },
	{ 'R', "####. #...# ####. #..#. #...#" },
	{ 'S', ".#### #.... .###. ....# ####." },
	{ 'T', "##### ..#.. ..#.. ..#.. ..#.." },
	{ 'U', "#...# #...# #...# #...# .###." },
	{ 'V', "#...# #...# #...# .#.#. ..#.." },
	{ 'W', "#...# #...# #.#.# ##.## #...#" },
	{ 'X', "#...# .#.#. ..#.. .#.#. #...#" },
	{ 'Y', "#...# .#.#. ..#.. ..#.. ..#.." },
	{ 'Z', "##### ...#. ..#.. .#... #####" },
	{ '0', ".##. #..# #..# #..# .##." },
	{ '1', ".#. ##. .#. .#. ###" },
	{ '2', "###. ...# .##. #... ####" },
	{ '3', "###. ...# .##. ...# ###." },
	{ '4', "#..# #..# #### ...# ...#" },
	{ '5', "#### #... ###. ...# ###." },
	{ '6', ".##. #... ###. #..# .##." },
	{ '7', "#### ...# ..#. .#.. .#.." },
	{ '8', ".##. #..# .##. #..# .##." },
	{ '9', ".##. #..# .### ...# .##." },
	{ '.', ". . . . #" },
	{ ',', ".. .. .. .# #." },
	{ ':', ". # . # ." },
	{ ';', ".. .# .. .# #." },
	{ '!', "# # # . #" },
	{ '?', "###. ...# .##. .... .#.." },
	{ '\'', "# # . . ." },
	{ '-', "... ... ### ... ..." },
	{ '+', "... .#. ### .#. ..." },
	{ '=', "... ### ... ### ..." },
	{ '*', "... #.# .#. #.# ..." },
	{ '/', "....# ...#. ..#.. .#... #...." },
	{ '(', ".# #. #. #. .#" },
	{ ')', "#. .# .# .# #." },
	{ '<', "..# .#. #.. .#. ..#" },
	{ '>', "#.. .#. ..# .#. #.." },
	{ '_', ".... .... .... .... ####" },
	{ '#', ".#.#. ##### .#.#. ##### .#.#." },
	{ '&', ".##.. #..#. .##.# #..#. .##.#" },
	{ '%', "##..# ##.#. ..#.. .#.## #..##" },
	{ 0 },
};

static const struct letter *letter_named(char name)
{
	for (const struct letter *letter = letters; letter->name; letter++)
		if (letter->name == name)
			return letter;
	return NULL;
}

static size_t letter_width(const struct letter *letter)
{
	return strcspn(letter->shape, " ");
}

static uint8_t letter_row(const struct letter *letter, size_t column, unsigned bits)
{
	size_t stride = letter_width(letter) + 1;
	unsigned row = 0;

	for (unsigned line = 0; line < HEIGHT; line++)
		row |= (letter->shape[line * stride + column] == '#') << line;
	return row << (bits - HEIGHT);
}

static int spell_letter(char name, char label[LABEL_SIZE], struct failure *why)
{
	size_t size = strlen(label);

	if (name == ' ' && (!size || label[size - 1] == ' '))
		return 0;
	if (name != ' ' && !letter_named(name))
		return failure_set(
			why, EILSEQ,
			"the label has a character without a shape; use letters, digits and "
			". , : ; ! ? ' - + = * / ( ) < > _ # & %%");
	if (size == LABEL_SIZE - 1)
		return failure_set(why, E2BIG, "a label may have at most %d characters",
		                   LABEL_SIZE - 1);
	label[size] = name;
	return 0;
}

int label_spell(const char *text, char label[LABEL_SIZE], struct failure *why)
{
	const struct text_options ascii = { .leave_last_line = true };
	struct encoder *encoder = encoder_new(ENCODER_PRINTER, &ascii, why);
	int err = encoder ? 0 : -why->err;

	memset(label, 0, LABEL_SIZE);
	for (size_t i = 0, size = strlen(text); !err && i <= size; i++) {
		uint8_t out[ENCODER_OUT_MAX];
		int count = i < size ? encoder_feed(encoder, text[i], out, why)
		                     : encoder_finish(encoder, out, why);

		for (int k = 0; !err && k < count; k++) {
			/* A question mark that was not given stands for something unknown. */
			bool unknown = out[k] == '?' && text[i] != '?';

			err = spell_letter(unknown ? '\0' : (char)uc_toupper(out[k]), label, why);
		}
	}
	encoder_free(encoder);
	if (!err && !*label)
		return failure_set(why, EINVAL, "the label is empty");
	return err;
}

int label_punch(struct tape *tape, const char *label, unsigned bits, struct failure *why)
{
	if (bits < HEIGHT)
		return failure_set(why, EILSEQ, "a label needs %d tracks, and the punch carries %u",
		                   HEIGHT, bits);

	int err = tape_add(tape, NULL, MARGIN_ROWS, why);

	for (; !err && *label; label++) {
		const struct letter *letter = letter_named(*label);
		uint8_t rows[8] = { 0 };

		for (size_t i = 0; letter && i < letter_width(letter); i++)
			rows[i] = letter_row(letter, i, bits);
		err = tape_add(tape, rows, letter ? letter_width(letter) + 1 : SPACE_ROWS, why);
	}
	return err;
}

/* One guess at how a label was punched and read. */
struct reading {
	const struct tape *tape;
	unsigned bits;
	uint8_t tracks; /* those that are trusted */
};

static size_t blanks_at(const struct reading *reading, size_t at)
{
	size_t end = at;

	while (end < reading->tape->size && !(reading->tape->rows[end] & reading->tracks))
		end++;
	return end - at;
}

/* The widest that fits, since a lost track can take a whole column out of a letter. */
static const struct letter *letter_at(const struct reading *reading, size_t at)
{
	const struct letter *best = NULL;

	for (const struct letter *letter = letters; letter->name; letter++) {
		size_t width = letter_width(letter), same = 0;

		while (same < width && at + same < reading->tape->size &&
		       !((reading->tape->rows[at + same] ^
		          letter_row(letter, same, reading->bits)) &
		         reading->tracks))
			same++;
		if (same == width && blanks_at(reading, at + width) &&
		    (!best || width > letter_width(best)))
			best = letter;
	}
	return best;
}

/* Tries the blank rows before `at` too, in case the letter's first column was on the lost track. */
static const struct letter *letter_near(const struct reading *reading, size_t *at)
{
	for (size_t back = 0; back <= 2 && back <= *at; back++) {
		const struct letter *letter = letter_at(reading, *at - back);

		if (letter) {
			*at -= back;
			return letter;
		}
	}
	return NULL;
}

static size_t read_as(const struct reading *reading, char label[LABEL_SIZE])
{
	size_t at = blanks_at(reading, 0);

	memset(label, 0, LABEL_SIZE);
	for (size_t size = 0; size < LABEL_SIZE - 1;) {
		const struct letter *letter = letter_near(reading, &at);

		if (!letter)
			break;
		label[size++] = letter->name;
		at += letter_width(letter);

		size_t blanks = blanks_at(reading, at);

		if (blanks >= LABEL_GAP_ROWS)
			return at;
		if (blanks > SPACE_ROWS && size < LABEL_SIZE - 1)
			label[size++] = ' ';
		at += blanks;
	}
	return 0;
}

size_t label_read(const struct tape *tape, char label[LABEL_SIZE])
{
	for (unsigned stuck = 0; stuck <= 0x80; stuck = stuck ? stuck << 1 : 1) {
		for (unsigned bits = 8; bits >= HEIGHT; bits--) {
			size_t end = read_as(&(struct reading){ tape, bits, ~stuck }, label);

			/* A lone sign is more likely a stray hole. */
			if (end && strpbrk(label, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"))
				return end;
		}
	}
	return 0;
}
