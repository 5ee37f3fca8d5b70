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

static int assign_stub(struct machine *machine, enum device device, const struct stub *stub,
                       struct failure *why)
{
	uint16_t entry = stub_entry(stub, device);

	if (!stub_serves(stub, device))
		return failure_set(why, EINVAL, "%s only %s, so it cannot be %s; choose another",
		                   stub->name, stub->link->section->reads ? "reads" : "writes",
		                   device_name(device));
	table_assign(&machine->kc, device, routing_slot_for(&machine->kc, device, entry), entry,
	             stub->name_address);
	return 0;
}

static int assign_resident(struct machine *machine, enum device device, uint16_t entry,
                           struct failure *why)
{
	if (device != DEVICE_CONST && (entry == OS_BAT || device != DEVICE_LIST))
		return failure_set(why, EINVAL, "%s, not %s; choose another driver",
		                   entry == OS_BAT ? "BAT serves CONST"
		                                   : "CRT serves CONST and LIST",
		                   device_name(device));
	routing_assign_resident(machine->routing, device, entry);
	return 0;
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

/* A driver that has entered itself is no command, and can only be selected again. */
static bool select_by_name(struct machine *machine, enum device device, const char *name)
{
	struct kc *kc = &machine->kc;
	char known[16];

	for (unsigned slot = 0; slot < TABLE_SLOTS; slot++) {
		if (strcasecmp(routing_name(machine->routing, device, slot, known), name) != 0)
			continue;
		table_assign(kc, device, slot, table_entry(kc, device, slot),
		             routing_name_address(machine->routing, device, slot));
		return true;
	}
	return false;
}

static int assign_by_name(struct machine *machine, enum device device, const char *name,
                          struct failure *why)
{
	const struct stub *stub = stubs_find(machine->stubs, name);
	uint16_t command = table_find_command(&machine->kc, name, KC_COLOURS - 1);

	if (stub)
		return assign_stub(machine, device, stub, why);
	if (!strcmp(name, "CRT") || !strcmp(name, "BAT"))
		return assign_resident(machine, device, *name == 'C' ? OS_CRT : OS_BAT, why);
	if (command && !assign_command(machine, device, name, command, why))
		return 0;
	/* Robotron's commands have their driver's name, but install it without ASGN. */
	if ((!command || why->err != EBUSY) && select_by_name(machine, device, name))
		return 0;
	return command ? -why->err : refuse_unknown(machine, device, name, why);
}

int assign_driver(struct machine *machine, enum device device, const char *name,
                  struct failure *why)
{
	int err = assign_by_name(machine, device, name, why);

	routing_watch(machine->routing);
	return err;
}

static int write_asgn(char *line, void *arg, struct failure *why)
{
	struct machine *machine = arg;
	char name[TABLE_NAME_MAX + 1] = "";
	enum device device;

	if (assign_parse(line, &device, name, why))
		return -why->err;
	pace_catch_up(machine->pace);
	machine_finish_boot(machine);
	return assign_driver(machine, device, name, why);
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
	int err = control_add_file(machine->kcd, "ASGN", show_asgn, write_asgn, machine);

	return err ? err
	           : control_add_file(machine->kcd, "IOBYTE", show_iobyte, write_iobyte, machine);
}
