#include "daemon/jobs/record.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/log.h"

#define MAGIC "kcd progress 1\n"

struct record_file {
	char magic[sizeof(MAGIC)];
	uint64_t instance;
	struct record devices[DEVICE_COUNT];
};

struct records {
	char path[PATH_MAX];
	struct record_file *file;
};

uint64_t record_mark(const struct record *record)
{
	uint32_t twice = record->tally.twice;
	uint64_t at = (uint64_t)record->start + twice / 2;

	if (!record->moving || at > BATCH_ROOM)
		return record->mark;
	return record->marks[at] | twice % 2;
}

/* Both places are in memory, so no byte of a job ever waits for a disk. */
static void choose_path(char path[PATH_MAX], const char *mount_path)
{
	const char *runtime = getenv("RUNTIME_DIRECTORY");
	uint64_t hash = UINT64_C(0xCBF29CE484222325); /* FNV-1a */
	char real[PATH_MAX];

	if (runtime) {
		snprintf(path, PATH_MAX, "%.*s/progress", (int)strcspn(runtime, ":"), runtime);
		return;
	}
	for (const char *at = realpath(mount_path, real) ? real : mount_path; *at; at++)
		hash = (hash ^ (uint8_t)*at) * UINT64_C(0x100000001B3);
	snprintf(path, PATH_MAX, "/dev/shm/kcd-%u-%016" PRIx64, (unsigned)geteuid(), hash);
}

static void *map_file(const char *path)
{
	int fd = open(path, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
	void *memory = MAP_FAILED;
	struct stat status;
	int err;

	if (fd < 0)
		return MAP_FAILED;
	if (fstat(fd, &status) || status.st_uid != geteuid() || status.st_nlink != 1)
		err = EPERM;
	else /* With its pages reserved, a full file system cannot raise SIGBUS later. */
		err = posix_fallocate(fd, 0, sizeof(struct record_file));
	if (!err)
		memory = mmap(NULL, sizeof(struct record_file), PROT_READ | PROT_WRITE, MAP_SHARED,
		              fd, 0);
	err = err ? err : errno;
	close(fd);
	errno = err;
	return memory;
}

static void bury(struct record *record, enum device device)
{
	uint64_t mark = record_mark(record);

	record->failure.text[sizeof(record->failure.text) - 1] = '\0';
	if (!record->open)
		return;
	record->mark = mark;
	record->moving = false;
	if (!record->failure.err)
		failure_set(&record->failure, ECONNABORTED,
		            "the daemon died during this job, after %" PRIu64 " bytes%s", mark / 2,
		            mark % 2 ? "; the next one is uncertain" : "");
	record->failed_number = record->number;
	record->open = false;
	log_line("%s: %s", device_name(device), record->failure.text);
}

struct records *records_open(const char *mount_path)
{
	struct records *records = calloc(1, sizeof(*records));
	void *memory;

	if (!records)
		return NULL;
	choose_path(records->path, mount_path);
	memory = map_file(records->path);
	if (memory == MAP_FAILED) {
		log_line("cannot use %s: %m; after a crash, a job's count will be lost",
		         records->path);
		records->path[0] = '\0';
		memory = mmap(NULL, sizeof(struct record_file), PROT_READ | PROT_WRITE,
		              MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	}
	if (memory == MAP_FAILED) {
		free(records);
		return NULL;
	}
	records->file = memory;
	if (records->file->magic[0] && memcmp(records->file->magic, MAGIC, sizeof(MAGIC)) != 0)
		memset(records->file, 0, sizeof(*records->file));
	if (!records->file->instance)
		records->file->instance = (uint64_t)time(NULL) << 32 ^ clock_now_ns();
	memcpy(records->file->magic, MAGIC, sizeof(MAGIC));
	for (enum device device = 0; device < DEVICE_COUNT; device++)
		bury(records_get(records, device), device);
	return records;
}

struct record *records_get(struct records *records, enum device device)
{
	return &records->file->devices[device];
}

uint64_t records_instance(const struct records *records)
{
	return records->file->instance;
}

void records_close(struct records *records)
{
	bool wanted = false;

	if (!records)
		return;
	for (enum device device = 0; device < DEVICE_COUNT; device++)
		wanted |= records_get(records, device)->failure.err != 0;
	if (!wanted && records->path[0])
		unlink(records->path);
	munmap(records->file, sizeof(*records->file));
	free(records);
}
