#include "daemon/machine/internal.h"

#include <errno.h>
#include <stdlib.h>

#include "daemon/control.h"
#include "daemon/job.h"
#include "daemon/log.h"
#include "daemon/machine/console.h"
#include "daemon/machine/errand.h"
#include "daemon/machine/guest.h"
#include "daemon/machine/handover.h"
#include "daemon/machine/keys.h"
#include "daemon/machine/pace.h"
#include "daemon/machine/recorder.h"
#include "daemon/machine/routing.h"
#include "daemon/machine/userport.h"

/* The original takes two seconds. A module that starts by itself may never show the prompt. */
#define BOOT_LIMIT_T (4 * KC_HZ)

void machine_drop_program(struct machine *machine, const char *cause)
{
	guests_cancel(machine->guests, cause);
	errands_drop(machine->errands, false);
	handover_forget(machine->handover);
}

static void begin_boot(struct machine *machine)
{
	machine_drop_program(machine, "a reset");
	machine->booting = true;
	machine->boot_limit_t = machine->kc.t + BOOT_LIMIT_T;
}

static void end_boot(struct machine *machine)
{
	struct kcd *kcd = machine->kcd;
	struct failure why;

	machine->booting = false;
	routing_booted(machine->routing);
	for (enum device device = 0; device < DEVICE_COUNT; device++) {
		const char *name = kcd->config->assign[device];

		if (*name && assign_driver(machine, device, name, &why))
			log_line("[assign] %s: %s", device_name(device), why.text);
	}
	pace_set_clock(machine->pace);
	jobs_retry(kcd);
}

void machine_watch_boot(struct machine *machine, enum kc_state state)
{
	const struct kc *kc = &machine->kc;

	if (machine->booting &&
	    (kc->t >= machine->boot_limit_t || (state == KC_IDLE && kc->spin.polls)))
		end_boot(machine);
}

void machine_finish_boot(struct machine *machine)
{
	struct kc *kc = &machine->kc;

	while (machine->booting) {
		enum kc_state state = pace_run(machine->pace, machine->boot_limit_t - kc->t);

		if (machine->booting && state == KC_IDLE)
			kc_skip(kc, machine->boot_limit_t);
		if (machine->booting && (state == KC_HELD || kc->t >= machine->boot_limit_t ||
		                         !userport_has_room(machine->userport)))
			end_boot(machine);
		pace_wake(machine->pace);
	}
}

static enum kc_verdict cold_started(struct kc *kc, struct kc_trap *trap)
{
	struct machine *machine = trap->arg;

	if (kc_calling(kc)) {
		guests_strayed(machine->guests);
		return KC_WAIT;
	}
	if (!machine->booting)
		begin_boot(machine);
	return KC_GO_ON;
}

static enum kc_verdict prompted(struct kc *kc, struct kc_trap *trap)
{
	struct machine *machine = trap->arg;

	if (kc_calling(kc)) {
		guests_strayed(machine->guests);
		return KC_WAIT;
	}
	if (machine->booting)
		end_boot(machine);
	errands_left_driver(machine->errands);
	handover_forget(machine->handover);
	stubs_report_hidden(machine->stubs);
	return KC_GO_ON;
}

int machine_take_no_argument(const char *command, const char *rest, struct failure *why)
{
	return *rest ? failure_set(why, EINVAL, "write `%s` alone, without `%.40s`", command, rest)
	             : 0;
}

static int press_stop(char *rest, void *arg, struct failure *why)
{
	struct machine *machine = arg;

	if (machine_take_no_argument("stop", rest, why))
		return -why->err;
	pace_catch_up(machine->pace);
	jobs_cancel_all(machine->kcd, "STOP");
	errands_cancel(machine->errands, "STOP");
	keys_press_stop(machine->keys);
	return 0;
}

static int press_reset(char *rest, void *arg, struct failure *why)
{
	struct machine *machine = arg;

	if (machine_take_no_argument("reset", rest, why))
		return -why->err;
	pace_catch_up(machine->pace);
	begin_boot(machine);
	keys_discard(machine->keys);
	kc_reset(&machine->kc);
	machine_finish_boot(machine);
	return 0;
}

/* Switches the machine on with its ROMs. Returns the place for that of the stubs, or -errno. */
static int switch_on(struct machine *machine, struct failure *why)
{
	struct roms *roms = calloc(1, sizeof(*roms));
	const char *key;
	int result;

	if (!roms)
		return failure_no_memory(why);
	result = roms_load(roms, machine->settings, machine->kcd->config, &key, why);
	if (!result)
		result = kc_init(&machine->kc, &roms->bytes[KC_OS]) ? failure_no_memory(why)
		                                                    : roms->free_piece;
	for (const struct rom *rom = roms->list; result > 0 && rom < roms->list + roms->count;
	     rom++)
		kc_map_rom(&machine->kc, rom->address, &roms->bytes[rom->address], rom->size);
	free(roms);
	return result;
}

/* Call 0 goes straight to where the jump table's first entry leads. */
static void watch_os(struct machine *machine)
{
	struct kc *kc = &machine->kc;

	machine->cold_traps[0] = (struct kc_trap){ OS_COLD_START, cold_started, machine, NULL };
	machine->cold_traps[1] =
		(struct kc_trap){ kc_word(kc, OS_COLD_START + 1), cold_started, machine, NULL };
	machine->prompt_trap = (struct kc_trap){ OS_PROMPT, prompted, machine, NULL };
	kc_trap_add(kc, &machine->cold_traps[0]);
	kc_trap_add(kc, &machine->cold_traps[1]);
	kc_trap_add(kc, &machine->prompt_trap);
}

static bool add_parts(struct machine *machine, uint16_t stubs_address)
{
	if (!userport_attach(machine))
		return false;
	machine->pace = pace_new(machine);
	machine->stubs = stubs_new(machine, stubs_address);
	machine->routing = routing_new(machine);
	machine->errands = errands_new(machine);
	machine->guests = guests_new(machine);
	machine->handover = handover_new(machine);
	machine->keys = keys_new(machine);
	machine->console = console_new(machine);
	machine->recorder = recorder_new(machine);
	return machine->pace && machine->stubs && machine->routing && machine->errands &&
	       machine->guests && machine->handover && machine->keys && machine->console &&
	       machine->recorder && !assign_add_files(machine) &&
	       !control_add_status(machine->kcd, routing_show_status, machine) &&
	       !control_add_command(machine->kcd, "stop", press_stop, machine) &&
	       !control_add_command(machine->kcd, "reset", press_reset, machine);
}

int machine_start(struct kcd *kcd, struct failure *why)
{
	struct machine *machine = calloc(1, sizeof(*machine));

	if (!machine)
		return failure_no_memory(why);
	kcd->machine = machine;
	machine->kcd = kcd;
	machine->settings = config_find(kcd->config, "machine")->settings;

	int stubs_address = switch_on(machine, why);

	if (stubs_address < 0)
		goto stop;
	if (!add_parts(machine, stubs_address)) {
		failure_no_memory(why);
		goto stop;
	}
	machine->serial = serial_modules_start(kcd, &machine->kc, &machine->settings->serial, why);
	if (!machine->serial)
		goto stop;
	watch_os(machine);
	begin_boot(machine);
	machine_finish_boot(machine);
	return 0;

stop:
	machine_stop(kcd);
	return -why->err;
}

void machine_stop(struct kcd *kcd)
{
	struct machine *machine = kcd->machine;

	if (!machine)
		return;
	if (machine->serial)
		serial_modules_stop(machine->serial);
	errands_free(machine->errands);
	recorder_free(machine->recorder);
	console_free(machine->console);
	keys_free(machine->keys);
	handover_free(machine->handover);
	guests_free(machine->guests);
	routing_free(machine->routing);
	stubs_free(machine->stubs);
	userport_detach(machine->userport);
	pace_free(machine->pace);
	kc_destroy(&machine->kc);
	free(machine);
	kcd->machine = NULL;
}

void machine_wake(struct kcd *kcd)
{
	if (kcd->machine && kcd->machine->pace)
		pace_wake(kcd->machine->pace);
}
