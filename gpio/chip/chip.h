/*
 * One GPIO chip and one set of its lines: all that kcd needs of libgpiod, whichever version it is.
 *
 * Levels are those at the pin. Bit N of a mask is the line offsets[N] of the plan. One thread at a
 * time uses a chip; open it again for another set of lines. Errors are -errno.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define CHIP_CONSUMER "kcd"
#define CHIP_LINES_MAX 64
#define CHIP_EDGES_MAX 64
#define CHIP_NAME_SIZE 32
#define LINE_BIT(index) (UINT64_C(1) << (index))

struct chip;

struct line_info {
	char name[CHIP_NAME_SIZE];
	char consumer[CHIP_NAME_SIZE];
	bool used;
};

struct line_plan {
	/* These stay the same from one chip_hold to the next. */
	size_t count;
	unsigned offsets[CHIP_LINES_MAX];
	uint64_t steady; /* always outputs, with the same pull */
	uint64_t loose;  /* may change direction while their neighbours are driven */

	uint64_t outputs, levels;
	uint64_t pulled_up;       /* the others are pulled down */
	uint64_t rising, falling; /* of inputs */
};

struct line_edge {
	int64_t time_ns;
	unsigned index;
	bool level;
	bool gap; /* the kernel dropped, or may have dropped, edges next to this one */
};

/* Returns NULL and sets errno. */
struct chip *chip_open(const char *path);
void chip_close(struct chip *chip);

const char *chip_label(struct chip *chip);
unsigned chip_line_count(struct chip *chip);
int chip_line_info(struct chip *chip, unsigned offset, struct line_info *info);

/*
 * Takes the lines, or changes those that are taken. A steady or loose line that stays an output is
 * driven throughout. After a failure only chip_close may follow.
 */
int chip_hold(struct chip *chip, const struct line_plan *plan);

int chip_write(struct chip *chip, uint64_t mask, uint64_t levels);
/* Bits outside `mask` are undefined. */
int chip_read(struct chip *chip, uint64_t mask, uint64_t *levels);

/* The descriptors that become readable with edges, until the next chip_hold. Returns how many. */
size_t chip_edge_fds(struct chip *chip, int fds[CHIP_LINES_MAX]);

/* Returns how many edges it took from `fd`, oldest first. Never blocks. */
int chip_read_edges(struct chip *chip, int fd, struct line_edge edges[CHIP_EDGES_MAX]);
