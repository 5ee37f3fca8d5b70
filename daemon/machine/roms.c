/* ROM images that the user supplies. */
#include "daemon/machine/settings.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

/* A ROM may lie anywhere above the built-in 16 KiB of RAM. */
#define LOWEST_ROM 0x4000
#define OPCODE_JP 0xc3

/* Returns the file's size, which is at most `room`, or -errno. */
static ssize_t read_image(const struct config *config, const char *name, uint8_t *bytes,
                          size_t room, struct failure *why)
{
	const char *slash = config->path && *name != '/' ? strrchr(config->path, '/') : NULL;
	char path[PATH_MAX];
	struct stat status;
	ssize_t size;

	snprintf(path, sizeof(path), "%.*s%s", slash ? (int)(slash + 1 - config->path) : 0,
	         slash ? config->path : "", name);

	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);

	if (fd < 0)
		return failure_set(why, errno, "cannot open %s: %s; give the path of a ROM image",
		                   path, strerror(errno));
	if (fstat(fd, &status) || !S_ISREG(status.st_mode) || !status.st_size)
		size = failure_set(why, EINVAL, "%s is empty or no file; give a ROM image", path);
	else if (status.st_size > (off_t)room)
		size = failure_set(
			why, EFBIG,
			"%s has %lld bytes, and there is room for %zu; give a plain dump "
			"of the ROM",
			path, (long long)status.st_size, room);
	else if ((size = read(fd, bytes, room)) != status.st_size)
		size = failure_set(why, EIO, "cannot read all of %s", path);
	close(fd);
	return size;
}

static int load_os(struct roms *roms, const struct config *config, const char *name,
                   struct failure *why)
{
	uint8_t *os = &roms->bytes[KC_OS];

	if (!strcasecmp(name, "builtin")) {
		memcpy(os, kc_builtin_os(), KC_OS_SIZE);
		return 0;
	}

	ssize_t size = read_image(config, name, os, KC_OS_SIZE, why);

	if (size < 0)
		return size;
	if (size != KC_OS_SIZE || os[0] != OPCODE_JP || os[3] != OPCODE_JP)
		return failure_set(why, EINVAL,
		                   "%s is no KC 85/1 OS, which has %d bytes and starts with a jump "
		                   "table; give a dump of F000h-FFFFh, or `builtin`",
		                   name, KC_OS_SIZE);
	return 0;
}

static const struct rom *rom_within(const struct roms *roms, size_t address, size_t size)
{
	for (const struct rom *rom = roms->list; rom < roms->list + roms->count; rom++)
		if (address < rom->address + rom->size && rom->address < address + size)
			return rom;
	return NULL;
}

static int load_module(struct roms *roms, const struct config *config, const char *name,
                       uint16_t address, struct failure *why)
{
	ssize_t size = read_image(config, name, &roms->bytes[address], KC_COLOURS - address, why);

	if (size < 0)
		return size;

	const struct rom *other = rom_within(roms, address, size);

	if (other)
		return failure_set(why, EINVAL,
		                   "%s at %04Xh overlaps the ROM at %04Xh; write FILE@ADDRESS, or "
		                   "leave one out",
		                   name, address, other->address);
	roms->list[roms->count++] = (struct rom){ address, size };
	return 0;
}

static char *trim(char *text)
{
	size_t size = strlen(text);

	while (size && isspace((unsigned char)text[size - 1]))
		text[--size] = '\0';
	return text + strspn(text, " \t");
}

/* Cuts `@B800` off the end of `item`. Returns the address, or -errno. */
static long take_address(char *item, struct failure *why)
{
	char *at = strrchr(item, '@');
	char *end;

	if (!at || strpbrk(at, "/."))
		return KC_RAM_END;
	*at = '\0';

	long address = strtol(at + 1, &end, 16);

	if ((*end && strcasecmp(end, "h") != 0) || address < LOWEST_ROM || address >= KC_COLOURS ||
	    address % SETTINGS_PIECE)
		return failure_set(why, EINVAL,
		                   "%s is no place for a ROM; give a multiple of 400 from 4000 to "
		                   "E400, in hex",
		                   at + 1);
	return address;
}

static int load_list(struct roms *roms, const struct config *config, const char *value,
                     struct failure *why)
{
	char list[SETTINGS_PATH_SIZE];
	char *rest = list;
	int err = 0;

	snprintf(list, sizeof(list), "%s", value);
	for (size_t count = 0; !err && *value && rest; count++) {
		char *item = trim(strsep(&rest, ","));
		long address = take_address(item, why);

		if (address < 0)
			return (int)address;
		if (count == SETTINGS_ROMS_MAX)
			return failure_set(why, E2BIG, "more than %d ROMs; leave some out",
			                   SETTINGS_ROMS_MAX);
		err = load_module(roms, config, trim(item), address, why);
	}
	return err;
}

int roms_load(struct roms *roms, const struct machine_settings *settings,
              const struct config *config, const char **key, struct failure *why)
{
	*key = "os";
	if (load_os(roms, config, settings->os, why))
		return -why->err;
	*key = "basic";
	if (*settings->basic && load_module(roms, config, settings->basic, KC_RAM_END, why))
		return -why->err;
	*key = "rom";
	if (load_list(roms, config, settings->rom, why))
		return -why->err;
	*key = NULL;
	roms->free_piece = KC_COLOURS - SETTINGS_PIECE;
	while (rom_within(roms, roms->free_piece, SETTINGS_PIECE))
		roms->free_piece -= SETTINGS_PIECE;
	return 0;
}
