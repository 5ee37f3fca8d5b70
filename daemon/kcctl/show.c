/* kcctl show: draws a tape image. It needs no daemon. */
#include <sys/param.h>
#include <unistd.h>

#include "daemon/kcctl/cli.h"
#include "daemon/kcctl/drawing.h"
#include "daemon/kcctl/label.h"

#define SVG_STRIP_ROWS 75 /* as many as fit across A4 and letter paper */

static int draw(const struct cli *cli, const struct tape *tape)
{
	struct text_options options = { .code = cli->code ? cli->code - 1 : TAPE_CODE_ASCII };
	unsigned tracks = options.code == TAPE_CODE_ITA2 ? 5 : 8;
	struct drawing drawing = { tape, cli->file,
		                   .tracks = cli->tracks ? (unsigned)cli->tracks : tracks };
	char label[LABEL_SIZE];
	struct failure why;

	for (size_t i = 0; i < tape->size; i++)
		if (tape->rows[i] >> drawing.tracks)
			return cli_complain(
				STATUS_REFUSED,
				"%s: row %zu is %02Xh, which needs more than %u tracks; use "
				"--tracks 8",
				cli->file, i + 1, tape->rows[i], drawing.tracks);
	drawing.decoder = decoder_new(&options, &why);
	if (!drawing.decoder)
		return cli_complain(STATUS_FAILED, "%s", why.text);
	drawing.text_start = label_read(tape, label);
	drawing.width = cli->svg ? SVG_STRIP_ROWS : MAX(terminal_columns(STDOUT_FILENO) / 2, 1);
	if (cli->width)
		drawing.width = cli->width;
	if (cli->svg)
		draw_svg(&drawing, stdout);
	else if (cli->across || cli->width)
		draw_across(&drawing, terminal_is_utf8(), stdout);
	else
		draw_down(&drawing, terminal_is_utf8(), stdout);
	decoder_free(drawing.decoder);
	return STATUS_OK;
}

int command_show(const struct cli *cli)
{
	struct tape tape = { 0 };
	struct failure why;
	int status = tape_load(&tape, cli->file, &why)
	                     ? cli_complain(STATUS_REFUSED, "%s", why.text)
	                     : draw(cli, &tape);

	tape_free(&tape);
	return status;
}
