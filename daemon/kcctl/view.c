#include "daemon/kcctl/view.h"

#include <string.h>
#include <sys/param.h>

#define BORDER_COLUMNS 2
#define LEGEND_COLUMNS 30
#define FULL_WIDTH (SCREEN_COLUMNS + 2 * BORDER_COLUMNS + 2 + LEGEND_COLUMNS)

static const char *const legend[][2] = {
	{ "Ctrl-]", "leave" },
	{ "", "" },
	{ "Ctrl-C", "STOP; also ends jobs" },
	{ "Ctrl-P", "copy to LIST" },
	{ "Ctrl-U", "clear the line" },
	{ "F1", "LIST" },
	{ "F2", "RUN" },
	{ "F3", "PAUSE" },
	{ "F4", "COLOR" },
	{ "F5", NULL },
};

/* On a small terminal the border goes first, then the legend, then rows far from the cursor. */
struct layout {
	unsigned top, left;   /* the border's thickness */
	unsigned first, rows; /* the KC's rows that are seen */
	unsigned columns;
	bool legend;
};

static struct layout lay_out(const struct view *view)
{
	struct layout layout = { .legend = view->columns >= FULL_WIDTH };
	unsigned rows = MAX(MIN(view->screen.rows, SCREEN_ROWS), 1);
	unsigned cursor = MIN(view->screen.row, rows);
	unsigned lines = MAX(view->lines - !layout.legend, 1);

	layout.top = lines >= rows + 2;
	layout.left = view->columns >= SCREEN_COLUMNS + 2 * BORDER_COLUMNS ? BORDER_COLUMNS : 0;
	layout.rows = MIN(rows, lines);
	layout.first = cursor > layout.rows ? cursor - layout.rows : 0;
	layout.columns = MIN(view->columns, SCREEN_COLUMNS);
	return layout;
}

/* The KC has red, green and blue in the same bits as ANSI. */
static void draw_border(const struct view *view, unsigned columns, FILE *out)
{
	fprintf(out, "\033[0;4%dm%*s", view->screen.border & 7, (int)columns, "");
}

static void draw_character(uint8_t code, bool utf8, FILE *out)
{
	char text[SCREEN_UTF8_MAX];
	uint32_t character = screen_unicode(code);

	if (character < ' ' || (character >= 0x7F && (character < 0xA0 || !utf8)))
		fputc(character < ' ' ? ' ' : '#', out);
	else
		fwrite(text, 1, screen_utf8(code, text), out);
}

static void draw_row(const struct view *view, const struct layout *layout, unsigned row, FILE *out)
{
	const uint8_t *text = view->screen.text + row * SCREEN_COLUMNS;
	const uint8_t *colours = view->screen.colours + row * SCREEN_COLUMNS;

	fprintf(out, "\033[%uH", layout->top + row - layout->first + 1);
	draw_border(view, layout->left, out);
	for (unsigned i = 0; i < layout->columns; i++) {
		if (!i || colours[i] != colours[i - 1])
			fprintf(out, "\033[0;%s3%d;4%dm", colours[i] & 0x80 ? "5;" : "",
			        colours[i] >> 4 & 7, colours[i] & 7);
		draw_character(text[i], view->utf8, out);
	}
	draw_border(view, layout->left, out);
}

static void draw_legend(const struct view *view, const struct layout *layout, FILE *out)
{
	unsigned column = FULL_WIDTH - LEGEND_COLUMNS + 1, line = layout->top + 1;

	if (!layout->legend) {
		fprintf(out, "\033[%uH\033[mCtrl-] leave  %s", layout->rows + 2 * layout->top + 1,
		        *view->note ? view->note : "Ctrl-C STOP  F5 capitals");
		return;
	}
	for (size_t i = 0; i < sizeof(legend) / sizeof(*legend) && line <= view->lines;
	     i++, line++) {
		const char *capitals = view->capitals ? "capitals: on" : "capitals: off";

		fprintf(out, "\033[%u;%uH\033[0;1m%-8s\033[m%s", line, column, legend[i][0],
		        legend[i][1] ? legend[i][1] : capitals);
	}
	if (line < view->lines)
		fprintf(out, "\033[%u;%uH%s", line + 1, column, view->note);
}

static bool row_differs(const struct view *view, const struct view *shown, unsigned row)
{
	size_t at = (size_t)row * SCREEN_COLUMNS;

	return memcmp(view->screen.text + at, shown->screen.text + at, SCREEN_COLUMNS) != 0 ||
	       memcmp(view->screen.colours + at, shown->screen.colours + at, SCREEN_COLUMNS) != 0;
}

void view_draw(const struct view *view, const struct view *shown, FILE *out)
{
	struct layout layout = lay_out(view), before = lay_out(shown);
	bool all = view->lines != shown->lines || view->columns != shown->columns ||
	           layout.first != before.first || layout.rows != before.rows ||
	           view->screen.border != shown->screen.border ||
	           view->capitals != shown->capitals || view->note != shown->note;

	if (!all && !memcmp(&view->screen, &shown->screen, sizeof(view->screen)))
		return;
	fputs("\033[?25l", out);
	if (all) {
		fputs("\033[m\033[2J", out);
		for (unsigned edge = 0; edge < 2 * layout.top; edge++) {
			fprintf(out, "\033[%uH", edge ? layout.rows + 2 : 1);
			draw_border(view, layout.columns + 2 * layout.left, out);
		}
		draw_legend(view, &layout, out);
	}
	for (unsigned row = layout.first; row < layout.first + layout.rows; row++)
		if (all || row_differs(view, shown, row))
			draw_row(view, &layout, row, out);
	fprintf(out, "\033[m\033[%u;%uH\033[?25h", layout.top + view->screen.row - layout.first,
	        layout.left + view->screen.column);
	fflush(out);
}
