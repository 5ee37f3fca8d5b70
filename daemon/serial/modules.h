/* The V24 drivers as the machine sees them: two modules, and the OS's SETSIO and XBIOS. */
#pragma once

#include <stdbool.h>

#include "gpio/failure.h"

struct config;
struct kc;
struct kcd;
struct link;
struct serial_modules;

/* From the keys of [machine]. An empty name stands for the first driver that fits. */
struct serial_modules_settings {
	bool cps8256, v24;
	char cps8256_serial[16], cps8256_printer[16], v24_serial[16];
};

/* As a section type's `check`. */
int serial_modules_check(const struct serial_modules_settings *settings,
                         const struct config *config, const char **key, struct failure *why);

/* After links_start and before the boot, also without modules. Returns NULL and says why. */
struct serial_modules *serial_modules_start(struct kcd *kcd, struct kc *kc,
                                            const struct serial_modules_settings *settings,
                                            struct failure *why);

/* While the machine and the jobs still exist. `modules` may be NULL. */
void serial_modules_stop(struct serial_modules *modules);

/*
 * For a job whose Z80 driver may write to a module, so that a byte counts once it is on the line.
 * Call the first before the driver, and the second after it has returned, at each machine_wake.
 * That returns 1 when all that the driver has written is sent, 0 to wait, or -errno. With
 * `give_up` it does not wait: it drops the rest and fails.
 */
void serial_modules_begin_byte(struct serial_modules *modules);
int serial_modules_end_byte(struct serial_modules *modules, bool give_up, struct failure *why);

/*
 * For a terminal, whose silence is no fault: until its job ends, a read on this link knows no
 * timeout. Call it once the job has its turn. It does nothing on a link that is not V24.
 */
void serial_read_patiently(struct link *link);
