#include "daemon/text/perforator.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <unictype.h>
#include <unistr.h>

static bool put_ascii(const struct text_options *options, uint32_t character, struct output *out)
{
	if (character > 0x7F)
		return false;
	if (tape_code_does_parity(options) && __builtin_parity(character))
		character |= 0x80;
	output_byte(out, character);
	return true;
}

static bool put_shifted(struct perforator *perforator, uint32_t character, struct output *out)
{
	const struct shift_code *code = tape_code_shifts(perforator->options->code);
	enum shift shift;
	int row = shift_code_find(code, character, &shift);

	if (row < 0)
		return false;
	if (shift != SHIFT_UNKNOWN && shift != perforator->shift) {
		output_byte(out, code->shift_rows[shift]);
		perforator->shift = shift;
	}
	output_byte(out, row);
	return true;
}

/* Returns false for a character that the code lacks. */
static bool put(struct perforator *perforator, uint32_t character, struct output *out)
{
	const struct text_options *options = perforator->options;

	switch (options->code) {
	case TAPE_CODE_ROBOTRON:
		/* These would not come back as they went. */
		if (character == 0 || character == ROBOTRON_NEW_LINE || character == 0x7F)
			return false;
		return put_ascii(options, character == '\n' ? ROBOTRON_NEW_LINE : character, out);
	case TAPE_CODE_ITA2:
		if (character == '\n')
			put_shifted(perforator, '\r', out);
		if (character >= 'a' && character <= 'z')
			character -= 'a' - 'A';
		return put_shifted(perforator, character, out);
	case TAPE_CODE_R300:
		if (character != '\n')
			return put_shifted(perforator, character, out);
		output_byte(out, R300_NEW_LINE);
		return true;
	default:
		if (character == '\n')
			put_ascii(options, '\r', out);
		return put_ascii(options, character, out);
	}
}

static int refuse(const struct perforator *perforator, uint32_t character, struct failure *why)
{
	/* An accent is in the column of the letter before it. */
	bool is_mark = uc_is_general_category(character, UC_MARK) && perforator->column;
	char shown[32] = "";
	uint8_t utf8[5] = { 0 };

	if (is_mark)
		snprintf(shown, sizeof(shown), "the accent ");
	else if (uc_is_graph(character) && !uc_is_general_category(character, UC_FORMAT) &&
	         u8_uctomb(utf8, character, 4) > 0)
		snprintf(shown, sizeof(shown), "'%s' ", (const char *)utf8);
	return failure_set(why, EILSEQ,
	                   "line %" PRIu64 ", column %" PRIu64 ": the code %s lacks %sU+%04" PRIX32
	                   "; change the text or the driver's `code`",
	                   perforator->line + 1, perforator->column + !is_mark,
	                   tape_code_names[perforator->options->code], shown, character);
}

int perforator_put(struct perforator *perforator, uint32_t character, struct output *out,
                   struct failure *why)
{
	if (!put(perforator, character, out))
		return refuse(perforator, character, why);
	perforator->line += character == '\n';
	perforator->column = character == '\n' ? 0 : perforator->column + 1;
	return 0;
}
