/* A tape as SVG at true scale: one unit is one millimetre. */
#include <sys/param.h>

#include "daemon/kcctl/cli.h"
#include "daemon/kcctl/drawing.h"

#define CODE_HOLE_MM 1.83
#define FEED_HOLE_MM 1.17
#define FEED_FROM_EDGE_MM 9.96 /* on the side that has three tracks */
#define MARGIN_MM 3.0
#define CAPTION_MM 8.0

/* They have to show on a light page and on a dark one. */
#define PAPER "#ecd9a0"
#define PAPER_EDGE "#b89f5c"
#define HOLE "#2b2620"
#define INK "#7d8590"

static double tape_width_mm(unsigned tracks)
{
	if (tracks == 5)
		return 17.46;
	return tracks == 8 ? 25.4 : 22.23;
}

static double feed_mm(unsigned tracks)
{
	return tracks == 5 ? tape_width_mm(tracks) - FEED_FROM_EDGE_MM : FEED_FROM_EDGE_MM;
}

static void put_text(const char *text, FILE *out)
{
	char safe[1024];

	for (const char *at = text_escape(safe, sizeof(safe), text); *at; at++) {
		if (*at == '<' || *at == '>' || *at == '&')
			fprintf(out, "&#%d;", *at);
		else
			fputc(*at, out);
	}
}

static void put_hole(double x, double y, double diameter, FILE *out)
{
	fprintf(out, "<circle cx=\"%.2f\" cy=\"%.2f\" r=\"%.3f\"/>", x, y, diameter / 2);
}

static void put_row(uint8_t row, unsigned tracks, double x, FILE *out)
{
	int before = (int)tracks_before_feed(tracks);

	put_hole(x, feed_mm(tracks), FEED_HOLE_MM, out);
	for (int bit = 0; bit < (int)tracks; bit++)
		if (row >> bit & 1)
			put_hole(x,
			         feed_mm(tracks) + (bit - before + (bit >= before)) * TAPE_PITCH_MM,
			         CODE_HOLE_MM, out);
	fputc('\n', out);
}

static void put_strip(const struct drawing *drawing, size_t start, size_t count, double top,
                      FILE *out)
{
	double width = tape_width_mm(drawing->tracks);
	char caption[CAPTION_SIZE];

	fprintf(out, "<g transform=\"translate(%.2f %.2f)\">\n", MARGIN_MM, top);
	fprintf(out,
	        "<rect width=\"%.2f\" height=\"%.2f\" fill=\"" PAPER "\" stroke=\"" PAPER_EDGE
	        "\" stroke-width=\"0.2\"/>\n<g fill=\"" HOLE "\">\n",
	        (double)count * TAPE_PITCH_MM, width);
	for (size_t i = 0; i < count; i++)
		put_row(drawing->tape->rows[start + i], drawing->tracks,
		        ((double)i + 0.5) * TAPE_PITCH_MM, out);
	fputs("</g>\n", out);
	for (size_t i = 0; i < count; i++) {
		if (!*draw_caption(drawing, start + i, true, caption) || *caption == ' ')
			continue;
		fprintf(out, "<text x=\"%.2f\" y=\"%.2f\">", ((double)i + 0.5) * TAPE_PITCH_MM,
		        width + 4.4);
		put_text(caption, out);
		fputs("</text>\n", out);
	}
	fputs("</g>\n", out);
}

void draw_svg(const struct drawing *drawing, FILE *out)
{
	size_t size = drawing->tape->size, strips = (size + drawing->width - 1) / drawing->width;
	double step = tape_width_mm(drawing->tracks) + CAPTION_MM;
	double width = (double)MIN(size, drawing->width) * TAPE_PITCH_MM + 2 * MARGIN_MM;
	double height = (double)strips * step + MARGIN_MM;

	fprintf(out,
	        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
	        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%.2fmm\" height=\"%.2fmm\" "
	        "viewBox=\"0 0 %.2f %.2f\" font-family=\"DejaVu Sans Mono, Menlo, Consolas, "
	        "monospace\" "
	        "font-size=\"3.8\" font-weight=\"bold\" text-anchor=\"middle\" fill=\"" INK
	        "\">\n<title>",
	        width, height, width, height);
	put_text(drawing->title, out);
	fputs("</title>\n", out);
	for (size_t strip = 0; strip < strips; strip++) {
		size_t start = strip * drawing->width;

		put_strip(drawing, start, MIN(drawing->width, size - start),
		          MARGIN_MM + (double)strip * step, out);
	}
	fputs("</svg>\n", out);
}
