#include "daemon/kcctl/keyboard.h"

#include <string.h>
#include <unistr.h>

#include "emu/screen.h"

#define ESC 0x1B
#define CTRL(letter) ((letter)&0x1F)
#define SEQUENCE_MAX 16

/* What follows ESC [ or ESC O, from xterm, screen, rxvt and the Linux console. */
static const struct {
	const char *sequences[3];
	struct key key;
} named_keys[] = {
	{ { "D" }, { KEY_TYPE, 0x08 } },              /* left */
	{ { "C" }, { KEY_TYPE, 0x09 } },              /* right */
	{ { "B" }, { KEY_TYPE, 0x0A } },              /* down */
	{ { "A" }, { KEY_TYPE, 0x0B } },              /* up */
	{ { "H", "1~", "7~" }, { KEY_TYPE, 0x18 } },  /* Home: tab to the left */
	{ { "F", "4~", "8~" }, { KEY_TYPE, 0x19 } },  /* End: tab to the right */
	{ { "2~" }, { KEY_TYPE, 0x1A } },             /* INS */
	{ { "3~" }, { KEY_TYPE, 0x1F } },             /* DEL */
	{ { "P", "11~", "[A" }, { KEY_TYPE, 0x1C } }, /* F1: LIST */
	{ { "Q", "12~", "[B" }, { KEY_TYPE, 0x1D } }, /* F2: RUN */
	{ { "R", "13~", "[C" }, { KEY_TYPE, 0x13 } }, /* F3: PAUSE */
	{ { "S", "14~", "[D" }, { KEY_TYPE, 0x14 } }, /* F4: COLOR */
	{ { "15~", "[E" }, { KEY_CAPITALS, 0 } },     /* F5 */
};

static struct key key_named(const uint8_t *sequence, size_t size)
{
	for (size_t i = 0; i < sizeof(named_keys) / sizeof(*named_keys); i++) {
		for (size_t n = 0; n < 3 && named_keys[i].sequences[n]; n++) {
			const char *known = named_keys[i].sequences[n];

			if (strlen(known) == size && !memcmp(known, sequence, size))
				return named_keys[i].key;
		}
	}
	return (struct key){ KEY_NONE, 0 };
}

static size_t read_sequence(const uint8_t *bytes, size_t size, bool paused, struct key *key)
{
	size_t end = 2 + (size > 2 && bytes[2] == '[');

	while (end < size && end < SEQUENCE_MAX && bytes[end] >= ' ' && bytes[end] < '@')
		end++;
	if (end == size)
		return paused ? size : 0;
	/* A control key in the middle, such as the way out, stays a key. */
	end += bytes[end] >= ' ';
	*key = key_named(bytes + 2, end - 2);
	return end;
}

static size_t read_character(const uint8_t *bytes, size_t size, bool paused, struct key *key)
{
	ucs4_t character;
	int length = u8_mbtoucr(&character, bytes, size);
	int code = length > 0 ? screen_code(character) : -1;

	if (length == -2 && !paused)
		return 0;
	*key = (struct key){ code < 0 ? KEY_LACKING : KEY_TYPE, code };
	return length > 0 ? length : 1;
}

static struct key plain_key(uint8_t byte, bool capitals)
{
	switch (byte) {
	case 0:
		return (struct key){ KEY_NONE, 0 };
	case CTRL(']'):
		return (struct key){ KEY_LEAVE, 0 };
	case CTRL('C'):
		return (struct key){ KEY_STOP, 0 };
	case CTRL('U'):
		return (struct key){ KEY_TYPE, 0x02 };
	case '\n':
		return (struct key){ KEY_TYPE, '\r' };
	case 0x7F:
		return (struct key){ KEY_TYPE, '\b' };
	default:
		if (capitals && byte >= 'a' && byte <= 'z')
			byte -= 'a' - 'A';
		return (struct key){ KEY_TYPE, byte };
	}
}

size_t keyboard_read(const uint8_t *bytes, size_t size, bool paused, bool capitals, struct key *key)
{
	*key = (struct key){ KEY_NONE, 0 };
	if (bytes[0] == ESC && size == 1 && !paused)
		return 0;
	if (bytes[0] == ESC && size > 1 && (bytes[1] == '[' || bytes[1] == 'O'))
		return read_sequence(bytes, size, paused, key);
	if (bytes[0] > 0x7F)
		return read_character(bytes, size, paused, key);
	*key = plain_key(bytes[0], capitals);
	return 1;
}
