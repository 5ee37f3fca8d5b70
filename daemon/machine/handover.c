#include "daemon/machine/handover.h"

#include <stdlib.h>

#include "daemon/machine/errand.h"

struct handover {
	struct machine *machine;
	struct kc_trap crt_trap, bat_trap, return_trap;
	bool waiting;
	uint16_t entry, sp; /* CONST's driver and the stack, as the call began */
};

void handover_note_entry(struct handover *handover)
{
	struct kc *kc = &handover->machine->kc;

	if (handover->waiting || kc_calling(kc) || kc_get(kc, regAF) >> 8 != FUNCTION_INPUT)
		return;
	handover->waiting = true;
	handover->entry = table_selected(kc, DEVICE_CONST);
	handover->sp = kc_get(kc, regSP);
	handover->return_trap.address = kc_word(kc, handover->sp);
	kc_trap_add(kc, &handover->return_trap);
}

void handover_forget(struct handover *handover)
{
	if (handover->waiting)
		kc_trap_remove(&handover->machine->kc, &handover->return_trap);
	handover->waiting = false;
}

static enum kc_verdict entered(struct kc *kc, struct kc_trap *trap)
{
	(void)kc;
	handover_note_entry(trap->arg);
	return KC_PEEK;
}

static enum kc_verdict returned(struct kc *kc, struct kc_trap *trap)
{
	struct handover *handover = trap->arg;

	if (!kc_calling(kc) && kc_get(kc, regSP) > handover->sp)
		handover_forget(handover);
	return KC_PEEK;
}

bool handover_serve(struct handover *handover)
{
	struct machine *machine = handover->machine;
	struct kc *kc = &machine->kc;
	uint16_t entry = table_selected(kc, DEVICE_CONST);

	if (!handover->waiting || entry == handover->entry)
		return false;
	handover->entry = entry;
	errands_drop(machine->errands, false);
	kc_set(kc, regPC, entry == TABLE_VACANT ? kc->vacant_driver[DEVICE_CONST] : entry);
	kc_set(kc, regSP, handover->sp);
	kc_set(kc, regAF, FUNCTION_INPUT << 8);
	return true;
}

struct handover *handover_new(struct machine *machine)
{
	struct handover *handover = calloc(1, sizeof(*handover));

	if (!handover)
		return NULL;
	handover->machine = machine;
	handover->crt_trap = (struct kc_trap){ OS_CRT, entered, handover, NULL };
	handover->bat_trap = (struct kc_trap){ OS_BAT, entered, handover, NULL };
	handover->return_trap = (struct kc_trap){ .hit = returned, .arg = handover };
	kc_trap_add(&machine->kc, &handover->crt_trap);
	kc_trap_add(&machine->kc, &handover->bat_trap);
	return handover;
}

void handover_free(struct handover *handover)
{
	free(handover);
}
