#include "emu/formats/program.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

#define LINE_ROOM 0x50

int complain(struct complaint *complaint, int err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(complaint->text, sizeof(complaint->text), format, args);
	va_end(args);
	return -err;
}

static bool is_free(const struct kc *kc, uint16_t ram_top, size_t address)
{
	return address <= ram_top && kc_is_ram(kc, address);
}

/* The OS loads nothing above the top of RAM. A picture for the screen is let through here. */
static bool may_hold(const struct kc *kc, uint16_t ram_top, size_t address)
{
	return is_free(kc, ram_top, address) || (address >= KC_COLOURS && address < KC_OS);
}

int program_check(const struct program *program, const struct kc *kc, struct complaint *complaint)
{
	uint16_t ram_top = kc_word(kc, CELL_RAM_TOP);

	for (size_t address = 0; address < sizeof(program->bytes); address++) {
		if (program->use[address] != BYTE_NEEDED || may_hold(kc, ram_top, address))
			continue;
		if (kc_is_ram(kc, address))
			return complain(complaint, EFBIG,
			                "it needs %04zXh, but the free RAM ends at %04Xh; write "
			                "`reset` to CTL to remove what lies above",
			                address, ram_top);
		return complain(
			complaint, EFBIG,
			"it needs %04zXh, where there is no RAM; if it is a ROM, name it in "
			"[machine]",
			address);
	}
	return 0;
}

void program_run(const struct program *program, struct kc *kc)
{
	uint16_t ram_top = kc_word(kc, CELL_RAM_TOP);
	bool starts = program->start != PROGRAM_NO_START;

	kc_jump(kc, starts ? program->start : OS_PROMPT);
	kc_set(kc, regSP, CELL_STACK);
	kc_push(kc, OS_PROMPT);
	kc_push(kc, OS_REPORT_ERROR);
	kc_set(kc, regAF, 0);
	kc_set(kc, regAF_, KC_CARRY); /* no parameter follows */
	kc_set(kc, regHL, program->start);
	kc_set(kc, regDE, CELL_PARAMETER + 1);
	kc_poke_word(kc, CELL_LINE, LINE_ROOM);
	kc_poke(kc, CELL_LINE + 2, 0);
	for (size_t address = 0; address < sizeof(program->bytes); address++)
		if (program->use[address] == BYTE_NEEDED ||
		    (program->use[address] == BYTE_PADDING && is_free(kc, ram_top, address)))
			kc_poke(kc, address, program->bytes[address]);
}
