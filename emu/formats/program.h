/* A machine-code program, as Intel HEX gives it or as the OS would load it from tape. */
#pragma once

#include "emu/kc.h"

#define PROGRAM_NO_START 0xffff

/* Why a file was refused: a sentence that says what to do. */
struct complaint {
	char text[200];
};

/* Fills it in and returns -err. */
int complain(struct complaint *complaint, int err, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

enum program_use {
	BYTE_UNUSED,
	BYTE_PADDING, /* behind the end address: loaded where there is room, as the OS does */
	BYTE_NEEDED,
};

struct program {
	uint8_t bytes[0x10000];
	uint8_t use[0x10000]; /* enum program_use */
	uint16_t start;
};

/* True if it starts like Intel HEX, in ASCII, UTF-8 or UTF-16. */
bool hex_recognise(const uint8_t *bytes, size_t size);

/* True if more bytes could make it so. */
bool hex_may_follow(const uint8_t *bytes, size_t size);

/* The start address is that of a start record, or of the end record. Returns 0 or -errno. */
int hex_parse(struct program *program, const uint8_t *bytes, size_t size,
              struct complaint *complaint);

/* Returns -EFBIG if it needs memory that is no RAM, or that a driver has taken for itself. */
int program_check(const struct program *program, const struct kc *kc, struct complaint *complaint);

/* Ends whatever runs, loads it, and starts it as the prompt would; without a start, the prompt. */
void program_run(const struct program *program, struct kc *kc);
