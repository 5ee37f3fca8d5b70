#include "emu/table.h"

#include <string.h>

#define OPCODE_JP 0xc3
#define PAGE 0x100

static uint16_t entry_address(unsigned device, unsigned slot)
{
	return CELL_DRIVERS + 2 * (TABLE_SLOTS * device + slot);
}

unsigned table_slot(const struct kc *kc, unsigned device)
{
	return kc->memory[CELL_IOBYTE] >> 2 * device & 3;
}

uint16_t table_entry(const struct kc *kc, unsigned device, unsigned slot)
{
	return kc_word(kc, entry_address(device, slot));
}

uint16_t table_selected(const struct kc *kc, unsigned device)
{
	return table_entry(kc, device, table_slot(kc, device));
}

uint16_t table_name_address(const struct kc *kc, unsigned device)
{
	return kc_word(kc, CELL_DRIVER_NAMES + 2 * device);
}

void table_set_name(struct kc *kc, unsigned device, uint16_t name)
{
	kc_poke_word(kc, CELL_DRIVER_NAMES + 2 * device, name);
}

void table_assign(struct kc *kc, unsigned device, unsigned slot, uint16_t entry, uint16_t name)
{
	uint8_t others = kc->memory[CELL_IOBYTE] & ~(3U << 2 * device);

	kc_poke_word(kc, entry_address(device, slot), entry);
	kc_poke(kc, CELL_IOBYTE, others | slot << 2 * device);
	table_set_name(kc, device, name);
}

char *table_read_name(const struct kc *kc, uint16_t address, char name[TABLE_NAME_MAX + 1])
{
	size_t size = 0;

	for (; size < TABLE_NAME_MAX; size++) {
		uint8_t code = kc->memory[(uint16_t)(address + size)];

		if (code > '~') {
			size = 0;
			break;
		}
		if (code <= ' ')
			break;
		name[size] = (char)code;
	}
	name[size] = '\0';
	return name;
}

void table_make_command(uint8_t *bytes, const char *name, uint16_t address)
{
	bytes[0] = OPCODE_JP;
	bytes[1] = address;
	bytes[2] = address >> 8;
	for (size_t i = 0; i < TABLE_NAME_MAX; i++)
		bytes[TABLE_COMMAND_NAME + i] = *name ? *name++ : ' ';
	bytes[TABLE_COMMAND_SIZE - 1] = 0;
}

uint16_t table_find_command(const struct kc *kc, const char *name, uint16_t top)
{
	uint8_t wanted[TABLE_COMMAND_SIZE];

	if (strlen(name) > TABLE_NAME_MAX)
		return 0;
	table_make_command(wanted, name, 0);
	for (size_t page = top & -PAGE; page >= PAGE; page -= PAGE) {
		for (size_t at = page;
		     at + TABLE_COMMAND_SIZE <= sizeof(kc->memory) && kc->memory[at] == OPCODE_JP;
		     at += TABLE_COMMAND_SIZE)
			if (!memcmp(&kc->memory[at + TABLE_COMMAND_NAME],
			            &wanted[TABLE_COMMAND_NAME], TABLE_NAME_MAX))
				return at;
	}
	return 0;
}
