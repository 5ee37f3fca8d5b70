#include "daemon/machine/typing.h"

#include <errno.h>

#include "emu/keyboard.h"
#include "emu/screen.h"

#define BYTE_ORDER_MARK 0xfeff
#define NO_BREAK_SPACE 0xa0
#define FIRST_ARROW 0x2190
#define KEY_DELETE 0x1f

static int key_for(struct typing *typing, uint32_t unicode, struct failure *why)
{
	static const uint8_t arrows[] = { 0x08, 0x0b, 0x09, 0x0a }; /* left, up, right, down */
	bool after_cr = typing->after_cr;

	typing->after_cr = unicode == '\r';
	if (unicode == '\n')
		return after_cr ? 0 : KEY_ENTER;
	if (unicode < ' ')
		return (int)unicode;
	if (unicode == 0x7f)
		return KEY_DELETE;
	if (unicode - FIRST_ARROW < sizeof(arrows))
		return arrows[unicode - FIRST_ARROW];
	if (unicode == BYTE_ORDER_MARK)
		return 0;

	int code = screen_code(unicode == NO_BREAK_SPACE ? ' ' : unicode);

	if (code < 0)
		return failure_set(why, EILSEQ,
		                   "the KC has no key for U+%04X; write ASCII in its place",
		                   (unsigned)unicode);
	return code;
}

int typing_feed(struct typing *typing, uint8_t byte, struct failure *why)
{
	bool continues = (byte & 0xc0) == 0x80;

	if (continues != (typing->missing > 0) || byte == 0xc0 || byte == 0xc1 || byte > 0xf4) {
		typing->missing = 0;
		return failure_set(
			why, EILSEQ,
			"the text is not UTF-8; write key codes such as %02Xh to CONST.raw", byte);
	}
	if (continues) {
		typing->unicode = typing->unicode << 6 | (byte & 0x3f);
		typing->missing--;
	} else {
		typing->missing = (byte >= 0xc0) + (byte >= 0xe0) + (byte >= 0xf0);
		typing->unicode = byte & (typing->missing ? 0x3f >> typing->missing : 0x7f);
	}
	return typing->missing ? 0 : key_for(typing, typing->unicode, why);
}
