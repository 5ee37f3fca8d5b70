/* Turns what a terminal sends into the KC's key codes. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum key_action {
	KEY_NONE,    /* a sequence that has no meaning here */
	KEY_LACKING, /* a character that the KC does not have */
	KEY_TYPE,
	KEY_STOP,
	KEY_CAPITALS,
	KEY_LEAVE,
};

struct key {
	enum key_action action;
	uint8_t code; /* for KEY_TYPE */
};

/*
 * Reads the first key and returns how many bytes it took; or 0 if more must follow, which it never
 * does once the terminal has `paused`.
 */
size_t keyboard_read(const uint8_t *bytes, size_t size, bool paused, bool capitals,
                     struct key *key);
