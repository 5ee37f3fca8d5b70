/* The files ASGN and IOBYTE. */
#include "daemon/machine/assign.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "daemon/control.h"
#include "daemon/machine/guest.h"
#include "daemon/machine/pace.h"
#include "daemon/machine/routing.h"
#include "daemon/machine/stubs.h"

#define BLANKS " \t"

int assign_parse(const char *line, enum device *device, char name[TABLE_NAME_MAX + 1],
                 struct failure *why)
{
	char word[16];
	const char *at = line + (strncasecmp(line, "ASGN ", 5) ? 0 : 5);
	size_t size;

	at += strspn(at, BLANKS);
	size = strcspn(at, BLANKS ":=");
	snprintf(word, sizeof(word), "%.*s", (int)size, at);
	at += size + strspn(at + size, BLANKS ":");
	*device = device_find(word);
	if (*at != '=')
		return failure_set(why, EINVAL, "`%.40s` is no assignment; write LIST:=NAME", line);
	if (*device == DEVICE_NONE)
		return failure_set(why, EINVAL,
		                   "there is no device `%s`; use CONST, READER, PUNCH or LIST",
		                   word);
	at += 1 + strspn(at + 1, BLANKS);
	for (size = 0; size < TABLE_NAME_MAX && at[size] > ' ' && at[size] <= '~'; size++)
		name[size] = (char)toupper((unsigned char)at[size]);
	name[size] = '\0';
	if (!size || at[size + strspn(at + size, BLANKS)])
		return failure_set(
			why, EINVAL,
			"`%.40s` is no driver's name, which has 1 to %d characters; HOST "
			"stands for none",
			at, TABLE_NAME_MAX);
	return 0;
}

int assign_parse_iobyte(const char *line, struct failure *why)
{
	if (strlen(line) != 2 || strspn(line, "0123456789abcdefABCDEF") != 2)
		return failure_set(why, EINVAL, "`%.40s` is no I/O byte; write two hex digits",
		                   line);
	return (int)strtol(line, NULL, 16);
}

static int refuse_unknown(struct machine *machine, enum device device, const char *name,
                          struct failure *why)
{
	char names[CONFIG_SECTIONS_MAX * (CONFIG_NAME_MAX + 2) + 1] = "";
	const struct stub *stub;
	int size = 0;

	for (size_t i = 0; (stub = stubs_get(machine->stubs, i)); i++)
		if (stub_serves(stub, device))
			size += snprintf(names + size, sizeof(names) - size, "%s, ", stub->name);
	return failure_set(why, EINVAL,
	                   "there is no driver %s; %s takes %s%sor a driver loaded through RUN",
	                   name, device_name(device), names,
	                   device == DEVICE_CONST  ? "CRT, BAT, "
	                   : device == DEVICE_LIST ? "CRT, "
	                                           : "");
}

/* CRT's or BAT's entry, or 0. */
static uint16_t resident_entry(const char *name)
{
	return !strcmp(name, "CRT") ? OS_CRT : !strcmp(name, "BAT") ? OS_BAT : 0;
}

/* A driver that has entered itself is no command, and is known only by its slot. Else -1. */
static int slot_named(struct machine *machine, enum device device, const char *name)
{
	char known[16];

	for (int slot = 0; slot < TABLE_SLOTS; slot++)
		if (!strcasecmp(routing_name(machine->routing, device, slot, known), name))
			return slot;
	return -1;
}

/* All that can be refused without a call to a loaded command. */
static int check_name(struct machine *machine, enum device device, const char *name,
                      struct failure *why)
{
	const struct stub *stub = stubs_find(machine->stubs, name);
	uint16_t resident = resident_entry(name);

	if (stub && !stub_serves(stub, device))
		return failure_set(why, EINVAL, "%s only %s, so it cannot be %s; choose another",
		                   stub->name, stub->link->section->reads ? "reads" : "writes",
		                   device_name(device));
	if (resident && device != DEVICE_CONST && (resident == OS_BAT || device != DEVICE_LIST))
		return failure_set(why, EINVAL, "%s, not %s; choose another driver",
		                   resident == OS_BAT ? "BAT serves CONST"
		                                      : "CRT serves CONST and LIST",
		                   device_name(device));
	if (stub || resident || table_find_command(&machine->kc, name, KC_COLOURS - 1) ||
	    slot_named(machine, device, name) >= 0)
		return 0;
	return refuse_unknown(machine, device, name, why);
}

/* As the OS's ASGN: the command answers with device and slot in HL, entry in BC and name in DE. */
static int ask_command(struct machine *machine, enum device device, const char *name,
                       uint16_t command, struct failure *why)
{
	struct kc *kc = &machine->kc;
	struct guest_registers answer = { .de = command + TABLE_COMMAND_NAME };

	kc->memory[CELL_ASGN_DEVICE] = 2 * device;
	if (guests_call_now(machine->guests, command, &answer, why))
		return failure_prefix(why, "%s: ", name);

	unsigned slot = answer.hl & 0xff;
	bool fits = answer.hl >> 8 == 2 * device || !slot || (slot == 1 && device == DEVICE_LIST);

	if (answer.af & KC_CARRY || slot >= TABLE_SLOTS || answer.hl >> 8 > 2 * DEVICE_LIST ||
	    !fits)
		return failure_set(why, EINVAL, "%s refuses to be %s; choose another driver", name,
		                   device_name(device));
	table_assign(kc, device, slot, answer.bc, answer.de);
	return 0;
}

/* The command may be any program, so its failure must not leave its traces in memory. */
static int assign_command(struct machine *machine, enum device device, const char *name,
                          uint16_t command, struct failure *why)
{
	if (guests_make_way(machine->guests, why))
		return failure_prefix(why, "%s: ", name);

	uint8_t *before = malloc(sizeof(machine->kc.memory));

	if (!before)
		return failure_no_memory(why);
	memcpy(before, machine->kc.memory, sizeof(machine->kc.memory));

	int err = ask_command(machine, device, name, command, why);

	if (err)
		memcpy(machine->kc.memory, before, sizeof(machine->kc.memory));
	free(before);
	return err;
}

static int assign_loaded(struct machine *machine, enum device device, const char *name,
                         struct failure *why)
{
	struct kc *kc = &machine->kc;
	uint16_t command = table_find_command(kc, name, KC_COLOURS - 1);
	int err = command ? assign_command(machine, device, name, command, why) : 0;
	int slot = slot_named(machine, device, name);

	/* Robotron's commands have their driver's name, but install it without ASGN. */
	if ((command && !err) || err == -EBUSY || slot < 0)
		return err;
	table_assign(kc, device, slot, table_entry(kc, device, slot),
	             routing_name_address(machine->routing, device, slot));
	return 0;
}

int assign_driver(struct machine *machine, enum device device, const char *name,
                  struct failure *why)
{
	const struct stub *stub = stubs_find(machine->stubs, name);
	int err = check_name(machine, device, name, why);

	if (err)
		return err;
	if (stub) {
		uint16_t entry = stub_entry(stub, device);

		table_assign(&machine->kc, device, routing_slot_for(&machine->kc, device, entry),
		             entry, stub->name_address);
	} else if (resident_entry(name)) {
		routing_assign_resident(machine->routing, device, resident_entry(name));
	} else {
		err = assign_loaded(machine, device, name, why);
	}
	routing_watch(machine->routing);
	return err;
}

static int take_line(struct machine *machine, const char *line, bool only_check,
                     struct failure *why)
{
	char name[TABLE_NAME_MAX + 1] = "";
	enum device device;

	if (assign_parse(line, &device, name, why))
		return -why->err;
	pace_catch_up(machine->pace);
	machine_finish_boot(machine);
	return (only_check ? check_name : assign_driver)(machine, device, name, why);
}

static int check_asgn(char *line, void *machine, struct failure *why)
{
	return take_line(machine, line, true, why);
}

static int write_asgn(char *line, void *machine, struct failure *why)
{
	return take_line(machine, line, false, why);
}

static void show_asgn(FILE *out, void *arg)
{
	struct machine *machine = arg;
	char name[16];

	for (enum device device = 0; device < DEVICE_COUNT; device++)
		fprintf(out, "%s:=%s\n", device_name(device),
		        machine_driver_name(machine->kcd, device, name));
}

static int write_iobyte(char *line, void *arg, struct failure *why)
{
	struct machine *machine = arg;
	struct kc *kc = &machine->kc;
	int value = assign_parse_iobyte(line, why);

	if (value < 0)
		return value;
	pace_catch_up(machine->pace);
	machine_finish_boot(machine);
	kc->memory[CELL_IOBYTE] = value;
	for (enum device device = 0; device < DEVICE_COUNT; device++)
		table_set_name(
			kc, device,
			routing_name_address(machine->routing, device, table_slot(kc, device)));
	routing_watch(machine->routing);
	return 0;
}

static void show_iobyte(FILE *out, void *arg)
{
	struct machine *machine = arg;

	machine_finish_boot(machine);
	fprintf(out, "%02X\n", machine->kc.memory[CELL_IOBYTE]);
}

int assign_add_files(struct machine *machine)
{
	int err = control_add_checked_file(machine->kcd, "ASGN", show_asgn, check_asgn, write_asgn,
	                                   machine);

	return err ? err
	           : control_add_file(machine->kcd, "IOBYTE", show_iobyte, write_iobyte, machine);
}
