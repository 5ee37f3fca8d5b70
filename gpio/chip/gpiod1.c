/*
 * chip.h on libgpiod 1.6. There a request has one direction and one pull, is always written whole,
 * and has a single line if it reports edges. So the lines are held in groups of one kind each.
 */
#include "gpio/chip/chip.h"

#include <errno.h>
#include <fcntl.h>
#include <gpiod.h>
#include <stdio.h>
#include <stdlib.h>

#include "gpio/clock.h"

/* The kernel keeps this many edges of a line, and drops later ones without a sign. */
#define KERNEL_FIFO_SIZE 16

struct group {
	uint64_t mask; /* 0 while it holds nothing */
	int type, flags;
};

struct chip {
	struct gpiod_chip *handle;
	size_t count;
	struct gpiod_line *lines[CHIP_LINES_MAX];
	struct group groups[CHIP_LINES_MAX]; /* each at the index of its first line */
	uint64_t levels;
};

struct chip *chip_open(const char *path)
{
	struct chip *chip = calloc(1, sizeof(*chip));

	if (chip && (chip->handle = gpiod_chip_open(path)))
		return chip;
	free(chip);
	return NULL;
}

void chip_close(struct chip *chip)
{
	if (chip)
		gpiod_chip_close(chip->handle);
	free(chip);
}

const char *chip_label(struct chip *chip)
{
	return gpiod_chip_label(chip->handle);
}

unsigned chip_line_count(struct chip *chip)
{
	return gpiod_chip_num_lines(chip->handle);
}

int chip_line_info(struct chip *chip, unsigned offset, struct line_info *info)
{
	struct gpiod_line *line = gpiod_chip_get_line(chip->handle, offset);

	if (!line)
		return -errno;
	snprintf(info->name, sizeof(info->name), "%s", gpiod_line_name(line) ?: "");
	snprintf(info->consumer, sizeof(info->consumer), "%s", gpiod_line_consumer(line) ?: "");
	info->used = gpiod_line_is_used(line);
	return 0;
}

static bool has_edges(const struct group *group)
{
	return group->mask && group->type != GPIOD_LINE_REQUEST_DIRECTION_OUTPUT &&
	       group->type != GPIOD_LINE_REQUEST_DIRECTION_INPUT;
}

/* The group that line `index` leads under `plan`; its mask is 0 if an earlier line leads it. */
static struct group plan_group(const struct line_plan *plan, size_t index)
{
	const uint64_t bit = LINE_BIT(index);
	const uint64_t alone = plan->loose | plan->rising | plan->falling;
	const uint64_t traits[] = { plan->outputs, plan->steady, plan->pulled_up };
	struct group group = {
		.mask = UINT64_MAX >> (CHIP_LINES_MAX - plan->count) & ~alone,
		.type = GPIOD_LINE_REQUEST_DIRECTION_INPUT,
		.flags = plan->pulled_up & bit ? GPIOD_LINE_REQUEST_FLAG_BIAS_PULL_UP
		                               : GPIOD_LINE_REQUEST_FLAG_BIAS_PULL_DOWN,
	};

	for (size_t i = 0; i < sizeof(traits) / sizeof(*traits); i++)
		group.mask &= traits[i] & bit ? traits[i] : ~traits[i];
	if (alone & bit)
		group.mask = bit;
	else if (group.mask & (bit - 1))
		group.mask = 0;

	if (plan->outputs & bit)
		group.type = GPIOD_LINE_REQUEST_DIRECTION_OUTPUT;
	else if (plan->rising & plan->falling & bit)
		group.type = GPIOD_LINE_REQUEST_EVENT_BOTH_EDGES;
	else if (plan->rising & bit)
		group.type = GPIOD_LINE_REQUEST_EVENT_RISING_EDGE;
	else if (plan->falling & bit)
		group.type = GPIOD_LINE_REQUEST_EVENT_FALLING_EDGE;
	return group;
}

/* Lists the lines of `mask`, and their bits of `levels` in the same order. */
static void gather(struct chip *chip, uint64_t mask, uint64_t levels, struct gpiod_line_bulk *bulk,
                   int *values)
{
	gpiod_line_bulk_init(bulk);
	for (; mask; mask &= mask - 1) {
		int index = __builtin_ctzll(mask);

		values[bulk->num_lines] = levels >> index & 1;
		gpiod_line_bulk_add(bulk, chip->lines[index]);
	}
}

static int request(struct chip *chip, const struct group *group, uint64_t levels)
{
	struct gpiod_line_request_config config = { CHIP_CONSUMER, group->type, group->flags };
	struct gpiod_line_bulk bulk;
	int values[CHIP_LINES_MAX];

	gather(chip, group->mask, levels, &bulk, values);
	if (gpiod_line_request_bulk(&bulk, &config, values))
		return -errno;
	if (has_edges(group) && fcntl(gpiod_line_event_get_fd(bulk.lines[0]), F_SETFL, O_NONBLOCK))
		return -errno;
	return 0;
}

int chip_hold(struct chip *chip, const struct line_plan *plan)
{
	struct gpiod_line_bulk bulk;
	int values[CHIP_LINES_MAX];
	uint64_t kept = 0;

	for (; chip->count < plan->count; chip->count++) {
		unsigned offset = plan->offsets[chip->count];

		if (!(chip->lines[chip->count] = gpiod_chip_get_line(chip->handle, offset)))
			return -errno;
	}
	for (size_t i = 0; i < chip->count; i++) {
		struct group *old = &chip->groups[i], new = plan_group(plan, i);

		if (old->mask == new.mask && old->type == new.type && old->flags == new.flags)
			kept |= old->mask;
		else if (old->mask) {
			gather(chip, old->mask, 0, &bulk, values);
			gpiod_line_release_bulk(&bulk);
		}
		*old = new;
	}
	for (size_t i = 0; i < chip->count; i++) {
		uint64_t mask = chip->groups[i].mask & ~kept;
		int err = mask ? request(chip, &chip->groups[i], plan->levels) : 0;

		if (err)
			return err;
	}
	chip->levels = (chip->levels & kept) | (plan->levels & ~kept);
	return chip_write(chip, kept & plan->outputs & (chip->levels ^ plan->levels), plan->levels);
}

int chip_write(struct chip *chip, uint64_t mask, uint64_t levels)
{
	struct gpiod_line_bulk bulk;
	int values[CHIP_LINES_MAX];

	chip->levels = (chip->levels & ~mask) | (levels & mask);
	for (size_t i = 0; i < chip->count; i++) {
		if (!(chip->groups[i].mask & mask))
			continue;
		gather(chip, chip->groups[i].mask, chip->levels, &bulk, values);
		if (gpiod_line_set_value_bulk(&bulk, values))
			return -errno;
	}
	return 0;
}

int chip_read(struct chip *chip, uint64_t mask, uint64_t *levels)
{
	struct gpiod_line_bulk bulk;
	int values[CHIP_LINES_MAX];

	*levels = 0;
	for (size_t i = 0; i < chip->count; i++) {
		uint64_t rest = chip->groups[i].mask;

		if (!(rest & mask))
			continue;
		gather(chip, rest, 0, &bulk, values);
		if (gpiod_line_get_value_bulk(&bulk, values))
			return -errno;
		for (int *value = values; rest; rest &= rest - 1)
			*levels |= (uint64_t)*value++ << __builtin_ctzll(rest);
	}
	return 0;
}

size_t chip_edge_fds(struct chip *chip, int fds[CHIP_LINES_MAX])
{
	size_t count = 0;

	for (size_t i = 0; i < chip->count; i++)
		if (has_edges(&chip->groups[i]))
			fds[count++] = gpiod_line_event_get_fd(chip->lines[i]);
	return count;
}

int chip_read_edges(struct chip *chip, int fd, struct line_edge edges[CHIP_EDGES_MAX])
{
	struct gpiod_line_event events[KERNEL_FIFO_SIZE];
	int count = gpiod_line_event_read_fd_multiple(fd, events, KERNEL_FIFO_SIZE);
	unsigned index = 0;

	if (count < 0)
		return errno == EAGAIN || errno == EINTR ? 0 : -errno;
	while (!has_edges(&chip->groups[index]) ||
	       gpiod_line_event_get_fd(chip->lines[index]) != fd)
		index++;
	for (int i = 0; i < count; i++)
		edges[i] = (struct line_edge){
			.time_ns = events[i].ts.tv_sec * NS_PER_S + events[i].ts.tv_nsec,
			.index = index,
			.level = events[i].event_type == GPIOD_LINE_EVENT_RISING_EDGE,
			.gap = i == KERNEL_FIFO_SIZE - 1,
		};
	return count;
}
