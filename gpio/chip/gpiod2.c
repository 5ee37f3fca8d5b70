/* chip.h on libgpiod 2, where one request holds all the lines, each with settings of its own. */
#include "gpio/chip/chip.h"

#include <errno.h>
#include <fcntl.h>
#include <gpiod.h>
#include <stdio.h>
#include <stdlib.h>

/* The most edges that the kernel will keep. It then drops the oldest, and their numbers show it. */
#define KERNEL_FIFO_SIZE 1024

struct chip {
	struct gpiod_chip *handle;
	struct gpiod_chip_info *info;
	struct gpiod_edge_event_buffer *events;
	struct gpiod_line_request *request;
	struct line_plan plan;
	uint32_t edge_numbers[CHIP_LINES_MAX]; /* of each line's last edge */
};

struct chip *chip_open(const char *path)
{
	struct chip *chip = calloc(1, sizeof(*chip));

	if (chip && (chip->handle = gpiod_chip_open(path)) &&
	    (chip->info = gpiod_chip_get_info(chip->handle)) &&
	    (chip->events = gpiod_edge_event_buffer_new(CHIP_EDGES_MAX)))
		return chip;

	int err = errno;

	chip_close(chip);
	errno = err;
	return NULL;
}

void chip_close(struct chip *chip)
{
	if (!chip)
		return;
	gpiod_line_request_release(chip->request);
	gpiod_edge_event_buffer_free(chip->events);
	gpiod_chip_info_free(chip->info);
	gpiod_chip_close(chip->handle);
	free(chip);
}

const char *chip_label(struct chip *chip)
{
	return gpiod_chip_info_get_label(chip->info);
}

unsigned chip_line_count(struct chip *chip)
{
	return gpiod_chip_info_get_num_lines(chip->info);
}

int chip_line_info(struct chip *chip, unsigned offset, struct line_info *info)
{
	struct gpiod_line_info *line = gpiod_chip_get_line_info(chip->handle, offset);

	if (!line)
		return -errno;
	snprintf(info->name, sizeof(info->name), "%s", gpiod_line_info_get_name(line) ?: "");
	snprintf(info->consumer, sizeof(info->consumer), "%s",
	         gpiod_line_info_get_consumer(line) ?: "");
	info->used = gpiod_line_info_is_used(line);
	gpiod_line_info_free(line);
	return 0;
}

static int configure_line(struct gpiod_line_config *config, const struct line_plan *plan,
                          size_t index)
{
	static const enum gpiod_line_edge edges[2][2] = {
		{ GPIOD_LINE_EDGE_NONE, GPIOD_LINE_EDGE_FALLING },
		{ GPIOD_LINE_EDGE_RISING, GPIOD_LINE_EDGE_BOTH },
	};
	struct gpiod_line_settings *line = gpiod_line_settings_new();
	const uint64_t bit = LINE_BIT(index);

	if (!line)
		return -ENOMEM;
	gpiod_line_settings_set_direction(line, plan->outputs & bit ? GPIOD_LINE_DIRECTION_OUTPUT
	                                                            : GPIOD_LINE_DIRECTION_INPUT);
	gpiod_line_settings_set_output_value(line, plan->levels >> index & 1);
	gpiod_line_settings_set_bias(line, plan->pulled_up & bit ? GPIOD_LINE_BIAS_PULL_UP
	                                                         : GPIOD_LINE_BIAS_PULL_DOWN);
	gpiod_line_settings_set_edge_detection(
		line, edges[plan->rising >> index & 1][plan->falling >> index & 1]);

	int err = gpiod_line_config_add_line_settings(config, &plan->offsets[index], 1, line)
	                  ? -errno
	                  : 0;

	gpiod_line_settings_free(line);
	return err;
}

static int request(struct chip *chip, struct gpiod_line_config *lines)
{
	struct gpiod_request_config *config = gpiod_request_config_new();
	int err = 0;

	if (!config)
		return -ENOMEM;
	gpiod_request_config_set_consumer(config, CHIP_CONSUMER);
	gpiod_request_config_set_event_buffer_size(config, KERNEL_FIFO_SIZE);
	chip->request = gpiod_chip_request_lines(chip->handle, config, lines);
	if (!chip->request || fcntl(gpiod_line_request_get_fd(chip->request), F_SETFL, O_NONBLOCK))
		err = -errno;
	gpiod_request_config_free(config);
	return err;
}

int chip_hold(struct chip *chip, const struct line_plan *plan)
{
	struct gpiod_line_config *config = gpiod_line_config_new();
	int err = config ? 0 : -ENOMEM;

	for (size_t i = 0; !err && i < plan->count; i++)
		err = configure_line(config, plan, i);
	if (!err && !chip->request)
		err = request(chip, config);
	else if (!err && gpiod_line_request_reconfigure_lines(chip->request, config))
		err = -errno;
	gpiod_line_config_free(config);
	chip->plan = *plan;
	return err;
}

/* Lists the lines of `mask`, and their bits of `levels` in the same order. Returns how many. */
static size_t gather(struct chip *chip, uint64_t mask, uint64_t levels, unsigned *offsets,
                     enum gpiod_line_value *values)
{
	size_t count = 0;

	for (; mask; mask &= mask - 1, count++) {
		offsets[count] = chip->plan.offsets[__builtin_ctzll(mask)];
		values[count] = levels >> __builtin_ctzll(mask) & 1;
	}
	return count;
}

int chip_write(struct chip *chip, uint64_t mask, uint64_t levels)
{
	enum gpiod_line_value values[CHIP_LINES_MAX];
	unsigned offsets[CHIP_LINES_MAX];
	size_t count = gather(chip, mask, levels, offsets, values);

	if (count && gpiod_line_request_set_values_subset(chip->request, count, offsets, values))
		return -errno;
	return 0;
}

int chip_read(struct chip *chip, uint64_t mask, uint64_t *levels)
{
	enum gpiod_line_value values[CHIP_LINES_MAX];
	unsigned offsets[CHIP_LINES_MAX];
	size_t count = gather(chip, mask, 0, offsets, values);

	*levels = 0;
	if (count && gpiod_line_request_get_values_subset(chip->request, count, offsets, values))
		return -errno;
	for (size_t i = 0; i < count; i++, mask &= mask - 1)
		*levels |= (uint64_t)values[i] << __builtin_ctzll(mask);
	return 0;
}

size_t chip_edge_fds(struct chip *chip, int fds[CHIP_LINES_MAX])
{
	fds[0] = gpiod_line_request_get_fd(chip->request);
	return (chip->plan.rising | chip->plan.falling) != 0;
}

int chip_read_edges(struct chip *chip, int fd, struct line_edge edges[CHIP_EDGES_MAX])
{
	int count =
		gpiod_line_request_read_edge_events(chip->request, chip->events, CHIP_EDGES_MAX);

	(void)fd;
	if (count < 0)
		return errno == EAGAIN || errno == EINTR ? 0 : -errno;
	for (int i = 0; i < count; i++) {
		struct gpiod_edge_event *event = gpiod_edge_event_buffer_get_event(chip->events, i);
		uint32_t number = gpiod_edge_event_get_line_seqno(event);
		unsigned index = 0;

		while (chip->plan.offsets[index] != gpiod_edge_event_get_line_offset(event))
			index++;
		edges[i] = (struct line_edge){
			.time_ns = gpiod_edge_event_get_timestamp_ns(event),
			.index = index,
			.level = gpiod_edge_event_get_event_type(event) ==
			         GPIOD_EDGE_EVENT_RISING_EDGE,
			.gap = number != chip->edge_numbers[index] + 1,
		};
		chip->edge_numbers[index] = number;
	}
	return count;
}
