#include "emu/kc.h"

#include <errno.h>
#include <string.h>

#include "emu/bus.h"

#define CALL_PAGE_SIZE 0x100
#define DRIVER_TABLE_SIZE 32
#define FIRST_BUILTIN_PORT 0x80
#define BUILTIN_PORTS 0x18

static void set_flags(struct kc *kc, size_t address, size_t size, uint8_t flags, bool on)
{
	for (size_t i = address; i < address + size; i++)
		kc->flags[i] = on ? kc->flags[i] | flags : kc->flags[i] & ~flags;
}

static void build_chain(struct kc *kc)
{
	kc->chain_size = 0;
	for (unsigned i = 0; i < KC_PIO_COUNT; i++)
		kc->chain[kc->chain_size++] = &kc->pios[i].irq;
	for (unsigned i = 0; i < CTC_CHANNELS; i++)
		kc->chain[kc->chain_size++] = &kc->ctc.irqs[i];
	for (size_t i = 0; i < kc->module_count; i++)
		for (size_t j = 0; j < kc->modules[i]->irq_count; j++)
			kc->chain[kc->chain_size++] = &kc->modules[i]->irqs[j];
}

int kc_init(struct kc *kc, const uint8_t os[KC_OS_SIZE])
{
	memset(kc, 0, sizeof(*kc));
	kc->main_cpu = bus_new_cpu(kc);
	kc->call_cpu = bus_new_cpu(kc);
	if (!kc->main_cpu || !kc->call_cpu) {
		kc_destroy(kc);
		return -ENOMEM;
	}
	kc->cpu = kc->main_cpu;
	memset(&kc->memory[KC_RAM_END], 0xff, KC_COLOURS - KC_RAM_END);
	set_flags(kc, KC_RAM_END, KC_COLOURS - KC_RAM_END, FLAG_ROM, true);
	kc_map_rom(kc, KC_OS, os, KC_OS_SIZE);
	set_flags(kc, CELL_KEY, 1, FLAG_WATCHED, true);
	set_flags(kc, CELL_DRIVERS, DRIVER_TABLE_SIZE, FLAG_WATCHED, true);
	kc->ctc.channels[1].trigger = true;
	kc->ctc.channels[KC_TICK_CHANNEL].cascade = true;
	build_chain(kc);
	kc_reset(kc);
	return 0;
}

void kc_destroy(struct kc *kc)
{
	if (kc->main_cpu)
		z80ex_destroy(kc->main_cpu);
	if (kc->call_cpu)
		z80ex_destroy(kc->call_cpu);
	kc->cpu = kc->main_cpu = kc->call_cpu = NULL;
}

void kc_reset(struct kc *kc)
{
	kc_end_call(kc);
	kc->retrying = NULL;
	z80ex_reset(kc->cpu);
	kc_set(kc, regPC, OS_COLD_START);
	for (unsigned i = 0; i < KC_PIO_COUNT; i++)
		pio_reset(&kc->pios[i]);
	ctc_reset(&kc->ctc);
	bus_wire_keyboard(kc);
	bus_wire_beeper(kc, kc->t);
	if (kc->userport)
		kc->userport->written(kc->userport->arg, kc->t, false);
	for (size_t i = 0; i < kc->chain_size; i++)
		kc->chain[i]->serving = false;
	for (size_t i = 0; i < kc->module_count; i++)
		if (kc->modules[i]->reset)
			kc->modules[i]->reset(kc->modules[i]);
}

void kc_map_rom(struct kc *kc, uint16_t address, const uint8_t *bytes, size_t size)
{
	memcpy(&kc->memory[address], bytes, size);
	set_flags(kc, address, size, FLAG_ROM, true);
}

bool kc_is_ram(const struct kc *kc, uint16_t address)
{
	return !(kc->flags[address] & FLAG_ROM);
}

static bool overlaps(const struct kc_module *module, unsigned first_port, unsigned port_count)
{
	return module->port_count && port_count && module->first_port < first_port + port_count &&
	       first_port < (unsigned)module->first_port + module->port_count;
}

int kc_plug(struct kc *kc, struct kc_module *module)
{
	if (kc->module_count == KC_MODULES_MAX ||
	    kc->chain_size + module->irq_count > KC_IRQS_MAX ||
	    overlaps(module, FIRST_BUILTIN_PORT, BUILTIN_PORTS))
		return -EBUSY;
	for (size_t i = 0; i < kc->module_count; i++)
		if (overlaps(module, kc->modules[i]->first_port, kc->modules[i]->port_count))
			return -EBUSY;
	kc->modules[kc->module_count++] = module;
	build_chain(kc);
	return 0;
}

void kc_unplug(struct kc *kc, struct kc_module *module)
{
	size_t kept = 0;

	for (size_t i = 0; i < kc->module_count; i++)
		if (kc->modules[i] != module)
			kc->modules[kept++] = kc->modules[i];
	kc->module_count = kept;
	build_chain(kc);
}

void kc_trap_add(struct kc *kc, struct kc_trap *trap)
{
	trap->next = kc->traps;
	kc->traps = trap;
	kc->flags[trap->address] |= FLAG_TRAP;
}

void kc_trap_remove(struct kc *kc, struct kc_trap *trap)
{
	bool shared = false;

	for (struct kc_trap **link = &kc->traps; *link;) {
		if (*link == trap) {
			*link = trap->next;
			continue;
		}
		shared |= (*link)->address == trap->address;
		link = &(*link)->next;
	}
	set_flags(kc, trap->address, 1, FLAG_TRAP, shared);
}

void kc_key(struct kc *kc, unsigned row, unsigned column, bool down)
{
	kc->keys[row] = down ? kc->keys[row] | 1U << column : kc->keys[row] & ~(1U << column);
	bus_wire_keyboard(kc);
}

uint16_t kc_get(const struct kc *kc, Z80_REG_T reg)
{
	return z80ex_get_reg(kc->cpu, reg);
}

void kc_set(struct kc *kc, Z80_REG_T reg, uint16_t value)
{
	z80ex_set_reg(kc->cpu, reg, value);
}

uint16_t kc_word(const struct kc *kc, uint16_t address)
{
	return kc->memory[address] | kc->memory[(uint16_t)(address + 1)] << 8;
}

void kc_poke_word(struct kc *kc, uint16_t address, uint16_t value)
{
	kc_poke(kc, address, value);
	kc_poke(kc, address + 1, value >> 8);
}

void kc_push(struct kc *kc, uint16_t value)
{
	kc_set(kc, regSP, kc_get(kc, regSP) - 2);
	kc_poke_word(kc, kc_get(kc, regSP), value);
}

void kc_return(struct kc *kc, uint8_t a, bool carry)
{
	uint16_t sp = kc_get(kc, regSP);

	kc_set(kc, regAF, a << 8 | (a ? 0 : KC_ZERO) | (carry ? KC_CARRY : 0));
	kc_set(kc, regPC, kc_word(kc, sp));
	kc_set(kc, regSP, sp + 2);
}

static uint64_t serving_now(const struct kc *kc)
{
	uint64_t serving = 0;

	for (size_t i = 0; i < kc->chain_size; i++)
		serving |= (uint64_t)kc->chain[i]->serving << i;
	return serving;
}

static void serve_only(struct kc *kc, uint64_t serving)
{
	for (size_t i = 0; i < kc->chain_size; i++)
		kc->chain[i]->serving = kc->chain[i]->serving && (serving >> i & 1);
}

bool kc_interruptible(const struct kc *kc)
{
	return kc_get(kc, regIFF1) && !serving_now(kc);
}

/* Only a reset ends a HALT or a prefix in libz80ex. The OS's vectors are at 0200h. */
static void start_cpu(struct kc *kc, uint16_t address, uint8_t vectors, unsigned mode, bool enabled)
{
	if (kc->retrying == kc->cpu)
		kc->retrying = NULL;
	z80ex_reset(kc->cpu);
	kc_set(kc, regPC, address);
	kc_set(kc, regI, vectors);
	kc_set(kc, regIM, mode);
	kc_set(kc, regIFF1, enabled);
	kc_set(kc, regIFF2, enabled);
}

void kc_jump(struct kc *kc, uint16_t address)
{
	kc_end_call(kc);
	serve_only(kc, 0);
	start_cpu(kc, address, CELL_STACK >> 8, 2, true);
}

void kc_call(struct kc *kc, uint16_t entry, uint16_t page)
{
	uint8_t vectors = kc_get(kc, regI);
	unsigned mode = kc_get(kc, regIM);
	bool enabled = kc_get(kc, regIFF1);

	kc->serving_at_call = serving_now(kc);
	kc->call_page = page;
	kc->cpu = kc->call_cpu;
	start_cpu(kc, entry, vectors, mode, enabled);
	set_flags(kc, page, CALL_PAGE_SIZE, FLAG_ROM, false);
	set_flags(kc, page, 1, FLAG_RETURN, true);
	set_flags(kc, page + 2, 1, FLAG_RETURN, true);
	kc_set(kc, regSP, page + CALL_PAGE_SIZE);
	kc_push(kc, page);
}

void kc_end_call(struct kc *kc)
{
	if (!kc_calling(kc))
		return;
	memset(&kc->memory[kc->call_page], 0xff, CALL_PAGE_SIZE);
	set_flags(kc, kc->call_page, CALL_PAGE_SIZE, FLAG_RETURN, false);
	set_flags(kc, kc->call_page, CALL_PAGE_SIZE, FLAG_ROM, true);
	serve_only(kc, kc->serving_at_call);
	kc->cpu = kc->main_cpu;
}

bool kc_calling(const struct kc *kc)
{
	return kc->cpu == kc->call_cpu;
}
