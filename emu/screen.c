#include "emu/screen.h"

#include <string.h>

#include "emu/kc.h"

#define TWENTY_ROWS 0x04
#define BORDER_SHIFT 3

void screen_capture(const struct kc *kc, struct screen *screen)
{
	uint8_t system = kc->pios[KC_PIO_SYSTEM].output & kc->pios[KC_PIO_SYSTEM].driven;

	memcpy(screen->text, &kc->memory[KC_TEXT], SCREEN_CELLS);
	memcpy(screen->colours, &kc->memory[KC_COLOURS], SCREEN_CELLS);
	screen->column = kc->memory[CELL_COLUMN];
	screen->row = kc->memory[CELL_ROW];
	screen->border = system >> BORDER_SHIFT & 7;
	screen->rows = system & TWENTY_ROWS ? 20 : SCREEN_ROWS;
}
