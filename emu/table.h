/* The OS's tables: the I/O byte, the drivers and their names, and the commands. */
#pragma once

#include "emu/kc.h"

#define TABLE_SLOTS 4
#define TABLE_VACANT 0xffff
#define TABLE_NAME_MAX 8
/* A command: C3, its address, its name filled up with spaces, 00. */
#define TABLE_COMMAND_SIZE 12
#define TABLE_COMMAND_NAME 3

/* `device` is 0 to 3: CONST, READER, PUNCH, LIST. */
unsigned table_slot(const struct kc *kc, unsigned device);
uint16_t table_entry(const struct kc *kc, unsigned device, unsigned slot);
uint16_t table_selected(const struct kc *kc, unsigned device);
uint16_t table_name_address(const struct kc *kc, unsigned device);

/* Does what ASGN does with a driver's answer. */
void table_assign(struct kc *kc, unsigned device, unsigned slot, uint16_t entry, uint16_t name);
void table_set_name(struct kc *kc, unsigned device, uint16_t name);

/* The first word of the text at `address`, if it is printable; else empty. Returns `name`. */
char *table_read_name(const struct kc *kc, uint16_t address, char name[TABLE_NAME_MAX + 1]);

/* Searches as the OS does, from the page `top` down. Returns the address of the C3, or 0. */
uint16_t table_find_command(const struct kc *kc, const char *name, uint16_t top);

/* Writes one command, TABLE_COMMAND_SIZE bytes. */
void table_make_command(uint8_t *bytes, const char *name, uint16_t address);
