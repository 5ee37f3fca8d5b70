/*
 * A terminal device for a V24 driver, for programs such as Kermit. While one has it open, it has
 * the driver's jobs. Its rate and stop bits reach the line; a pty has no word length or parity.
 */
#pragma once

#include "daemon/serial/serial.h"

/* Makes the symbolic link that the section names. Returns NULL and says why. */
struct pty *pty_new(struct serial *serial, struct failure *why);
void pty_free(struct pty *pty);

/* Call when the driver's mode has changed, so that the pty shows it. */
void pty_follow(struct pty *pty);

/* Drops what has been written to it and is not yet sent. */
void pty_discard(struct pty *pty);
