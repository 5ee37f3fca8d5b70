/* Reads the I/O byte and the driver table, which alone say where a byte goes. */
#pragma once

#include "daemon/machine/internal.h"

struct routing *routing_new(struct machine *machine);
void routing_free(struct routing *routing);

/* When a cold start has filled the tables. */
void routing_booted(struct routing *routing);

/* After the tables may have changed. */
void routing_watch(struct routing *routing);

/* The slot that `entry` should take: its own, a vacant one, or one that is not selected. */
unsigned routing_slot_for(const struct kc *kc, enum device device, uint16_t entry);

/* Of the driver in a slot: its name, which is returned; the address of that in the machine. */
const char *routing_name(const struct routing *routing, enum device device, unsigned slot,
                         char name[16]);
uint16_t routing_name_address(const struct routing *routing, enum device device, unsigned slot);

/* Gives the device to CRT or BAT, by their entries. */
void routing_assign_resident(struct routing *routing, enum device device, uint16_t entry);

/* True for an entry that is none of CRT, BAT, HOST and the configured drivers. */
bool routing_is_loaded(const struct routing *routing, uint16_t entry);

/* For STATUS: what each loaded driver that is assigned can carry. `arg` is the machine. */
void routing_show_status(FILE *out, void *arg);

/* Adds ASGN and IOBYTE to the mount. */
int assign_add_files(struct machine *machine);

/* `name` is in upper case. A failure changes nothing. */
int assign_driver(struct machine *machine, enum device device, const char *name,
                  struct failure *why);
