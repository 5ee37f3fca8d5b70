/* An INI file as a list of its section heads and keys, with their line numbers. */
#pragma once

#include <stddef.h>

#include "gpio/failure.h"

struct config_entry {
	unsigned line;
	char *key;   /* NULL for a section's head */
	char *value; /* the section's name for a head */
};

struct config_entries {
	struct config_entry *all;
	size_t count;
	unsigned error_line; /* 0 if the error concerns the whole file */
};

/* Takes UTF-8 or UTF-16, any line ends and any indentation. Free the list after an error too. */
int config_entries_read(struct config_entries *entries, const char *text, size_t size,
                        struct failure *why);
void config_entries_free(struct config_entries *entries);
