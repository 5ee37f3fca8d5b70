#include "emu/keyboard.h"

#include <string.h>

#define MODIFIER_ROW 7
#define SHIFT_COLUMN 0
#define CONTR_COLUMN 2

/* Eight columns to a row; 0 where a key has no code. */
static const char plain[] = "01234567"
			    "89:;,=.?"
			    "@ABCDEFG"
			    "HIJKLMNO"
			    "PQRSTUVW"
			    "XYZ\x19\x13\x1a^\0"
			    "\x08\x09\x0a\x0b\x1b\x0d\x03 "
			    "\0\x14\0\0\x1c\x1d\0\0";
static const char shifted[] = "_!\"#$%&'"
			      "()*+<->/"
			      "\0abcdefg"
			      "hijklmno"
			      "pqrstuvw"
			      "xyz\x18\x1e\x1f\0\0"
			      "\0\0\0\0\x02\0\0\0";

static bool press_in(struct kc *kc, const char *keys, size_t count, uint8_t code, bool down)
{
	const char *key = memchr(keys, code, count);

	if (key)
		kc_key(kc, (key - keys) / 8, (key - keys) % 8, down);
	return key;
}

bool keyboard_press(struct kc *kc, uint8_t code, bool down)
{
	if (!code)
		return false;
	if (press_in(kc, plain, sizeof(plain), code, down))
		return true;
	if (press_in(kc, shifted, sizeof(shifted), code, down))
		kc_key(kc, MODIFIER_ROW, SHIFT_COLUMN, down);
	else if (code < ' ' && press_in(kc, plain, sizeof(plain), code + '@', down))
		kc_key(kc, MODIFIER_ROW, CONTR_COLUMN, down);
	else
		return false;
	return true;
}
