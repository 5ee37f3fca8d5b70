/*
 * The KC 85/1: a Z80, 48 KiB of RAM, colour and text RAM, two PIOs, a CTC and the keyboard.
 *
 * The caller owns the struct, which must not move, and advances it by T-states. `memory` is its to
 * read and change between runs, ROM included. Time never passes by itself.
 *
 * Not emulated: the wait states of video RAM, and the cassette's signal; see emu/tape.h.
 */
#pragma once

#include <stddef.h>
#include <z80ex/z80ex.h>

#include "emu/cells.h"
#include "emu/chips/ctc.h"
#include "emu/chips/pio.h"
#include "emu/spin.h"

#define KC_HZ UINT64_C(2457600)
#define KC_MODULES_MAX 8
#define KC_IRQS_MAX 40
#define KC_TICK_CHANNEL 2 /* of the CTC: it feeds the clock, and times the keyboard */
#define KC_CARRY 0x01     /* in regAF */
#define KC_ZERO 0x40

/* For a module's `read`: stop before this instruction, and try it again in the next run. */
#define KC_NOT_YET (-1)

struct kc;

/* Something on the bus. Each function may be NULL. One with two ranges of ports is two modules. */
struct kc_module {
	uint8_t first_port, port_count;
	/* Bit n: reading port n has no effect, so a loop that only polls it counts as idle. */
	uint32_t steady;
	struct irq *irqs; /* they join the end of the daisy chain, in this order */
	size_t irq_count;
	/* When `advance` is to be called, or T_NEVER. Change it, or an irq, at any time. */
	uint64_t due;

	/* `port` counts from first_port, and `t` is the T-state of the access. */
	int (*read)(struct kc_module *module, unsigned port, uint64_t t);
	void (*write)(struct kc_module *module, unsigned port, uint8_t value, uint64_t t);
	/* True if this write would be only part of a poll, which then can count as idle. */
	bool (*only_looks)(struct kc_module *module, unsigned port, uint8_t value);
	void (*advance)(struct kc_module *module, uint64_t t); /* `due` is T_NEVER on entry */
	void (*reset)(struct kc_module *module);
	void *arg;
};

enum kc_verdict {
	KC_GO_ON, /* at PC, which the handler may have changed; see kc_return */
	KC_PEEK,  /* likewise, and nothing outside the machine has changed: a poll may be idle */
	KC_WAIT,  /* stay here, idle but open to interrupts, and ask again in the next run */
};

/* Calls `hit` before the instruction at `address`. */
struct kc_trap {
	uint16_t address;
	enum kc_verdict (*hit)(struct kc *kc, struct kc_trap *trap);
	void *arg;
	struct kc_trap *next;
};

/* What is plugged into PIO 1 B and CTC 1, and the beeper. All functions are needed. */
struct kc_userport {
	/* After each write to the PIO's data (`is_data`) or control port. */
	void (*written)(void *arg, uint64_t t, bool is_data);
	/* Before each read of the PIO or the CTC, to set their inputs. False is as KC_NOT_YET. */
	bool (*reading)(void *arg, uint64_t t, bool is_ctc);
	/* Before each write to the CTC. */
	void (*arming)(void *arg, uint64_t t);
	void (*beep)(void *arg, uint64_t t, bool level);
	void *arg;
};

enum kc_state {
	KC_BUSY,     /* the time is up, or kc_yield was called */
	KC_IDLE,     /* it goes round in a loop that changes nothing, or waits at a trap */
	KC_HELD,     /* a read was answered with KC_NOT_YET */
	KC_RETURNED, /* from kc_call; the registers are the callee's until kc_end_call */
};

enum kc_pio {
	KC_PIO_SYSTEM, /* bit 2 twenty rows, 3-5 border, 6 graphics lamp, 7 beeper */
	KC_PIO_USER,
	KC_PIO_COLUMNS,
	KC_PIO_ROWS,
	KC_PIO_COUNT
};

struct kc {
	uint64_t t; /* T-states since kc_init */
	Z80EX_CONTEXT *cpu;
	uint8_t memory[0x10000];
	struct pio pios[KC_PIO_COUNT];
	struct ctc ctc;
	uint8_t keys[8];                    /* for each row, a 1 for each column that is pressed */
	const struct kc_userport *userport; /* or NULL */
	/* For each logical device, what the OS is to find in a slot that holds FFFFh; or 0. */
	uint16_t vacant_driver[4];
	bool key_seen;    /* set by each read of CELL_KEY */
	uint64_t outputs; /* counts the writes to ports other than the keyboard's */
	struct spin spin; /* after KC_IDLE, what the loop looks at */

	/* The rest is private. */
	uint8_t flags[0x10000];
	uint64_t limit; /* the inner loop runs while `t` is less */
	unsigned breaks;
	bool passing, beeper;
	Z80EX_CONTEXT *retrying; /* the CPU that stands before a read that was held, or NULL */
	uint64_t held_t;
	uint16_t held_registers[regIFF2 + 1];
	Z80EX_CONTEXT *main_cpu, *call_cpu;
	uint16_t call_page;
	uint64_t serving_at_call;
	struct kc_trap *traps;
	struct kc_module *modules[KC_MODULES_MAX];
	size_t module_count;
	struct irq *chain[KC_IRQS_MAX];
	size_t chain_size;
};

/* The built-in OS, KC_OS_SIZE bytes. */
const uint8_t *kc_builtin_os(void);

/* Switches it on with this OS, which is copied. Returns 0 or -ENOMEM. */
int kc_init(struct kc *kc, const uint8_t os[KC_OS_SIZE]);
void kc_destroy(struct kc *kc);

/* The RESET key: RAM keeps its contents. */
void kc_reset(struct kc *kc);

/* Puts a ROM at `address`, in place of what was there. It must end below 10000h. */
void kc_map_rom(struct kc *kc, uint16_t address, const uint8_t *bytes, size_t size);
bool kc_is_ram(const struct kc *kc, uint16_t address);

/* Both stay the caller's. kc_plug returns 0, or -EBUSY if its ports or all places are taken. */
int kc_plug(struct kc *kc, struct kc_module *module);
void kc_unplug(struct kc *kc, struct kc_module *module);
void kc_trap_add(struct kc *kc, struct kc_trap *trap);
void kc_trap_remove(struct kc *kc, struct kc_trap *trap);

/* Runs whole instructions until `t` reaches `until`, or until there is something else to say. */
enum kc_state kc_run(struct kc *kc, uint64_t until);

/* After KC_IDLE: lets the time pass at no cost, up to `until` or kc_due. Then run it again. */
void kc_skip(struct kc *kc, uint64_t until);

/* When a chip next acts by itself, or T_NEVER. */
uint64_t kc_due(const struct kc *kc);

/* kc_run and kc_skip in turn, for `t_states` or until KC_HELD or KC_RETURNED. */
enum kc_state kc_run_for(struct kc *kc, uint64_t t_states);

/* From a callback: ends the run after this instruction. */
void kc_yield(struct kc *kc);

/* Presses or releases a key of the matrix; see emu/keyboard.h. */
void kc_key(struct kc *kc, unsigned row, unsigned column, bool down);

uint16_t kc_get(const struct kc *kc, Z80_REG_T reg);
void kc_set(struct kc *kc, Z80_REG_T reg, uint16_t value);
uint16_t kc_word(const struct kc *kc, uint16_t address);
/* These two write as the CPU does, so not to ROM. */
void kc_poke(struct kc *kc, uint16_t address, uint8_t value);
void kc_poke_word(struct kc *kc, uint16_t address, uint16_t value);
void kc_push(struct kc *kc, uint16_t value);

/* For a trap: reads CELL_KEY as the CPU does, so that it counts as a wait for a key. */
uint8_t kc_waiting_key(struct kc *kc);

/* For a trap: RET, with A and the carry flag set, and the zero flag as A says. */
void kc_return(struct kc *kc, uint8_t a, bool carry);

/* True if an interrupt could come now: they are enabled, and none is being served. */
bool kc_interruptible(const struct kc *kc);

/* Drops whatever the CPU was doing, a HALT and unfinished interrupts too, and goes to `address`. */
void kc_jump(struct kc *kc, uint16_t address);

/*
 * Sets the running program aside and calls `entry` on a second set of registers, which kc_set then
 * fills. Its stack is the 256 bytes of ROM at `page`, which are writable meanwhile. It may return
 * to its return address or two bytes behind it. kc_end_call goes back, also before it has returned.
 */
void kc_call(struct kc *kc, uint16_t entry, uint16_t page);
void kc_end_call(struct kc *kc);
bool kc_calling(const struct kc *kc);
