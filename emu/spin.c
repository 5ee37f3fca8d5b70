#include "emu/spin.h"

#include <string.h>

#include "emu/kc.h"

/* All but R, which never comes to rest. */
static const Z80_REG_T compared[SPIN_REGISTERS] = {
	regAF,  regBC,  regDE,  regHL, regSP, regIX, regIY,   regAF_,
	regBC_, regDE_, regHL_, regI,  regIM, regPC, regIFF1, regIFF2,
};

static unsigned tick_setting(const struct kc *kc)
{
	const struct ctc_channel *tick = &kc->ctc.channels[KC_TICK_CHANNEL];

	return tick->control << 1 | tick->wants_constant;
}

void spin_begin(struct kc *kc)
{
	struct spin *spin = &kc->spin;

	for (unsigned i = 0; i < SPIN_REGISTERS; i++)
		spin->registers[i] = kc_get(kc, compared[i]);
	memcpy(spin->keyboard, &kc->pios[KC_PIO_COLUMNS], sizeof(spin->keyboard));
	spin->tick = tick_setting(kc);
	spin->start_t = kc->t;
	spin->start_pc = kc_get(kc, regPC);
	spin->start_r = kc_get(kc, regR);
	spin->write_count = 0;
	spin->polls = 0;
	spin->on = true;
}

void spin_note_write(struct kc *kc, uint16_t address)
{
	struct spin *spin = &kc->spin;

	for (unsigned i = 0; i < spin->write_count; i++)
		if (spin->writes[i].address == address)
			return;
	if (spin->write_count == SPIN_WRITES_MAX) {
		spin->on = false;
		return;
	}
	spin->writes[spin->write_count].address = address;
	spin->writes[spin->write_count++].before = kc->memory[address];
}

bool spin_closed(struct kc *kc)
{
	struct spin *spin = &kc->spin;

	if (kc_get(kc, regPC) != spin->start_pc || kc->t == spin->start_t)
		return false;
	for (unsigned i = 0; i < SPIN_REGISTERS; i++)
		if (kc_get(kc, compared[i]) != spin->registers[i])
			return false;
	for (unsigned i = 0; i < spin->write_count; i++)
		if (kc->memory[spin->writes[i].address] != spin->writes[i].before)
			return false;
	if (memcmp(spin->keyboard, &kc->pios[KC_PIO_COLUMNS], sizeof(spin->keyboard)) != 0 ||
	    spin->tick != tick_setting(kc))
		return false;
	spin->period = kc->t - spin->start_t;
	spin->refreshes = kc_get(kc, regR) - spin->start_r;
	return true;
}
