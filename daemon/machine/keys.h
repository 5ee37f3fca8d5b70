/* The keys that were written to CONST, on their way into the machine. */
#pragma once

#include "daemon/machine/internal.h"
#include "daemon/machine/typing.h"
#include "fuse/fs.h"

struct keys *keys_new(struct machine *machine);
void keys_free(struct keys *keys);

/*
 * Answers the call once the machine has taken the keys and waits for more, so that a command has
 * had its effect; or, with the keys still queued, when it has taken none for a second.
 * `typing` is the open file's, or NULL where each byte is a key code.
 */
void keys_write(struct keys *keys, struct typing *typing, struct fs_call *call,
                const uint8_t *bytes, size_t size);

bool keys_have_room(const struct keys *keys);
bool keys_waiting(const struct keys *keys);

/* True while a key of the matrix is down, or about to be. */
bool keys_pressed(const struct keys *keys);

/* Before each run. `idle` is the running program's. Returns true if the machine has a new key. */
bool keys_serve(struct keys *keys, bool idle);

/* Lets go of the matrix, so that a STOP for one program does not hit the next. */
void keys_release(struct keys *keys);

/* Forgets what was typed ahead, as Ctrl-C does on a terminal. */
void keys_discard(struct keys *keys);
void keys_press_stop(struct keys *keys);
