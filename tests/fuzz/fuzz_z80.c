/*
 * Random Z80 code against the chips and both modules. It cannot change ROM, every run ends in time,
 * and a machine whose reads are held and retried ends up where one does whose reads are not.
 */
#include <assert.h>
#include <string.h>

#include "emu/keyboard.h"
#include "emu/serial/cps8256.h"
#include "emu/serial/v24_module.h"

#define PROGRAM 0x300
#define RUN_T 5000
#define RUNS 6
#define OVERSHOOT_T 100

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

struct rig {
	struct kc kc;
	struct cps8256 cps;
	struct v24_module v24;
	struct kc_userport userport;
	bool holds, held;
	uint64_t last_t;
};

static void note_time(void *arg, uint64_t t)
{
	struct rig *rig = arg;

	assert(t >= rig->last_t);
	rig->last_t = t;
}

static void note_change(void *arg, uint64_t t, bool which)
{
	(void)which;
	note_time(arg, t);
}

static bool reading(void *arg, uint64_t t, bool is_ctc)
{
	struct rig *rig = arg;

	(void)t;
	(void)is_ctc;
	rig->held = rig->holds && !rig->held;
	return !rig->held;
}

/* The stack and the interrupt vectors point into the code too. */
static void start(struct rig *rig, bool holds, const uint8_t *code, size_t size)
{
	struct kc *kc = &rig->kc;

	memset(rig, 0, sizeof(*rig));
	rig->holds = holds;
	assert(!kc_init(kc, kc_builtin_os()));
	assert(!cps8256_plug(&rig->cps, kc) && !v24_module_plug(&rig->v24, kc));
	rig->userport = (struct kc_userport){ note_change, reading, note_time, note_change, rig };
	kc->userport = &rig->userport;
	memset(kc->memory, PROGRAM >> 8, PROGRAM);
	memcpy(&kc->memory[PROGRAM], code, size < 0x1000 ? size : 0x1000);
	kc_jump(kc, PROGRAM);
	kc_set(kc, regSP, CELL_CALL_STACK);
}

static void run(struct rig *rig, unsigned round)
{
	struct kc *kc = &rig->kc;
	uint64_t end_t = (round + 1) * RUN_T;

	keyboard_press(kc, 'a' + round / 2, round % 2 == 0);
	ctc_trigger(&kc->ctc, 1, round % 2, kc->t);
	pio_input(&kc->pios[KC_PIO_USER], round * 0x35);
	while (kc->t < end_t || rig->held) {
		uint64_t before_t = kc->t;

		assert(kc_run(kc, end_t) == KC_HELD || kc->t > before_t);
	}
	assert(kc->t < end_t + OVERSHOOT_T);
	assert(!memcmp(&kc->memory[KC_OS], kc_builtin_os(), KC_OS_SIZE));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct rig plain, holding;

	start(&plain, false, data, size);
	start(&holding, true, data, size);
	for (unsigned round = 0; round < RUNS; round++) {
		run(&plain, round);
		run(&holding, round);
		assert(plain.kc.t == holding.kc.t);
		assert(kc_get(&plain.kc, regPC) == kc_get(&holding.kc, regPC));
		assert(!memcmp(plain.kc.memory, holding.kc.memory, sizeof(plain.kc.memory)));
	}
	kc_run_for(&plain.kc, 10 * RUN_T);
	kc_reset(&plain.kc);
	assert(kc_get(&plain.kc, regPC) == OS_COLD_START);
	kc_destroy(&plain.kc);
	kc_destroy(&holding.kc);
	return 0;
}
