/* Which keys of the matrix give which code. */
#pragma once

#include "emu/kc.h"

#define KEY_STOP 0x03
#define KEY_ENTER 0x0d

/* How long a key must be down, and then up, for every version of the OS to notice. */
#define KEYBOARD_HOLD_T (KC_HZ / 4)

/* Presses or releases its key, with SHIFT or CONTR if needed. False if no key gives the code. */
bool keyboard_press(struct kc *kc, uint8_t code, bool down);
