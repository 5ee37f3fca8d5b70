/* Runs the instruction exerciser, a CP/M program, in the machine's own glue around the CPU. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "emu/kc.h"

#define TPA 0x100
#define BDOS 5
#define PRINT_CHARACTER 2

struct exercise {
	char output[8192];
	size_t size;
	bool over;
};

static void put(struct exercise *exercise, uint8_t character)
{
	if (character == '\r' || exercise->size + 1 == sizeof(exercise->output))
		return;
	exercise->output[exercise->size++] = (char)character;
	putchar(character);
	fflush(stdout);
}

static enum kc_verdict print(struct kc *kc, struct kc_trap *trap)
{
	if ((kc_get(kc, regBC) & 0xff) == PRINT_CHARACTER)
		put(trap->arg, kc_get(kc, regDE));
	else
		for (uint16_t at = kc_get(kc, regDE); kc->memory[at] != '$'; at++)
			put(trap->arg, kc->memory[at]);
	kc_return(kc, 0, false);
	return KC_GO_ON;
}

static enum kc_verdict end(struct kc *kc, struct kc_trap *trap)
{
	(void)kc;
	((struct exercise *)trap->arg)->over = true;
	return KC_WAIT;
}

int main(int argc, char **argv)
{
	static struct kc kc;
	static struct exercise exercise;
	struct kc_trap traps[] = { { BDOS, print, &exercise, NULL }, { 0, end, &exercise, NULL } };
	FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;

	if (!file || kc_init(&kc, kc_builtin_os()) ||
	    !fread(&kc.memory[TPA], 1, KC_RAM_END - TPA, file)) {
		fputs("usage: zexdoc ZEXDOC.COM\n", stderr);
		return 2;
	}
	fclose(file);
	kc_trap_add(&kc, &traps[0]);
	kc_trap_add(&kc, &traps[1]);
	kc_poke_word(&kc, BDOS + 1, KC_RAM_END);
	kc_set(&kc, regPC, TPA);
	while (!exercise.over)
		kc_run(&kc, kc.t + KC_HZ / 10);
	printf("\n%llu T-states\n", (unsigned long long)kc.t);
	kc_destroy(&kc);
	return strstr(exercise.output, "ERROR") || !strstr(exercise.output, "Tests complete");
}
