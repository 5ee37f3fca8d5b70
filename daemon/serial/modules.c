#include "daemon/serial/modules.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/kcd.h"
#include "daemon/machine/machine.h"
#include "daemon/serial/chip_line.h"
#include "daemon/serial/os_calls.h"
#include "emu/serial/cps8256.h"
#include "emu/serial/v24_module.h"

/* The CEN port shows BUSY while this many bytes are on their way to the printer. */
#define PRINTER_QUEUE 256

struct serial_modules {
	struct kcd *kcd;
	struct kc *kc;
	struct os_calls calls;
	struct cps8256 cps8256;
	struct chip_line cps8256_line;
	struct outlet printer;
	struct v24_module v24;
	struct chip_line v24_line;
};

/* The section of that type and name, or for an empty name the first of that type; or NULL. */
static const struct section *pick(const struct config *config, const struct section_type *type,
                                  const char *name)
{
	const struct section *named = config_find(config, name);

	if (*name)
		return named && named->type == type ? named : NULL;
	for (size_t i = 0; i < config->count; i++)
		if (config->sections[i].type == type)
			return &config->sections[i];
	return NULL;
}

int serial_modules_check(const struct serial_modules_settings *settings,
                         const struct config *config, const char **key, struct failure *why)
{
	const struct {
		const char *key, *name;
		const struct section_type *type;
	} wires[] = {
		{ "cps8256_serial", settings->cps8256_serial, &v24_section },
		{ "cps8256_printer", settings->cps8256_printer, &centronics_section },
		{ "v24_serial", settings->v24_serial, &v24_section },
	};
	bool has_v24 = pick(config, &v24_section, "");

	for (size_t i = 0; i < sizeof(wires) / sizeof(*wires); i++) {
		if (!*wires[i].name || pick(config, wires[i].type, wires[i].name))
			continue;
		*key = wires[i].key;
		return failure_set(why, EINVAL, "%s is no driver with `interface = %s`; name one",
		                   wires[i].name, wires[i].type->name);
	}
	if (has_v24 ||
	    (!settings->v24 && (!settings->cps8256 || pick(config, &centronics_section, ""))))
		return 0;
	*key = "modules";
	return failure_set(why, EINVAL,
	                   "the module %s has no line; add a driver with `interface = v24`",
	                   settings->v24 ? "v24" : "cps8256");
}

static struct link *pick_link(struct kcd *kcd, const struct section_type *type, const char *name)
{
	const struct section *section = pick(kcd->config, type, name);

	return section ? link_find(kcd, section->name) : NULL;
}

static struct serial *pick_serial(struct kcd *kcd, const char *name)
{
	struct link *link = pick_link(kcd, &v24_section, name);

	return link ? link->state : NULL;
}

static bool printer_ready(void *arg)
{
	return ((struct serial_modules *)arg)->printer.size < PRINTER_QUEUE;
}

static void print(void *arg, uint8_t byte)
{
	outlet_put(&((struct serial_modules *)arg)->printer, &byte, 1);
}

static void printer_moved(void *arg)
{
	struct serial_modules *modules = arg;

	modules->cps8256.module.due = 0;
	machine_wake(modules->kcd);
}

static void cps8256_was_reset(void *arg)
{
	struct serial_modules *modules = arg;

	if (modules->cps8256.line)
		chip_line_reset(&modules->cps8256_line);
	if (modules->cps8256.print)
		outlet_drop(&modules->printer, "the machine was reset");
}

static void v24_was_reset(void *arg)
{
	chip_line_reset(arg);
}

/* On the PCW, SA INIT programs the DART, which a channel reset may have switched off. */
static void xbios_initialised(void *arg)
{
	sio_enable(&((struct serial_modules *)arg)->cps8256.dart, SIO_A);
}

static int start_cps8256(struct serial_modules *modules, struct link *printer)
{
	struct cps8256 *cps = &modules->cps8256;

	cps->was_reset = cps8256_was_reset;
	cps->arg = modules;
	if (modules->calls.serial) {
		chip_line_start(&modules->cps8256_line, modules->calls.serial, &cps->module,
		                "the CPS8256");
		cps->line = &modules->cps8256_line.wire;
	}
	if (printer) {
		outlet_init(&modules->printer,
		            &(struct outlet_user){ .kcd = modules->kcd,
		                                   .endpoint = &printer->endpoint,
		                                   .name = "the CPS8256",
		                                   .is_machine = true,
		                                   .moved = printer_moved,
		                                   .arg = modules });
		cps->printer_ready = printer_ready;
		cps->print = print;
	}
	return cps8256_plug(cps, modules->kc);
}

static int start_v24(struct serial_modules *modules, struct serial *serial)
{
	chip_line_start(&modules->v24_line, serial, &modules->v24.module, "the V24 module");
	modules->v24.line = &modules->v24_line.wire;
	modules->v24.was_reset = v24_was_reset;
	modules->v24.arg = &modules->v24_line;
	return v24_module_plug(&modules->v24, modules->kc);
}

struct serial_modules *serial_modules_start(struct kcd *kcd, struct kc *kc,
                                            const struct serial_modules_settings *settings,
                                            struct failure *why)
{
	struct serial_modules *modules = calloc(1, sizeof(*modules));
	int err;

	if (!modules) {
		failure_no_memory(why);
		return NULL;
	}
	modules->kcd = kcd;
	modules->kc = kc;
	modules->calls.kcd = kcd;
	modules->calls.serial = pick_serial(kcd, settings->cps8256_serial);
	modules->calls.initialised = xbios_initialised;
	modules->calls.arg = modules;

	err = os_calls_plug(&modules->calls, kc);
	if (!err && settings->cps8256)
		err = start_cps8256(modules,
		                    pick_link(kcd, &centronics_section, settings->cps8256_printer));
	if (!err && settings->v24)
		err = start_v24(modules, pick_serial(kcd, settings->v24_serial));
	if (!err)
		return modules;
	failure_set(why, -err, "the machine has no room for the serial modules' ports");
	serial_modules_stop(modules);
	return NULL;
}

void serial_modules_stop(struct serial_modules *modules)
{
	if (!modules)
		return;
	kc_unplug(modules->kc, &modules->calls.module);
	cps8256_unplug(&modules->cps8256, modules->kc);
	v24_module_unplug(&modules->v24, modules->kc);
	if (modules->cps8256.line)
		chip_line_stop(&modules->cps8256_line);
	if (modules->cps8256.print)
		outlet_drop(&modules->printer, "kcd is stopping");
	if (modules->v24.line)
		chip_line_stop(&modules->v24_line);
	free(modules);
}

void serial_modules_begin_byte(struct serial_modules *modules)
{
	struct outlet *outlets[] = { &modules->cps8256_line.outlet, &modules->v24_line.outlet,
		                     &modules->printer };

	for (size_t i = 0; i < sizeof(outlets) / sizeof(struct outlet *); i++) {
		outlets[i]->used = false;
		outlets[i]->lost = 0;
	}
}

/* `chip` is the channel in front of the outlet. */
static int end_byte(struct outlet *outlet, struct sio_channel *chip, bool give_up,
                    struct failure *why)
{
	bool in_chip = chip->wire && chip->wire->send && chip->tx_full;
	bool waits = in_chip || (outlet->used && outlet->size);

	if (waits && give_up) {
		if (in_chip)
			chip->tx_full = false;
		outlet_drop(outlet, "their job was stopped");
		return failure_set(why, EIO, "a byte was still on its way from %s to %s",
		                   outlet->user.name, outlet->user.endpoint->name);
	}
	if (!waits && outlet->used && outlet->lost)
		return failure_set(why, outlet->lost, "%s behind %s has failed: %s; see the log",
		                   outlet->user.endpoint->name, outlet->user.name,
		                   strerror(outlet->lost));
	return !waits;
}

int serial_modules_end_byte(struct serial_modules *modules, bool give_up, struct failure *why)
{
	int result = end_byte(&modules->cps8256_line.outlet, &modules->cps8256.dart.channels[SIO_A],
	                      give_up, why);

	if (result > 0)
		result = end_byte(&modules->v24_line.outlet, &modules->v24.sio.channels[SIO_A],
		                  give_up, why);
	if (result > 0)
		result = end_byte(&modules->printer, &modules->cps8256.dart.channels[SIO_B],
		                  give_up, why);
	return result;
}

void serial_read_patiently(struct link *link)
{
	if (link->section->type == &v24_section)
		v24_be_patient(((struct serial *)link->state)->v24);
}
