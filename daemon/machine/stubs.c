#include "daemon/machine/stubs.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "daemon/log.h"
#include "daemon/machine/errand.h"
#include "daemon/machine/routing.h"

#define EMPTY_NAME 0x1ff
#define ENTRIES 0x200
#define STACK 0x300
#define STUB_SIZE 8
#define OPCODE_RET 0xc9
#define ERROR_BAD_ASSIGNMENT 4

_Static_assert(CONFIG_SECTIONS_MAX *STUB_SIZE <= STACK - ENTRIES, "[machine]'s place is HOST's");

struct stubs {
	struct machine *machine;
	uint16_t address;
	struct stub list[CONFIG_SECTIONS_MAX];
	bool hides[CONFIG_SECTIONS_MAX];
	size_t count;
};

uint16_t stub_entry(const struct stub *stub, enum device device)
{
	return stub->link ? stub->entries[device].address : TABLE_VACANT;
}

bool stub_serves(const struct stub *stub, enum device device)
{
	if (!stub->link)
		return true;

	const struct section *section = stub->link->section;

	if (device == DEVICE_CONST)
		return section->reads && section->writes;
	return device == DEVICE_READER ? section->reads : section->writes;
}

static enum kc_verdict entered(struct kc *kc, struct kc_trap *trap)
{
	const struct stub *stub = trap->arg;

	(void)kc;
	return errands_call(stub->machine->errands, stub, (enum device)(trap - stub->entries));
}

/* What ASGN calls. OS 1.1 needs the return two bytes further on, and the others allow it. */
static enum kc_verdict commanded(struct kc *kc, struct kc_trap *trap)
{
	const struct stub *stub = trap->arg;
	unsigned device = kc->memory[CELL_ASGN_DEVICE] / 2;
	bool from_prompt = kc_word(kc, kc_get(kc, regSP)) == OS_REPORT_ERROR;

	if (from_prompt || device >= DEVICE_COUNT || !stub_serves(stub, device)) {
		kc_return(kc, ERROR_BAD_ASSIGNMENT, true);
		return KC_GO_ON;
	}
	kc_set(kc, regHL, 2 * device << 8 | routing_slot_for(kc, device, stub_entry(stub, device)));
	kc_set(kc, regBC, stub_entry(stub, device));
	kc_set(kc, regDE, stub->name_address);
	kc_return(kc, 0, false);
	kc_set(kc, regPC, kc_get(kc, regPC) + 2);
	return KC_GO_ON;
}

static void add_stub(struct stubs *stubs, uint8_t *rom, struct link *link)
{
	struct kc *kc = &stubs->machine->kc;
	size_t command = stubs->count * TABLE_COMMAND_SIZE;
	uint16_t entries = stubs->address + ENTRIES + stubs->count * STUB_SIZE;
	struct stub *stub = &stubs->list[stubs->count++];

	stub->machine = stubs->machine;
	stub->link = link;
	stub->name = link ? link->section->name : "HOST";
	stub->name_address = stubs->address + (link ? command + TABLE_COMMAND_NAME : EMPTY_NAME);
	for (enum device device = 0; device < DEVICE_COUNT; device++) {
		stub->entries[device] = (struct kc_trap){ entries + device, entered, stub, NULL };
		kc_trap_add(kc, &stub->entries[device]);
		if (!link)
			kc->vacant_driver[device] = entries + device;
	}
	stub->command = (struct kc_trap){ entries + DEVICE_COUNT, commanded, stub, NULL };
	kc_trap_add(kc, &stub->command);
	table_make_command(&rom[command], stub->name, stub->command.address);
}

struct stubs *stubs_new(struct machine *machine, uint16_t address)
{
	struct stubs *stubs = calloc(1, sizeof(*stubs));
	struct kcd *kcd = machine->kcd;
	uint8_t rom[SETTINGS_PIECE] = { 0 };

	if (!stubs)
		return NULL;
	stubs->machine = machine;
	stubs->address = address;
	memset(&rom[ENTRIES], OPCODE_RET, STACK - ENTRIES);
	memset(&rom[STACK], 0xff, sizeof(rom) - STACK);
	add_stub(stubs, rom, NULL);
	for (size_t i = 0; i < kcd->link_count; i++)
		if (kcd->links[i].section->type->is_driver)
			add_stub(stubs, rom, &kcd->links[i]);
	kc_map_rom(&machine->kc, address, rom, sizeof(rom));
	return stubs;
}

void stubs_free(struct stubs *stubs)
{
	free(stubs);
}

const struct stub *stubs_get(const struct stubs *stubs, size_t index)
{
	return index < stubs->count ? &stubs->list[index] : NULL;
}

const struct stub *stubs_at(const struct stubs *stubs, uint16_t entry)
{
	uint16_t offset = entry - stubs->address - ENTRIES;

	if (entry == TABLE_VACANT)
		return stubs->list;
	return offset % STUB_SIZE < DEVICE_COUNT ? stubs_get(stubs, offset / STUB_SIZE) : NULL;
}

const struct stub *stubs_find(const struct stubs *stubs, const char *name)
{
	for (size_t i = 0; i < stubs->count; i++)
		if (!strcasecmp(stubs->list[i].name, name))
			return &stubs->list[i];
	return NULL;
}

bool stubs_contain(const struct stubs *stubs, uint16_t address)
{
	return (uint16_t)(address - stubs->address) < SETTINGS_PIECE;
}

uint16_t stubs_stack_page(const struct stubs *stubs)
{
	return stubs->address + STACK;
}

void stubs_report_hidden(struct stubs *stubs)
{
	for (size_t i = 0; i < stubs->count; i++) {
		const char *name = stubs->list[i].name;
		uint16_t loaded = table_find_command(&stubs->machine->kc, name, stubs->address - 1);

		if (loaded && !stubs->hides[i])
			log_line("%s: the configured driver hides the one loaded at %04Xh; rename "
			         "[%s] to use that",
			         name, loaded, name);
		stubs->hides[i] = loaded;
	}
}
