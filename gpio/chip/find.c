#include "gpio/chip/find.h"

#include <ctype.h>
#include <errno.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "gpio/chip/header.h"

/* What a look through all chips has met. */
struct survey {
	struct chip *match;
	dev_t device;
	char labels[160];
	struct failure closed; /* why a chip could not be opened */
};

static struct chip *open_path(const char *path, dev_t *device, struct failure *why)
{
	char real[PATH_MAX];
	struct stat status;
	struct chip *chip;

	/* libgpiod 1 takes a symbolic link for something other than a chip. */
	if (realpath(path, real) && !stat(real, &status) && (chip = chip_open(real))) {
		*device = status.st_rdev;
		return chip;
	}
	if (errno == EACCES || errno == EPERM)
		failure_set(why, errno, "no permission to open %s; join its group, usually gpio",
		            path);
	else if (errno == ENOTTY || errno == ENODEV)
		failure_set(why, ENODEV, "%s is not a GPIO chip; gpiodetect lists them", path);
	else
		failure_set(why, errno, "cannot open the GPIO chip %s: %s; gpiodetect lists them",
		            path, strerror(errno));
	return NULL;
}

static int survey_chip(struct survey *survey, const char *path, const char *wanted,
                       struct failure *why)
{
	dev_t device;
	struct chip *chip = open_path(path, &device, &survey->closed);

	if (!chip)
		return 0;

	const char *label = chip_label(chip);
	bool matches = *wanted ? !strcmp(label, wanted) : header_has_label(label);
	size_t used = strlen(survey->labels);
	int err = 0;

	snprintf(survey->labels + used, sizeof(survey->labels) - used, "%s%s", used ? ", " : "",
	         label);
	if (matches && !survey->match) {
		survey->match = chip;
		survey->device = device;
		return 0;
	}
	if (matches && device != survey->device)
		err = failure_set(why, ENOTUNIQ,
		                  "more than one GPIO chip could be %s; set `chip` to a path such "
		                  "as %s",
		                  *wanted ? wanted : "the Raspberry Pi's header", path);
	chip_close(chip);
	return err;
}

static void explain_absence(const struct survey *survey, const char *wanted, struct failure *why)
{
	if (survey->closed.err)
		*why = survey->closed;
	else if (!*survey->labels)
		failure_set(
			why, ENODEV,
			"cannot find %s: this computer has no GPIO chip; --sim runs without one",
			*wanted ? wanted : "the Raspberry Pi's header");
	else if (*wanted)
		failure_set(why, ENODEV, "no GPIO chip has the label %s; set `chip` to one of: %s",
		            wanted, survey->labels);
	else
		failure_set(why, ENODEV,
		            "no GPIO chip is a Raspberry Pi's header; set `chip` to one of: %s",
		            survey->labels);
}

/* Chip numbers change from one kernel to the next, and labels do not. */
static struct chip *open_label(const char *wanted, dev_t *device, struct failure *why)
{
	struct survey survey = { 0 };
	glob_t paths = { 0 };
	int err = 0;

	glob("/dev/gpiochip*", 0, NULL, &paths);
	for (size_t i = 0; !err && i < paths.gl_pathc; i++)
		err = survey_chip(&survey, paths.gl_pathv[i], wanted, why);
	globfree(&paths);
	if (err) {
		chip_close(survey.match);
		return NULL;
	}
	if (!survey.match)
		explain_absence(&survey, wanted, why);
	*device = survey.device;
	return survey.match;
}

struct chip *find_chip(const struct wiring *wiring, dev_t *device, struct failure *why)
{
	struct chip *chip = strchr(wiring->chip, '/') ? open_path(wiring->chip, device, why)
	                                              : open_label(wiring->chip, device, why);

	if (!chip)
		failure_prefix(why, "%s: ", wiring->name);
	return chip;
}

/* Returns -1 if the chip has no such line. */
static int find_offset(struct chip *chip, const struct pin *pin)
{
	unsigned count = chip_line_count(chip);
	int number = pin_number(pin);
	struct line_info info;

	/* Older kernels name some of the header's lines after their other use, such as TXD0. */
	if (number >= 0 &&
	    (isdigit((unsigned char)*pin->line) || header_has_label(chip_label(chip))))
		return (unsigned)number < count ? number : -1;
	for (unsigned offset = 0; offset < count; offset++)
		if (!chip_line_info(chip, offset, &info) && !strcmp(info.name, pin->line))
			return offset;
	return -1;
}

static const char *advice_on_owner(const char *owner)
{
	if (!strcmp(owner, CHIP_CONSUMER))
		return "stop that one first (systemctl stop kcd)";
	if (!strncmp(owner, "spi", 3))
		return "set dtparam=spi=off in config.txt, or choose another line";
	return "free it there, or choose another line";
}

int find_free_pin(struct chip *chip, const struct pin *pin, struct failure *why)
{
	int offset = find_offset(chip, pin);
	struct line_info info;

	if (offset < 0)
		return failure_set(
			why, ENXIO,
			"the chip %s has no such line; it has 0 to %u, and gpioinfo lists "
			"their names",
			chip_label(chip), chip_line_count(chip) - 1);

	int err = chip_line_info(chip, offset, &info);

	if (err)
		return failure_set(why, -err, "the chip %s does not answer: %s", chip_label(chip),
		                   strerror(-err));
	if (info.used)
		return failure_set(why, EBUSY, "that line is in use by %s; %s",
		                   *info.consumer ? info.consumer : "the kernel",
		                   advice_on_owner(info.consumer));
	return offset;
}

int find_free_line(struct chip *chip, const struct wiring *wiring, enum signal signal,
                   struct failure *why)
{
	int offset = find_free_pin(chip, &wiring->pins[signal], why);
	char where[WIRING_WHERE_SIZE];

	if (offset < 0)
		failure_prefix(why, "%s: %s, but ", wiring->name,
		               wiring_where(wiring, signal, where));
	return offset;
}
