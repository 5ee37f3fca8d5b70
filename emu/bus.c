#include "emu/bus.h"

/*
 * The built-in ports, each also at +4:
 *   80-83   the CTC's channels
 *   88-8B   PIO 1: data A, data B, control A, control B
 *   90-93   PIO 2 likewise
 */
#define PORT_CHIP 0xf8
#define PORT_CTC 0x80
#define PORT_PIO1 0x88
#define PORT_PIO2 0x90
#define PORT_PIO_B 0x01
#define PORT_PIO_CONTROL 0x02
#define USER_CHANNEL 1
#define BEEPER_ON 0x80
#define OPCODE_NOP 0x00

static void leave_loop(struct kc *kc, unsigned reason)
{
	kc->breaks |= reason;
	kc->limit = 0;
}

/* The OS alone sees a vacant slot filled, and not when it only copies the table with LDIR. */
static uint8_t read_driver_table(const struct kc *kc, uint16_t address)
{
	unsigned offset = address - CELL_DRIVERS;
	uint16_t vacant = kc->vacant_driver[offset / 8];
	uint16_t pc = kc_get(kc, regPC);
	bool copies = kc->memory[(uint16_t)(pc - 2)] == PREFIX_ED &&
	              (kc->memory[(uint16_t)(pc - 1)] & 0xe7) == 0xa0;

	if (!vacant || pc < KC_OS || copies || kc_word(kc, address - offset % 2) != 0xffff)
		return kc->memory[address];
	return offset % 2 ? vacant >> 8 : vacant;
}

uint8_t kc_waiting_key(struct kc *kc)
{
	kc->key_seen = true;
	kc->spin.polls |= SPIN_KEY;
	return kc->memory[CELL_KEY];
}

static __attribute__((noinline)) uint8_t read_flagged(struct kc *kc, uint16_t address, bool fetch)
{
	if (fetch) {
		if (!(kc->flags[address] & (FLAG_TRAP | FLAG_RETURN)) || kc->passing ||
		    z80ex_last_op_type(kc->cpu))
			return kc->memory[address];
		leave_loop(kc, BREAK_TRAP);
		return OPCODE_NOP;
	}
	if (!(kc->flags[address] & FLAG_WATCHED))
		return kc->memory[address];
	return address == CELL_KEY ? kc_waiting_key(kc) : read_driver_table(kc, address);
}

static Z80EX_BYTE read_memory(Z80EX_CONTEXT *cpu, Z80EX_WORD address, int m1, void *arg)
{
	struct kc *kc = arg;

	(void)cpu;
	if (__builtin_expect(kc->flags[address] > FLAG_ROM, 0))
		return read_flagged(kc, address, m1);
	return kc->memory[address];
}

void kc_poke(struct kc *kc, uint16_t address, uint8_t value)
{
	if (kc->flags[address] & FLAG_ROM)
		return;
	if (__builtin_expect(kc->spin.on, 0) && kc->memory[address] != value)
		spin_note_write(kc, address);
	kc->memory[address] = value;
}

static void write_memory(Z80EX_CONTEXT *cpu, Z80EX_WORD address, Z80EX_BYTE value, void *arg)
{
	struct kc *kc = arg;

	(void)cpu;
	if (!(kc->breaks & BREAK_HELD))
		kc_poke(kc, address, value);
}

/* A pressed key joins its row and its column, so whichever is driven low pulls the other down. */
void bus_wire_keyboard(struct kc *kc)
{
	uint8_t low_columns = ~pio_lines(&kc->pios[KC_PIO_COLUMNS]);
	uint8_t low_rows = ~pio_lines(&kc->pios[KC_PIO_ROWS]);
	uint8_t columns = 0, rows = 0;

	for (unsigned row = 0; row < 8; row++) {
		if (kc->keys[row] & low_columns)
			rows |= 1U << row;
		if (low_rows & 1U << row)
			columns |= kc->keys[row];
	}
	pio_input(&kc->pios[KC_PIO_COLUMNS], ~columns);
	pio_input(&kc->pios[KC_PIO_ROWS], ~rows);
}

bool bus_beeper_heard(const struct kc *kc)
{
	const struct pio *system = &kc->pios[KC_PIO_SYSTEM];

	return kc->userport && (system->output & system->driven & BEEPER_ON);
}

void bus_wire_beeper(struct kc *kc, uint64_t t)
{
	bool level = bus_beeper_heard(kc) && kc->ctc.channels[0].zeros % 2;

	if (level != kc->beeper && kc->userport)
		kc->userport->beep(kc->userport->arg, t, level);
	kc->beeper = level;
}

static struct kc_module *module_at(const struct kc *kc, uint8_t port)
{
	for (size_t i = 0; i < kc->module_count; i++)
		if ((uint8_t)(port - kc->modules[i]->first_port) < kc->modules[i]->port_count)
			return kc->modules[i];
	return NULL;
}

static bool userport_ready(struct kc *kc, uint64_t t, bool is_ctc)
{
	kc->spin.polls |= SPIN_USERPORT;
	return !kc->userport || kc->userport->reading(kc->userport->arg, t, is_ctc);
}

static int read_ctc(struct kc *kc, unsigned channel, uint64_t t)
{
	if (channel == USER_CHANNEL && !userport_ready(kc, t, true))
		return KC_NOT_YET;
	if (ctc_period(&kc->ctc, channel))
		kc->spin.on = false;
	return ctc_read(&kc->ctc, channel, t);
}

static int read_pio(struct kc *kc, enum kc_pio pio, uint64_t t)
{
	if (pio == KC_PIO_USER && !userport_ready(kc, t, false))
		return KC_NOT_YET;
	if (pio >= KC_PIO_COLUMNS)
		kc->spin.polls |= SPIN_MATRIX;
	return pio_read(&kc->pios[pio]);
}

static int read_module(struct kc *kc, uint8_t port, uint64_t t)
{
	struct kc_module *module = module_at(kc, port);

	if (!module || !module->read)
		return 0xff;

	unsigned own = port - module->first_port;

	kc->spin.polls |= SPIN_HOST;
	if (own >= 32 || !(module->steady >> own & 1))
		kc->spin.on = false;
	return module->read(module, own, t);
}

static enum kc_pio pio_at(uint8_t port)
{
	return ((port & PORT_CHIP) == PORT_PIO1 ? KC_PIO_SYSTEM : KC_PIO_COLUMNS) +
	       (port & PORT_PIO_B);
}

static bool is_pio(uint8_t port)
{
	return (port & PORT_CHIP) == PORT_PIO1 || (port & PORT_CHIP) == PORT_PIO2;
}

static Z80EX_BYTE read_port(Z80EX_CONTEXT *cpu, Z80EX_WORD address, void *arg)
{
	struct kc *kc = arg;
	uint64_t t = kc->t + z80ex_op_tstate(cpu);
	uint8_t port = address;
	int value;

	if ((port & PORT_CHIP) == PORT_CTC)
		value = read_ctc(kc, port % CTC_CHANNELS, t);
	else if (is_pio(port))
		value = port & PORT_PIO_CONTROL ? 0xff : read_pio(kc, pio_at(port), t);
	else
		value = read_module(kc, port, t);
	leave_loop(kc, value == KC_NOT_YET ? BREAK_HELD : 0);
	if (value == KC_NOT_YET) {
		kc->held_t = kc->t;
		for (Z80_REG_T reg = regAF; reg <= regIFF2; reg++)
			kc->held_registers[reg] = kc_get(kc, reg);
	}
	return value;
}

static void write_ctc(struct kc *kc, unsigned channel, uint8_t value, uint64_t t)
{
	const struct ctc_channel *own = &kc->ctc.channels[channel];

	if (channel == USER_CHANNEL && kc->userport)
		kc->userport->arming(kc->userport->arg, t);
	ctc_advance(&kc->ctc, t);

	struct ctc_channel before = *own;

	ctc_write(&kc->ctc, channel, value, t);
	if (own->state != before.state || own->zero_at != before.zero_at ||
	    own->constant != before.constant)
		kc->spin.on = false;
	bus_wire_beeper(kc, t);
}

static void write_pio(struct kc *kc, uint8_t port, uint8_t value, uint64_t t)
{
	enum kc_pio pio = pio_at(port);

	if (port & PORT_PIO_CONTROL)
		pio_control(&kc->pios[pio], value);
	else
		pio_write(&kc->pios[pio], value);
	if (pio >= KC_PIO_COLUMNS) {
		bus_wire_keyboard(kc);
	} else if (pio == KC_PIO_SYSTEM) {
		ctc_advance(&kc->ctc, t);
		bus_wire_beeper(kc, t);
	} else if (kc->userport) {
		kc->userport->written(kc->userport->arg, t, !(port & PORT_PIO_CONTROL));
	}
}

/* Each scan of the keyboard also writes to CTC 2, whose interrupt debounces it. */
static bool is_keyboards(uint8_t port)
{
	return (port & PORT_CHIP) == PORT_PIO2 ||
	       ((port & PORT_CHIP) == PORT_CTC && port % CTC_CHANNELS == KC_TICK_CHANNEL);
}

static void write_port(Z80EX_CONTEXT *cpu, Z80EX_WORD address, Z80EX_BYTE value, void *arg)
{
	struct kc *kc = arg;
	uint64_t t = kc->t + z80ex_op_tstate(cpu);
	uint8_t port = address;
	struct kc_module *module = module_at(kc, port);
	bool looks = module && module->only_looks &&
	             module->only_looks(module, port - module->first_port, value);

	if (!is_keyboards(port) && !looks) {
		kc->spin.on = false;
		kc->outputs++;
	}
	if ((port & PORT_CHIP) == PORT_CTC)
		write_ctc(kc, port % CTC_CHANNELS, value, t);
	else if (is_pio(port))
		write_pio(kc, port, value, t);
	else if (module && module->write)
		module->write(module, port - module->first_port, value, t);
	leave_loop(kc, 0);
}

struct irq *bus_requester(const struct kc *kc)
{
	for (size_t i = 0; i < kc->chain_size && !kc->chain[i]->serving; i++)
		if (kc->chain[i]->pending)
			return kc->chain[i];
	return NULL;
}

static Z80EX_BYTE read_vector(Z80EX_CONTEXT *cpu, void *arg)
{
	const struct irq *irq = bus_requester(arg);

	(void)cpu;
	return irq ? irq->vector : 0xff;
}

static void end_interrupt(Z80EX_CONTEXT *cpu, void *arg)
{
	struct kc *kc = arg;

	(void)cpu;
	for (size_t i = 0; i < kc->chain_size; i++) {
		if (kc->chain[i]->serving) {
			kc->chain[i]->serving = false;
			kc->spin.on = false;
			leave_loop(kc, 0);
			return;
		}
	}
}

void bus_advance(struct kc *kc)
{
	ctc_advance(&kc->ctc, kc->t);
	bus_wire_beeper(kc, kc->t);
	for (size_t i = 0; i < kc->module_count; i++) {
		struct kc_module *module = kc->modules[i];

		if (module->advance && module->due <= kc->t) {
			module->due = T_NEVER;
			module->advance(module, kc->t);
			kc->spin.on = false;
		}
	}
}

Z80EX_CONTEXT *bus_new_cpu(struct kc *kc)
{
	Z80EX_CONTEXT *cpu = z80ex_create(read_memory, kc, write_memory, kc, read_port, kc,
	                                  write_port, kc, read_vector, kc);

	if (cpu)
		z80ex_set_reti_callback(cpu, end_interrupt, kc);
	return cpu;
}
