/*
 * Plays what a Z80 program did on its user port onto lines, from a thread of its own, and tells
 * what comes back. The machine runs ahead and queues its moves, each with the time since the one
 * before. The player counts that time from when the last move had really been made, so a pulse or
 * a set-up time can only grow.
 *
 * All functions are for the machine's thread.
 */
#pragma once

#include "gpio/driver.h"

#define PLAYER_QUEUE_SIZE 2048

enum move_kind {
	MOVE_LINES,  /* the PIO was written */
	MOVE_BEEP,   /* the beeper changed */
	MOVE_SAMPLE, /* the machine waits for the inputs as they are at this time */
	MOVE_ARM,    /* the CTC was written: edges up to here are old */
	MOVE_BEGIN,  /* of a job, for which lines that others share are kept */
	MOVE_END,    /* likewise; completes the trace */
};

/* Each has the whole state of the outputs. */
struct move {
	int64_t gap_ns;
	enum move_kind kind;
	uint8_t driven, levels;
	bool beep;
	bool timed; /* made with interrupts off, as a program does when each T-state counts */
};

struct player_inputs {
	uint8_t levels;
	uint64_t edges;        /* on TRG so far, which starts high; the odd ones fell */
	uint64_t edges_at_arm; /* as many had come by the last MOVE_ARM */
};

struct player {
	/* The owner sets these before player_start. */
	struct driver driver;       /* `name` and `port` */
	uint8_t strobes;            /* lines that are released before the data moves */
	struct channel_waker owner; /* when the queue has drained, or a watched input has changed */

	struct move queue[PLAYER_QUEUE_SIZE];
	uint64_t added;                   /* the machine's alone */
	_Atomic uint64_t flushed, played; /* all count from the start */
	atomic_bool watching;
	atomic_uint late_frames;
	pthread_mutex_t lock; /* for the next two */
	struct player_inputs inputs;
	struct failure failure;
};

int player_start(struct player *player, struct failure *why);

/* Finishes the frame that it is in, and leaves the lines idle. */
void player_stop(struct player *player);

/* Moves wait for player_flush, so that a pulse or a frame is played as a whole. */
void player_add(struct player *player, const struct move *move);
void player_flush(struct player *player);
size_t player_room(const struct player *player);
bool player_drained(const struct player *player);

/* While this is on, the inputs are sampled and each change is told. */
void player_watch(struct player *player, bool on);
void player_inputs(struct player *player, struct player_inputs *inputs);

/* Returns true, once, if the lines have failed; moves are dropped until they work again. */
bool player_take_failure(struct player *player, struct failure *why);
