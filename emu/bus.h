/* Inside the machine: what the CPU's pins are wired to. */
#pragma once

#include "emu/kc.h"

#define PREFIX_ED 0xed

/* `flags` of an address. */
#define FLAG_ROM 0x01
#define FLAG_TRAP 0x02
#define FLAG_RETURN 0x04  /* the end of a kc_call */
#define FLAG_WATCHED 0x08 /* a read of it is not a plain one */

/* Why the inner loop was left early. */
#define BREAK_TRAP 0x01 /* a NOP was fetched in place of the instruction */
#define BREAK_HELD 0x02 /* `held_registers` are those from before the instruction */
#define BREAK_YIELD 0x04

/* A CPU on this machine's bus, or NULL. */
Z80EX_CONTEXT *bus_new_cpu(struct kc *kc);

/* Lets each chip and module do what is due. */
void bus_advance(struct kc *kc);

/* The source that the daisy chain would let interrupt now, or NULL. */
struct irq *bus_requester(const struct kc *kc);

/* Call after a key or one of the keyboard's PIOs has changed. */
void bus_wire_keyboard(struct kc *kc);

/* Call after the system PIO or CTC 0 has changed. */
void bus_wire_beeper(struct kc *kc, uint64_t t);
bool bus_beeper_heard(const struct kc *kc);
