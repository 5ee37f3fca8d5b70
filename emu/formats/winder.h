/* Does what the owner of a cassette recorder did: winds to the file that the machine asks for. */
#pragma once

#include "emu/formats/cassette.h"

struct winder {
	size_t position; /* of the next block */
	struct tape_block named;
};

/* For tape_deck's `play`. A file whose name fits is found anywhere; others only further on. */
const struct tape_block *winder_play(struct winder *winder, const struct cassette *cassette,
                                     const struct kc *kc);
