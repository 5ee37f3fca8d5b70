#include "daemon/config/config.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "daemon/config/entries.h"
#include "daemon/endpoint.h"

#define DAY_NS (86400 * NS_PER_S)
#define BLANK_ROWS_MAX 100000
#define IN_SECTION(field) .offset = offsetof(struct section, field)

static const struct section_type *const interfaces[] = {
	&centronics_section, &sif1000_out_section, &sif1000_in_section, &v24_section, NULL,
};
static const struct section_type *const named_sections[] = { &machine_section, &userport_section,
	                                                     NULL };

static const char *const fault_choices[] = { "wait", "fail", NULL };
static const char *const high_bits_choices[] = { "refuse", "strip", NULL };

static const struct config_key line_keys[] = {
	{ "chip", config_string, IN_SECTION(wiring.chip),
	  .max = sizeof(((struct wiring *)0)->chip) },
	{ 0 },
};

static const struct config_key driver_keys[] = {
	{ "timeout", config_time, IN_SECTION(rules.timeout_ns), .max = DAY_NS },
	{ "idle", config_time, IN_SECTION(rules.idle_ns), .max = DAY_NS },
	{ "on_fault", config_switch, IN_SECTION(rules.fail_on_fault), .choices = fault_choices },
	{ "high_bits", config_switch, IN_SECTION(rules.strip), .choices = high_bits_choices },
	{ "leader", config_number, IN_SECTION(leader), .max = BLANK_ROWS_MAX },
	{ "trailer", config_number, IN_SECTION(trailer), .max = BLANK_ROWS_MAX },
	{ 0 },
};

/* A section's head and its keys. */
struct block {
	const struct config_entry *head, *end;
};

struct parser {
	struct config *config;
	struct block blocks[CONFIG_SECTIONS_MAX], assign;
	struct failure *why;
};

/* Puts file, line and key in front of the reason. */
static int blame(struct parser *parser, const struct config_entry *entry)
{
	if (!entry)
		return failure_prefix(parser->why, "%s: ", parser->config->path);
	if (!entry->key)
		return failure_prefix(parser->why, "%s:%u: [%s]: ", parser->config->path,
		                      entry->line, entry->value);
	return failure_prefix(parser->why, "%s:%u: %s: ", parser->config->path, entry->line,
	                      entry->key);
}

#define REFUSE(parser, entry, ...) \
	(failure_set((parser)->why, EINVAL, __VA_ARGS__), blame(parser, entry))

static const struct config_entry *find_key(struct block block, const char *key)
{
	for (const struct config_entry *entry = block.head; key && entry && ++entry < block.end;)
		if (!strcasecmp(entry->key, key))
			return entry;
	return NULL;
}

static const struct section_type *find_type(const struct section_type *const *types,
                                            const char *name)
{
	while (*types && strcasecmp((*types)->name, name) != 0)
		types++;
	return *types;
}

static void copy_upper(char *to, size_t size, const char *from)
{
	snprintf(to, size, "%s", from);
	for (; *to; to++)
		*to = toupper((unsigned char)*to);
}

static int apply_key(struct parser *parser, struct section *section,
                     const struct config_entry *entry)
{
	const struct section_type *type = section->type;
	const struct {
		const struct config_key *keys;
		void *base;
	} tables[] = {
		{ type->pins, &section->wiring },
		{ type->keys, section->settings },
		{ type->has_lines ? line_keys : NULL, section },
		{ type->is_driver ? driver_keys : NULL, section },
		{ type->is_driver ? text_keys : NULL, &section->text },
	};
	char known[300] = "";

	for (size_t i = 0; i < sizeof(tables) / sizeof(*tables); i++) {
		for (const struct config_key *key = tables[i].keys; key && key->name; key++) {
			char *field = (char *)tables[i].base + key->offset;

			if (!strcasecmp(key->name, entry->key))
				return key->parse(key, field, entry->value, parser->why)
				               ? blame(parser, entry)
				               : 0;
			snprintf(known + strlen(known), sizeof(known) - strlen(known), " %s",
			         key->name);
		}
	}
	return REFUSE(parser, entry, "unknown key in [%s], which takes:%s", section->name, known);
}

static int check_driver_name(struct parser *parser, const struct config_entry *head)
{
	static const char *const taken[] = { "CRT",  "BAT",   "HOST",   "ASGN",
		                             "TIME", "CLOAD", "SETSIO", "CTL" };
	const char *name = head->value;
	size_t length = 0;

	while (isalnum((unsigned char)name[length]))
		length++;
	if (name[length] || length > CONFIG_NAME_MAX || !isalpha((unsigned char)*name))
		return REFUSE(parser, head,
		              "a driver's name is up to %d letters and digits, with a letter first",
		              CONFIG_NAME_MAX);
	for (size_t i = 0; i < sizeof(taken) / sizeof(*taken); i++)
		if (!strcasecmp(name, taken[i]))
			return REFUSE(parser, head,
			              "this name is built in; give the driver another");
	return 0;
}

static struct section *add_section(struct parser *parser, const struct section_type *type,
                                   const char *name, struct block block)
{
	struct config *config = parser->config;
	struct section *section = &config->sections[config->count];

	section->settings = calloc(1, type->settings_size + 1);
	if (!section->settings) {
		failure_no_memory(parser->why);
		return NULL;
	}
	parser->blocks[config->count++] = block;
	section->type = type;
	if (type->is_driver)
		copy_upper(section->name, sizeof(section->name), name);
	else
		snprintf(section->name, sizeof(section->name), "%s", type->name);
	memcpy(section->wiring.name, section->name, sizeof(section->name));
	section->rules =
		(struct driver_rules){ .timeout_ns = 60 * NS_PER_S, .idle_ns = 2 * NS_PER_S };
	section->leader = section->trailer = ROWS_UNSET;
	if (type->defaults)
		type->defaults(section);
	return section;
}

static int read_section(struct parser *parser, struct block block)
{
	const struct config_entry *head = block.head;
	const struct section_type *type = find_type(named_sections, head->value);
	const struct config_entry *interface = type ? NULL : find_key(block, "interface");
	struct section *section;

	if (!type && !interface)
		return REFUSE(
			parser, head,
			"unknown section; a driver needs the key `interface`, and the others are "
			"[machine], [assign] and [userport]");
	if (interface) {
		type = find_type(interfaces, interface->value);
		if (!type)
			return REFUSE(parser, interface,
			              "`%s` is not known here; write centronics, sif1000-out, "
			              "sif1000-in or v24",
			              interface->value);
		if (check_driver_name(parser, head))
			return -EINVAL;
	}
	/* One place is kept for a [machine] that the file lacks. */
	if (parser->config->count >= CONFIG_SECTIONS_MAX - 1)
		return REFUSE(parser, head, "too many sections; the limit is %d",
		              CONFIG_SECTIONS_MAX - 1);

	section = add_section(parser, type, head->value, block);
	for (const struct config_entry *entry = head + 1; section && entry < block.end; entry++)
		if (entry != interface && apply_key(parser, section, entry))
			return -EINVAL;
	return section ? 0 : -ENOMEM;
}

static int read_block(struct parser *parser, struct block block)
{
	const struct config_entry *head = block.head;
	bool is_assign = !strcasecmp(head->value, "assign");

	if (is_assign ? parser->assign.head != NULL
	              : config_find(parser->config, head->value) != NULL)
		return REFUSE(parser, head, "this section stands twice; join the two");
	for (const struct config_entry *entry = head + 1; entry < block.end; entry++)
		if (find_key(block, entry->key) != entry)
			return REFUSE(parser, entry, "this key stands twice, first in line %u",
			              find_key(block, entry->key)->line);
	if (!is_assign)
		return read_section(parser, block);
	parser->assign = block;
	return 0;
}

static int read_assignment(struct parser *parser, const struct config_entry *entry)
{
	enum device device = device_find(entry->key);
	/* inih splits `LIST:=X` at the colon. */
	const char *name = entry->value + strspn(entry->value, "= ");
	const struct section *driver = config_find(parser->config, name);
	bool fits;

	if (device == DEVICE_NONE)
		return REFUSE(parser, entry,
		              "unknown key in [assign], which takes: CONST READER PUNCH LIST");
	if (driver && driver->type->is_driver)
		fits = device == DEVICE_READER
		               ? driver->reads
		               : driver->writes && (device != DEVICE_CONST || driver->reads);
	else if (!strcasecmp(name, "CRT"))
		fits = device == DEVICE_CONST || device == DEVICE_LIST;
	else if (!strcasecmp(name, "BAT"))
		fits = device == DEVICE_CONST;
	else if (!strcasecmp(name, "HOST"))
		fits = true;
	else
		return REFUSE(
			parser, entry,
			"there is no driver `%s`; name a section that has an `interface`, or HOST",
			name);
	if (!fits)
		return REFUSE(parser, entry, "%s cannot serve %s; assign a driver that %s", name,
		              device_name(device),
		              device == DEVICE_CONST    ? "reads and writes"
		              : device == DEVICE_READER ? "reads"
		                                        : "writes");
	copy_upper(parser->config->assign[device], sizeof(parser->config->assign[device]), name);
	return 0;
}

static int check_section(struct parser *parser, size_t index)
{
	struct section *section = &parser->config->sections[index];
	struct block block = parser->blocks[index];
	const char *key = NULL;

	section->text.path.strip = section->rules.strip;
	if (section->type->check &&
	    section->type->check(section, parser->config, &key, parser->why))
		return blame(parser, find_key(block, key) ?: block.head);
	return 0;
}

static int read_entries(struct parser *parser, const struct config_entries *entries)
{
	struct config *config = parser->config;
	int err = 0;

	if (entries->count && entries->all[0].key)
		return REFUSE(parser, entries->all, "this key stands before the first [section]");
	for (size_t head = 0, end; head < entries->count && !err; head = end) {
		for (end = head + 1; end < entries->count && entries->all[end].key;)
			end++;
		err = read_block(parser, (struct block){ entries->all + head, entries->all + end });
	}
	if (!err && !config_find(config, "machine") &&
	    !add_section(parser, &machine_section, "machine", (struct block){ 0 }))
		err = -ENOMEM;
	for (size_t i = 0; i < config->count && !err; i++)
		err = check_section(parser, i);
	for (const struct config_entry *entry = parser->assign.head;
	     entry && !err && ++entry < parser->assign.end;)
		err = read_assignment(parser, entry);
	return err;
}

struct config *config_parse(const char *path, const char *text, size_t size, struct failure *why)
{
	struct parser parser = { .config = calloc(1, sizeof(*parser.config)), .why = why };
	struct config_entries entries;
	int err;

	if (!parser.config || !(parser.config->path = strdup(path))) {
		failure_no_memory(why);
		free(parser.config);
		return NULL;
	}
	err = config_entries_read(&entries, text, size, why);
	if (!err)
		err = read_entries(&parser, &entries);
	else if (entries.error_line)
		failure_prefix(why, "%s:%u: ", path, entries.error_line);
	else
		blame(&parser, NULL);
	config_entries_free(&entries);
	if (!err)
		return parser.config;
	config_free(parser.config);
	return NULL;
}

struct config *config_load(const char *path, struct failure *why)
{
	char *text = malloc(CONFIG_SIZE_MAX + 1);
	FILE *file = text ? fopen(path, "re") : NULL;
	size_t size = file ? fread(text, 1, CONFIG_SIZE_MAX + 1, file) : 0;
	struct config *config = NULL;

	if (!file || ferror(file))
		failure_set(why, errno,
		            "cannot read %s: %m; name a configuration with -c, or try --sim", path);
	else if (size > CONFIG_SIZE_MAX)
		failure_set(why, EFBIG, "%s is larger than %d KiB; is it the right file?", path,
		            CONFIG_SIZE_MAX / 1024);
	else
		config = config_parse(path, text, size, why);
	if (file)
		fclose(file);
	free(text);
	return config;
}

void config_free(struct config *config)
{
	if (!config)
		return;
	for (size_t i = 0; i < config->count; i++)
		free(config->sections[i].settings);
	free(config->path);
	free(config);
}

const struct section *config_find(const struct config *config, const char *name)
{
	for (size_t i = 0; i < config->count; i++)
		if (!strcasecmp(config->sections[i].name, name))
			return &config->sections[i];
	return NULL;
}
