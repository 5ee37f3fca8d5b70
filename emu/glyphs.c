/* The character set, apart from the machine, so that a program can link it without the CPU. */
#include "emu/screen.h"

#include <uchar.h>

#define FIRST_GRAPHIC 0x80

/* All are in the Basic Multilingual Plane, which terminal fonts cover. */
static const char16_t graphics[] = u"⊃⊂∪∩╯╰╭╮⌞⌝◇◘○◙◤◣"
				   u"╱╲⸝⸍<⸜⸌>//∨\\\\∧▔▏"
				   u"─│┴├┬┤┼└┌┐┘◟◞◝◜╳"
				   u"▘▝▗▖▌▐▀▄▚▞▟▙▛▜◢◥"
				   u"▕⊡⌜▣♙☰▥▒⌟♦♣♥♠╬╫●"
				   u"⠁⠁⠈⠈⠂⠂⠐⠐⠄⠄⠠⠠⡀⡀⢀⢀"
				   u"⢀⣀▁⣀⡀⡀⡄⡆▎⠇⠃⠁⠁⠉▔⠉"
				   u"⠈⠈⠘⠸⢸⢰⢠⢀▁▂▃▄▅▆▇█";

_Static_assert(sizeof(graphics) / sizeof(*graphics) == 129, "one for each code from 80h");

uint32_t screen_unicode(uint8_t code)
{
	if (code >= FIRST_GRAPHIC)
		return graphics[code - FIRST_GRAPHIC];
	return code < ' ' || code == 0x7f ? u'█' : code;
}

size_t screen_utf8(uint8_t code, char out[SCREEN_UTF8_MAX])
{
	uint32_t unicode = screen_unicode(code);

	if (unicode < 0x80) {
		out[0] = (char)unicode;
		return 1;
	}
	out[0] = (char)(0xe0 | unicode >> 12);
	out[1] = (char)(0x80 | (unicode >> 6 & 0x3f));
	out[2] = (char)(0x80 | (unicode & 0x3f));
	return 3;
}

int screen_code(uint32_t unicode)
{
	if (unicode >= ' ' && unicode < 0x7f)
		return (int)unicode;
	for (int code = FIRST_GRAPHIC; code <= 0xff; code++)
		if (screen_unicode(code) == unicode)
			return code;
	return -1;
}
