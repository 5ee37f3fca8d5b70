#include "daemon/text/input.h"

#include <errno.h>
#include <iconv.h>
#include <string.h>
#include <unistr.h>

#define BYTE_ORDER_MARK 0xFEFF

struct characters {
	struct character *items;
	size_t count;
};

int input_init(struct input *input, struct failure *why)
{
	iconv_t windows = iconv_open("UTF-16BE", "WINDOWS-1252");

	if ((intptr_t)windows == -1)
		return failure_set(why, errno,
		                   "iconv cannot read Windows-1252: %m; are the C library's gconv "
		                   "modules installed?");
	*input = (struct input){ 0 };
	for (unsigned i = 0; i < 32; i++) {
		uint8_t byte = 0x80 + i, unit[2];
		char *from = (char *)&byte, *to = (char *)unit;
		size_t from_size = 1, to_size = sizeof(unit);

		if (iconv(windows, &from, &from_size, &to, &to_size) == 0)
			input->windows[i] = unit[0] << 8 | unit[1];
		else
			input->windows[i] = REPLACEMENT_CHARACTER;
	}
	iconv_close(windows);
	return 0;
}

static enum input_encoding utf16_mark(const uint8_t bytes[2])
{
	if (bytes[0] == 0xFF && bytes[1] == 0xFE)
		return INPUT_UTF16LE;
	if (bytes[0] == 0xFE && bytes[1] == 0xFF)
		return INPUT_UTF16BE;
	return INPUT_UNDECIDED;
}

bool input_starts_with_mark(const uint8_t *bytes, size_t size)
{
	return (size >= 2 && utf16_mark(bytes)) || (size >= 3 && !memcmp(bytes, "\xEF\xBB\xBF", 3));
}

/* The first `size` pending bytes are this character. */
static void take(struct input *input, uint32_t code, uint8_t size, struct characters *out)
{
	bool second_half = code == '\n' && input->after_cr;

	input->pending_size -= size;
	if (input->pending_size)
		memmove(input->pending, input->pending + size, input->pending_size);
	input->started = true;
	input->after_cr = code == '\r';
	/* `cat a b` leaves a mark in the middle. */
	if (second_half || code == BYTE_ORDER_MARK)
		return;
	if (code == '\r' || code == 0x85 || code == 0x2028 || code == 0x2029)
		code = '\n';
	out->items[out->count++] = (struct character){ code, size };
}

static uint16_t unit_at(const struct input *input, size_t offset)
{
	const uint8_t *bytes = input->pending + offset;

	return input->encoding == INPUT_UTF16LE ? bytes[1] << 8 | bytes[0]
	                                        : bytes[0] << 8 | bytes[1];
}

/* These return false where they need another byte. */
static bool step_utf16(struct input *input, bool last, struct characters *out)
{
	uint16_t units[2] = { unit_at(input, 0), unit_at(input, 2) };
	ucs4_t code;
	int count =
		input->pending_size < 2 ? -2 : u16_mbtoucr(&code, units, input->pending_size / 2);

	if (count == -2 && !last)
		return false;
	if (count > 0)
		take(input, code, 2 * count, out);
	else
		take(input, REPLACEMENT_CHARACTER, count == -2 ? input->pending_size : 2, out);
	return true;
}

static bool step_bytes(struct input *input, bool last, struct characters *out)
{
	uint8_t first = input->pending[0];
	/* As UTF-8, a sharp s before a quotation mark or an ellipsis would be a letter of N'Ko. */
	bool sharp_s = first == 0xDF && input->encoding == INPUT_UNDECIDED;

	if (input->encoding != INPUT_LEGACY && !sharp_s) {
		ucs4_t code;
		int size = u8_mbtoucr(&code, input->pending, input->pending_size);

		if (size == -2 && !last)
			return false;
		if (size > 1)
			input->encoding = INPUT_UTF8;
		if (size > 0) {
			take(input, code, size, out);
			return true;
		}
	}
	if (input->encoding == INPUT_UNDECIDED)
		input->encoding = INPUT_LEGACY;
	take(input, first >= 0x80 && first < 0xA0 ? input->windows[first - 0x80] : first, 1, out);
	return true;
}

static bool step(struct input *input, bool last, struct characters *out)
{
	if (!input->started && input->pending[0] >= 0xFE) {
		if (input->pending_size == 2)
			input->encoding = utf16_mark(input->pending);
		else if (!last)
			return false;
	}
	if (input->encoding >= INPUT_UTF16LE)
		return step_utf16(input, last, out);
	return step_bytes(input, last, out);
}

static size_t drain(struct input *input, bool last, struct character *items)
{
	struct characters out = { items, 0 };

	while (input->pending_size && step(input, last, &out))
		;
	return out.count;
}

size_t input_feed(struct input *input, uint8_t byte, struct character out[INPUT_OUT_MAX])
{
	if (byte >= ' ' && byte < 0x80 && input_is_plain(input)) {
		out[0] = (struct character){ byte, 1 };
		return 1;
	}
	input->pending[input->pending_size++] = byte;
	return drain(input, false, out);
}

size_t input_finish(struct input *input, struct character out[INPUT_OUT_MAX])
{
	return drain(input, true, out);
}
