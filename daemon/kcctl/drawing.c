#include "daemon/kcctl/drawing.h"

#include <string.h>
#include <sys/param.h>

char *draw_row(uint8_t row, unsigned tracks, char text[ROW_DRAWING_SIZE])
{
	char *at = text;

	*at++ = '|';
	for (unsigned track = tracks; track; track--) {
		if (track == tracks_before_feed(tracks))
			*at++ = '.';
		*at++ = row >> (track - 1) & 1 ? 'o' : ' ';
	}
	memcpy(at, "|", 2);
	return text;
}

char *draw_caption(const struct drawing *drawing, size_t index, bool utf8, char text[CAPTION_SIZE])
{
	uint8_t out[DECODER_OUT_MAX];
	struct failure why;
	int size = 0;

	if (index >= drawing->text_start)
		size = decoder_feed(drawing->decoder, drawing->tape->rows[index], out, &why);

	/* A line end that was owed comes before the row's own character. */
	int skipped = size > 1 && out[0] == '\n';

	*text = '\0';
	if (size < 0)
		snprintf(text, CAPTION_SIZE, "%s", utf8 ? "×" : "?");
	else if (size && out[skipped] == '\n')
		snprintf(text, CAPTION_SIZE, "%s", utf8 ? "¶" : "");
	else if (size && out[skipped] >= ' ' && (utf8 || out[skipped] < 0x80))
		snprintf(text, CAPTION_SIZE, "%.*s", size - skipped, (const char *)out + skipped);
	return text;
}

void draw_down(const struct drawing *drawing, bool utf8, FILE *out)
{
	const struct tape *tape = drawing->tape;
	int digits = snprintf(NULL, 0, "%zu", tape->size), edge = (int)drawing->tracks + 3;
	char holes[ROW_DRAWING_SIZE], caption[CAPTION_SIZE];

	fprintf(out, "%.*s\n", edge, "___________");
	for (size_t i = 0; i < tape->size; i++) {
		draw_caption(drawing, i, utf8, caption);
		fprintf(out, "%s  %*zu  %02X%s%s\n",
		        draw_row(tape->rows[i], drawing->tracks, holes), digits, i + 1,
		        tape->rows[i], *caption ? "  " : "", caption);
	}
	fprintf(out, "%.*s\n", edge, "___________");
}

static void draw_rule(const char *piece, size_t count, FILE *out)
{
	while (count--)
		fputs(piece, out);
	fputc('\n', out);
}

/* A row takes two columns, which makes the holes about as far apart along the tape as across it. */
static void draw_strip(const struct drawing *drawing, size_t start, size_t end, bool utf8,
                       FILE *out)
{
	char caption[CAPTION_SIZE];

	fprintf(out, "row %zu\n", start + 1);
	draw_rule(utf8 ? "──" : "--", end - start, out);
	for (unsigned track = 1; track <= drawing->tracks; track++) {
		for (size_t i = start; i < end; i++)
			fputs(drawing->tape->rows[i] >> (track - 1) & 1 ? (utf8 ? "● " : "o ")
			                                                : "  ",
			      out);
		fputc('\n', out);
		if (track == tracks_before_feed(drawing->tracks))
			draw_rule(utf8 ? "· " : ". ", end - start, out);
	}
	draw_rule(utf8 ? "──" : "--", end - start, out);
	for (size_t i = start; i < end; i++)
		fprintf(out, "%s ", *draw_caption(drawing, i, utf8, caption) ? caption : " ");
	fputc('\n', out);
}

void draw_across(const struct drawing *drawing, bool utf8, FILE *out)
{
	for (size_t start = 0; start < drawing->tape->size; start += drawing->width) {
		if (start)
			fputc('\n', out);
		draw_strip(drawing, start, MIN(start + drawing->width, drawing->tape->size), utf8,
		           out);
	}
}
