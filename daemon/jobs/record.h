/*
 * How far each logical device's last job got, in shared memory that outlives the daemon.
 *
 * The driver's thread only stores to the tally. All else that the count needs is written before a
 * transfer starts, so the record is true wherever the process is killed.
 */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#include "daemon/device.h"
#include "daemon/text/encoder.h"
#include "gpio/channel.h"

/* A batch is filled until it has this many bytes for the device. */
#define BATCH_SIZE 4096
#define BATCH_ROOM (BATCH_SIZE + ENCODER_OUT_MAX)

/* A mark is 2 x the input bytes that are done, plus 1 if the next one is uncertain or half out. */
struct record {
	uint64_t number;
	uint64_t failed_number;  /* of the latest job that failed, or 0 */
	_Atomic uint64_t mark;   /* while `moving` is not set */
	_Atomic uint32_t moving; /* the mark is marks[start + the tally's count] */
	_Atomic uint32_t open;   /* the job has not ended */
	uint32_t start;
	struct tally tally;
	uint64_t replaced, late_frames;
	struct failure failure;
	uint64_t marks[BATCH_ROOM + 1]; /* for each count of the batch's bytes that are out */
};

uint64_t record_mark(const struct record *record);

struct records;

/*
 * Maps the records of the mount at `mount_path`, and notes a failure in those of jobs that a dead
 * daemon left open. Without a place for the file it logs why and uses plain memory.
 */
struct records *records_open(const char *mount_path);
struct record *records_get(struct records *records, enum device device);

/* Stays the same for as long as the jobs' numbers go on. */
uint64_t records_instance(const struct records *records);

/* Removes the file, unless it tells of a failed job. */
void records_close(struct records *records);
