#include "emu/formats/winder.h"

#include <string.h>

/* Where BASIC keeps the name that it looks for; the OS has it in the file control block. */
#define CELL_BASIC_NAME 0x03ef

static uint8_t fold(uint8_t character)
{
	if (character >= 'a' && character <= 'z')
		return character - 'a' + 'A';
	return character ? character : ' ';
}

/* Files from other tools fill a name up with spaces where the OS has 00, or the reverse. */
static bool same_name(const uint8_t *a, const uint8_t *b, size_t size)
{
	for (size_t i = 0; i < size; i++)
		if (fold(a[i]) != fold(b[i]))
			return false;
	return true;
}

/* Returns the block with the name, from the present position round the tape, or NULL. */
static const struct tape_block *find(const struct winder *winder, const struct cassette *cassette,
                                     bool basic, const uint8_t *name, size_t size)
{
	for (size_t i = 0; i < cassette->count; i++) {
		size_t index = (winder->position + i) % cassette->count;

		if (!cassette->starts_file[index])
			continue;

		const struct tape_block *head = cassette_basic_head(cassette, index);
		bool any = cassette->nameless && !index;

		if (basic && head && (any || same_name(&head->bytes[BASIC_NAME], name, size)))
			return head;
		if (!basic && !head &&
		    (any || same_name(cassette->blocks[index].bytes, name, size)))
			return &cassette->blocks[index];
	}
	return NULL;
}

static const struct tape_block *wind_to(struct winder *winder, const struct cassette *cassette,
                                        const struct tape_block *head, size_t offset,
                                        const uint8_t *name, size_t size)
{
	winder->position = head - cassette->blocks + 1;
	winder->named = *head;
	memcpy(&winder->named.bytes[offset], name, size);
	return &winder->named;
}

const struct tape_block *winder_play(struct winder *winder, const struct cassette *cassette,
                                     const struct kc *kc)
{
	const size_t whole_name = HEAD_NAME_SIZE + HEAD_TYPE_SIZE;
	const uint8_t *name = &kc->memory[CELL_FCB];
	uint8_t wanted = kc->memory[CELL_BLOCK_WANTED];
	bool between =
		winder->position >= cassette->count || cassette->starts_file[winder->position];
	const struct tape_block *head;

	if (wanted == 0) {
		head = find(winder, cassette, false, name, whole_name);
		if (head || (head = find(winder, cassette, false, name, HEAD_NAME_SIZE)))
			return wind_to(winder, cassette, head, 0, name, whole_name);
		if (!between)
			winder->position = cassette_next_file(cassette, winder->position);
	} else if (wanted == 1 && between) {
		name = &kc->memory[CELL_BASIC_NAME];
		head = find(winder, cassette, true, name, HEAD_NAME_SIZE);
		if (head)
			return wind_to(winder, cassette, head, BASIC_NAME, name, HEAD_NAME_SIZE);
	}
	return winder->position < cassette->count ? &cassette->blocks[winder->position++] : NULL;
}
