#include "daemon/text/filetype.h"

#define ANY '?'
#define START(bytes) bytes, sizeof(bytes) - 1

static const struct filetype {
	const char *start;
	size_t size;
	const char *name;
	bool awaited; /* worth holding back the first bytes if they come one by one */
} filetypes[] = {
	{ START("%PDF"), "a PDF file", true },
	{ START("%!"), "a PostScript file", true },
	{ START("\x89PNG"), "a PNG image", true },
	{ START("\xFF\xD8\xFF"), "a JPEG image", true },
	{ START("GIF87a"), "a GIF image", true },
	{ START("GIF89a"), "a GIF image", true },
	{ START("\x04%!"), "a PostScript file", false },
	{ START("\xC5\xD0\xD3\xC6"), "a PostScript file", false },
	{ START("II*\0"), "a TIFF image", false },
	{ START("MM\0*"), "a TIFF image", false },
	{ START("BM????\0\0\0\0"), "a BMP image", false },
	{ START("RIFF????WEBP"), "a WebP image", false },
	{ START("\0\0\0?ftyp"), "a HEIF image or a video", false },
	{ START("PK\3\4"), "an office document or a ZIP archive", false },
	{ START("\xD0\xCF\x11\xE0"), "an office document", false },
	{ START("\x1F\x8B\x08"), "a gzip file", false },
};

#define FILETYPES_END (filetypes + sizeof(filetypes) / sizeof(*filetypes))

static bool agrees(const struct filetype *type, const uint8_t *head, size_t size)
{
	for (size_t i = 0; i < size && i < type->size; i++)
		if (type->start[i] != ANY && (uint8_t)type->start[i] != head[i])
			return false;
	return true;
}

const char *filetype_of(const uint8_t *head, size_t size)
{
	for (const struct filetype *type = filetypes; type < FILETYPES_END; type++)
		if (size >= type->size && agrees(type, head, size))
			return type->name;
	return NULL;
}

bool filetype_is_open(const uint8_t *head, size_t size)
{
	for (const struct filetype *type = filetypes; type < FILETYPES_END; type++)
		if (type->awaited && size < type->size && agrees(type, head, size))
			return true;
	return false;
}

bool filetype_has_controls(const uint8_t *bytes, size_t size)
{
	const uint32_t of_text =
		1U << '\b' | 1U << '\t' | 1U << '\n' | 1U << '\f' | 1U << '\r' | 1U << 0x1A;

	for (size_t i = 0; i < size; i++)
		if (bytes[i] < ' ' ? !(of_text >> bytes[i] & 1) : bytes[i] == 0x7F)
			return true;
	return false;
}
