/* The configuration: a list of sections, each of a type that brings its own keys. */
#pragma once

#include <stdio.h>

#include "daemon/device.h"
#include "daemon/text/options.h"
#include "gpio/driver.h"
#include "gpio/wiring.h"

#define CONFIG_SIZE_MAX 65536
#define CONFIG_SECTIONS_MAX 32
#define CONFIG_NAME_MAX 8 /* the machine's limit for a command's name */

struct config;
struct link;
struct section;

/* `parse` gets the field at `offset` in the table's struct. It need not name file, line or key. */
struct config_key {
	const char *name;
	int (*parse)(const struct config_key *key, void *field, const char *value,
	             struct failure *why);
	size_t offset;
	int64_t min, max;
	const char *const *choices; /* ends with NULL */
	enum signal signal;
};

struct section_type {
	const char *name; /* the value of `interface`, or else the section's own name */
	bool is_driver;   /* it also takes `timeout`, `on_fault`, `charset` and the like */
	bool has_lines;   /* it takes `chip`, and gets a link */
	/* Tables end with an empty key. Either may be NULL. */
	const struct config_key *keys; /* offsets into `settings` */
	const struct config_key *pins; /* parsed by config_pins into the section's wiring */
	size_t settings_size;
	void (*defaults)(struct section *section);
	/*
	 * After all sections are read: completes the wiring's masks and the section's directions,
	 * and returns 0 or -errno. Sets *key to the key at fault, if there is one.
	 */
	int (*check)(struct section *section, const struct config *config, const char **key,
	             struct failure *why);
	/* For --check: its settings in a line, without the line end. */
	void (*describe)(const struct section *section, FILE *out);
	/* Brings its link to life, and ends it after all jobs have ended. See daemon/link.h. */
	int (*start)(struct link *link, struct failure *why);
	void (*stop)(struct link *link);
};

struct section {
	char name[16]; /* a driver's in upper case, any other in lower case */
	const struct section_type *type;
	void *settings;
	struct wiring wiring;
	bool writes, reads; /* the directions that a driver has */
	struct driver_rules rules;
	struct text_options text;
	int leader, trailer;
};

struct config {
	char *path; /* relative file names in it start at its folder */
	struct section sections[CONFIG_SECTIONS_MAX]; /* in the file's order; [machine] always */
	size_t count;
	/* From [assign], in upper case, or empty. Each is a fitting driver, CRT, BAT or HOST. */
	char assign[DEVICE_COUNT][16];
};

/* Each returns NULL and says why, naming file, line and key. */
struct config *config_load(const char *path, struct failure *why);
struct config *config_parse(const char *path, const char *text, size_t size, struct failure *why);
struct config *config_bench(struct failure *why);
void config_free(struct config *config);

/* By name in any case, or NULL. */
const struct section *config_find(const struct config *config, const char *name);

/* Parsers for config_key, with the type of their field. */
#define CONFIG_PARSER(name) \
	int name(const struct config_key *key, void *field, const char *value, struct failure *why)
CONFIG_PARSER(config_time);   /* int64_t in ns, from min to max */
CONFIG_PARSER(config_number); /* int, from min to max */
CONFIG_PARSER(config_choice); /* int or enum: the index in `choices` */
CONFIG_PARSER(config_switch); /* bool: choices[0] or [1]; without them no/yes, off/on */
CONFIG_PARSER(config_string); /* char[max] */
CONFIG_PARSER(config_pins);   /* struct wiring: min to max lines, from `signal` on */

/* The types, each defined beside the code that it configures. */
extern const struct section_type centronics_section, sif1000_out_section, sif1000_in_section,
	v24_section, machine_section, userport_section;

/* The keys about text that every driver takes; offsets into struct text_options. */
extern const struct config_key text_keys[];

/* A key in a table of pins. */
#define CONFIG_PINS(key, first, least, most)                                        \
	{                                                                           \
		.name = (key), .parse = config_pins, .min = (least), .max = (most), \
		.signal = (first)                                                   \
	}
