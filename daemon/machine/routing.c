#include "daemon/machine/routing.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/job.h"
#include "daemon/machine/errand.h"
#include "daemon/machine/guest.h"
#include "daemon/machine/stubs.h"
#include "daemon/machine/userport.h"

#define SLOT_CRT 1
#define SLOT_BAT 2

/* The OS keeps one name for each device, so those of the other slots are remembered here. */
struct known_name {
	uint16_t entry, address;
};

struct routing {
	struct machine *machine;
	struct known_name names[DEVICE_COUNT][TABLE_SLOTS];
	uint16_t crt_name, bat_name;
};

struct routing *routing_new(struct machine *machine)
{
	struct routing *routing = calloc(1, sizeof(*routing));

	if (routing)
		routing->machine = machine;
	return routing;
}

void routing_free(struct routing *routing)
{
	free(routing);
}

void routing_booted(struct routing *routing)
{
	const struct kc *kc = &routing->machine->kc;
	const uint8_t *bat = memmem(&kc->memory[KC_OS], KC_OS_SIZE, "BAT", 3);

	memset(routing->names, 0, sizeof(routing->names));
	routing->crt_name = table_name_address(kc, DEVICE_CONST);
	routing->bat_name = bat ? bat - kc->memory : table_name_address(kc, DEVICE_READER);
}

bool routing_is_loaded(const struct routing *routing, uint16_t entry)
{
	return entry != OS_CRT && entry != OS_BAT && !stubs_at(routing->machine->stubs, entry);
}

/* True if the text at `address` is known to name something other than the driver at `entry`. */
static bool names_another(const struct routing *routing, enum device device, uint16_t entry,
                          uint16_t address)
{
	const struct machine *machine = routing->machine;

	if (address >= KC_OS || stubs_contain(machine->stubs, address))
		return true;
	for (unsigned slot = 0; slot < TABLE_SLOTS; slot++) {
		const struct known_name *known = &routing->names[device][slot];

		if (known->address == address && known->entry != entry &&
		    known->entry == table_entry(&machine->kc, device, slot) &&
		    slot != table_slot(&machine->kc, device))
			return true;
	}
	return false;
}

void routing_watch(struct routing *routing)
{
	struct machine *machine = routing->machine;
	const struct kc *kc = &machine->kc;

	if (machine->booting)
		return;
	for (enum device device = 0; device < DEVICE_COUNT; device++) {
		uint16_t entry = table_selected(kc, device);
		uint16_t address = table_name_address(kc, device);

		if (routing_is_loaded(routing, entry) &&
		    !names_another(routing, device, entry, address))
			routing->names[device][table_slot(kc, device)] =
				(struct known_name){ entry, address };
	}
	errands_watch_drivers(machine->errands);
}

uint16_t routing_name_address(const struct routing *routing, enum device device, unsigned slot)
{
	const struct machine *machine = routing->machine;
	uint16_t entry = table_entry(&machine->kc, device, slot);
	const struct known_name *known = &routing->names[device][slot];
	const struct stub *stub = stubs_at(machine->stubs, entry);

	if (entry == OS_CRT || entry == OS_BAT)
		return entry == OS_CRT ? routing->crt_name : routing->bat_name;
	if (!stub && known->entry == entry && known->address)
		return known->address;
	return (stub ? stub : stubs_at(machine->stubs, TABLE_VACANT))->name_address;
}

const char *routing_name(const struct routing *routing, enum device device, unsigned slot,
                         char name[16])
{
	const struct kc *kc = &routing->machine->kc;
	uint16_t entry = table_entry(kc, device, slot);
	const struct stub *stub = stubs_at(routing->machine->stubs, entry);

	if (stub)
		snprintf(name, 16, "%s", stub->name);
	else if (entry == OS_CRT || entry == OS_BAT)
		snprintf(name, 16, "%s", entry == OS_CRT ? "CRT" : "BAT");
	else if (!*table_read_name(kc, routing_name_address(routing, device, slot), name))
		snprintf(name, 16, "Z80@%04X", entry);
	return name;
}

/*
 * Slot 0 is left to HOST, and CRT and BAT keep theirs. The selected slot is never taken, so an I/O
 * byte that a program saved before one ASGN still means the same after it.
 */
unsigned routing_slot_for(const struct kc *kc, enum device device, uint16_t entry)
{
	static const unsigned order[] = { 2, 3, 1 };

	for (unsigned slot = 0; slot < TABLE_SLOTS; slot++)
		if (table_entry(kc, device, slot) == entry)
			return slot;
	if (entry == TABLE_VACANT)
		return 0;
	if (device == DEVICE_CONST)
		return 3;
	for (size_t i = 0; i < sizeof(order) / sizeof(*order); i++)
		if (table_entry(kc, device, order[i]) == TABLE_VACANT)
			return order[i];
	return table_slot(kc, device) == 2 ? 3 : 2;
}

void routing_assign_resident(struct routing *routing, enum device device, uint16_t entry)
{
	table_assign(&routing->machine->kc, device, entry == OS_CRT ? SLOT_CRT : SLOT_BAT, entry,
	             entry == OS_CRT ? routing->crt_name : routing->bat_name);
}

const char *machine_driver_name(struct kcd *kcd, enum device device, char name[16])
{
	struct machine *machine = kcd->machine;

	machine_finish_boot(machine);
	return routing_name(machine->routing, device, table_slot(&machine->kc, device), name);
}

void routing_show_status(FILE *out, void *arg)
{
	const struct machine *machine = arg;
	char names[DEVICE_COUNT][16];

	for (enum device device = DEVICE_READER; device < DEVICE_COUNT; device++) {
		const char *name = machine_driver_name(machine->kcd, device, names[device]);
		bool shown = stubs_find(machine->stubs, name) || strchr(name, '=');
		uint16_t entry = table_selected(&machine->kc, device);

		for (enum device earlier = DEVICE_READER; earlier < device; earlier++)
			shown |= !strcmp(names[earlier], name);
		if (!shown && routing_is_loaded(machine->routing, entry))
			userport_show_driver(machine->userport, name,
			                     guests_strobeless(machine->guests, entry), out);
	}
}

int machine_route(struct kcd *kcd, enum device device, struct endpoint **endpoint,
                  struct failure *why)
{
	struct machine *machine = kcd->machine;
	uint16_t entry = table_selected(&machine->kc, device);
	const struct stub *stub = stubs_at(machine->stubs, entry);

	if (machine->booting)
		return failure_set(why, EAGAIN, "the machine is starting");
	if (stub && !stub_serves(stub, device))
		return failure_set(why, ENODEV,
		                   "%s: a program has put %s into its slot, which works the other "
		                   "way; assign another driver",
		                   device_name(device), stub->name);
	if (stub)
		*endpoint = stub->link ? &stub->link->endpoint : host_endpoint(kcd, device, false);
	else
		*endpoint = guests_endpoint(machine->guests, device);
	return 0;
}
