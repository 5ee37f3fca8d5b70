/*
 * The module ROM in which HOST and the configured drivers are ordinary commands for ASGN, so that
 * every OS finds them the same way. It holds no code but RETs: traps hand over to the daemon.
 *
 *   +000   a command for each driver
 *   +200   eight bytes for each: an entry for each logical device, and the command's own
 *   +300   the stack for calls into the machine
 */
#pragma once

#include "daemon/link.h"
#include "daemon/machine/internal.h"

struct stub {
	struct link *link; /* NULL for HOST */
	const char *name;
	uint16_t name_address;
	struct kc_trap entries[DEVICE_COUNT], command;
	struct machine *machine;
};

struct stubs *stubs_new(struct machine *machine, uint16_t address);
void stubs_free(struct stubs *stubs);

/* By any of its entries, with TABLE_VACANT for HOST; by name, in any case; or NULL. */
const struct stub *stubs_at(const struct stubs *stubs, uint16_t entry);
const struct stub *stubs_find(const struct stubs *stubs, const char *name);

/* In order, HOST first; NULL behind the last. */
const struct stub *stubs_get(const struct stubs *stubs, size_t index);

/* What the driver table holds for it. */
uint16_t stub_entry(const struct stub *stub, enum device device);
bool stub_serves(const struct stub *stub, enum device device);

bool stubs_contain(const struct stubs *stubs, uint16_t address);
uint16_t stubs_stack_page(const struct stubs *stubs);

/* Logs each loaded driver that a configured one hides, once. */
void stubs_report_hidden(struct stubs *stubs);
