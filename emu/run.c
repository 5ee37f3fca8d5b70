/* The machine's time: instructions run in bursts, from one event of a chip to the next. */
#include "emu/bus.h"

/* A run looks for a loop with windows that double, and then leaves the CPU alone for a while. */
#define WINDOW_FIRST_T 512
#define WINDOW_LAST_T 8192
#define REST_T 1000000

struct search {
	uint64_t window; /* of the next look */
	uint64_t next_t; /* when it begins */
};

static uint64_t earlier(uint64_t a, uint64_t b)
{
	return a < b ? a : b;
}

uint64_t kc_due(const struct kc *kc)
{
	uint64_t due = ctc_due(&kc->ctc);

	if (bus_beeper_heard(kc))
		due = earlier(due, ctc_next_zero(&kc->ctc, 0));
	for (size_t i = 0; i < kc->module_count; i++)
		if (kc->modules[i]->advance)
			due = earlier(due, kc->modules[i]->due);
	return due;
}

/* One instruction with its prefixes, of which an endless row must not keep the run from ending. */
static void step(struct kc *kc)
{
	kc->t += z80ex_step(kc->cpu);
	for (unsigned i = 0; i < 4 && z80ex_last_op_type(kc->cpu); i++)
		kc->t += z80ex_step(kc->cpu);
}

/* Returns true if an interrupt waits that the CPU has not taken. */
static bool offer_interrupt(struct kc *kc)
{
	struct irq *irq = bus_requester(kc);

	if (!irq)
		return false;

	int t_states = z80ex_int(kc->cpu);

	if (!t_states)
		return true;
	kc->t += t_states;
	kc->spin.on = false;
	irq->pending = irq->held;
	irq->serving = true;
	return false;
}

/* Takes back the NOP that stood in for the trap's instruction, and asks the handlers. */
static enum kc_state take_trap(struct kc *kc)
{
	uint16_t address = kc_get(kc, regPC) - 1;

	kc->breaks &= ~BREAK_TRAP;
	kc->t -= 4;
	kc_set(kc, regPC, address);
	kc_set(kc, regR, kc_get(kc, regR) - 1);
	if (kc->flags[address] & FLAG_RETURN)
		return KC_RETURNED;
	for (struct kc_trap *trap = kc->traps, *next; trap; trap = next) {
		next = trap->next;
		if (trap->address != address)
			continue;

		unsigned polls = kc->spin.polls;

		kc->spin.polls = SPIN_HOST;

		enum kc_verdict verdict = trap->hit(kc, trap);

		if (verdict == KC_WAIT) {
			kc->spin = (struct spin){ .polls = kc->spin.polls, .period = 4 };
			return KC_IDLE;
		}
		kc->spin.polls |= polls;
		if (verdict == KC_GO_ON)
			kc->spin.on = false;
		if (kc_get(kc, regPC) != address) {
			kc->t += 10; /* as a RET or JP, so that time passes even among traps */
			return KC_BUSY;
		}
	}
	kc->passing = true;
	step(kc);
	kc->passing = false;
	return KC_BUSY;
}

/* Every instruction that reads a port is two bytes long, and has done nothing before the read. */
static void take_back_read(struct kc *kc)
{
	uint16_t pc = kc->held_registers[regPC] - 2;
	bool prefixed = kc->memory[pc] == PREFIX_ED;

	for (Z80_REG_T reg = regAF; reg <= regIFF2; reg++)
		kc_set(kc, reg, kc->held_registers[reg]);
	kc_set(kc, regPC, pc);
	kc_set(kc, regR, kc->held_registers[regR] - 1 - prefixed);
	kc->t = kc->held_t - (prefixed ? 4 : 0);
	kc->retrying = kc->cpu;
}

/* The hot loop. Callbacks end it by lowering `limit`. */
static void run_freely(struct kc *kc)
{
	Z80EX_CONTEXT *cpu = kc->cpu;

	do
		kc->t += z80ex_step(cpu);
	while (kc->t < kc->limit);
	if (z80ex_last_op_type(cpu))
		step(kc);
}

/* Returns true if a loop has closed. */
static bool run_watched(struct kc *kc, bool interrupt_waits)
{
	do {
		step(kc);
		if (kc->breaks)
			return false;
		if (kc->spin.on && spin_closed(kc))
			return !interrupt_waits || !kc_get(kc, regIFF1);
	} while (kc->t < kc->limit && !(interrupt_waits && z80ex_int_possible(kc->cpu)));
	return false;
}

static void search_on(struct kc *kc, struct search *search)
{
	if (kc->t < search->next_t)
		return;
	if (search->window > WINDOW_LAST_T) {
		kc->spin.on = false;
		*search = (struct search){ .window = WINDOW_FIRST_T, .next_t = kc->t + REST_T };
		return;
	}
	spin_begin(kc);
	search->next_t = kc->t + search->window;
	search->window *= 2;
}

static enum kc_state run_burst(struct kc *kc, uint64_t until, struct search *search)
{
	enum kc_state state = KC_BUSY;

	bus_advance(kc);

	bool interrupt_waits = offer_interrupt(kc);

	search_on(kc, search);
	kc->limit = earlier(earlier(until, search->next_t), kc_due(kc));
	if (!kc->spin.on && !interrupt_waits)
		run_freely(kc);
	else if (run_watched(kc, interrupt_waits))
		return KC_IDLE;
	if (kc->breaks & BREAK_TRAP)
		state = take_trap(kc);
	if (kc->breaks & BREAK_HELD) {
		take_back_read(kc);
		state = KC_HELD;
	}
	return state;
}

/* No interrupt may come between, and no trap is hit twice. */
static enum kc_state retry_read(struct kc *kc)
{
	kc->retrying = NULL;
	kc->passing = true;
	step(kc);
	kc->passing = false;
	if (!(kc->breaks & BREAK_HELD))
		return KC_BUSY;
	take_back_read(kc);
	return KC_HELD;
}

enum kc_state kc_run(struct kc *kc, uint64_t until)
{
	struct search search = { .window = WINDOW_FIRST_T, .next_t = kc->t };
	enum kc_state state = KC_BUSY;

	kc->breaks = 0;
	if (kc->retrying == kc->cpu)
		state = retry_read(kc);
	while (state == KC_BUSY && kc->t < until && !kc->breaks)
		state = run_burst(kc, until, &search);
	kc->breaks = 0;
	kc->spin.on = false;
	return state;
}

void kc_yield(struct kc *kc)
{
	kc->breaks |= BREAK_YIELD;
	kc->limit = 0;
}

/*
 * The CPU stays where it is in its loop, which no program can tell from being somewhere else in it,
 * but for R.
 */
void kc_skip(struct kc *kc, uint64_t until)
{
	uint64_t end = earlier(until, kc_due(kc));

	if (end <= kc->t || !kc->spin.period)
		return;
	kc_set(kc, regR, kc_get(kc, regR) + (end - kc->t) / kc->spin.period * kc->spin.refreshes);
	kc->t = end;
}

enum kc_state kc_run_for(struct kc *kc, uint64_t t_states)
{
	uint64_t until = kc->t + t_states;
	enum kc_state state = KC_BUSY;

	while (kc->t < until && (state == KC_BUSY || state == KC_IDLE)) {
		state = kc_run(kc, until);
		if (state == KC_IDLE)
			kc_skip(kc, until);
	}
	return state;
}
