/*
 * The baseline for the machine's speed: libz80ex on flat memory, with no chips and no OS.
 * Usage: bare_z80 <PROGRAM. Runs it at 0300h until it calls 0005h.
 */
#include <stdio.h>
#include <stdlib.h>
#include <z80ex/z80ex.h>

#define START 0x300

static Z80EX_BYTE read_memory(Z80EX_CONTEXT *cpu, Z80EX_WORD address, int m1, void *memory)
{
	(void)cpu;
	(void)m1;
	return ((Z80EX_BYTE *)memory)[address];
}

static void write_memory(Z80EX_CONTEXT *cpu, Z80EX_WORD address, Z80EX_BYTE value, void *memory)
{
	(void)cpu;
	((Z80EX_BYTE *)memory)[address] = value;
}

int main(void)
{
	static Z80EX_BYTE memory[0x10000] = { [5] = 0x76 }; /* HALT */
	Z80EX_CONTEXT *cpu = z80ex_create(read_memory, memory, write_memory, memory, NULL, NULL,
	                                  NULL, NULL, NULL, NULL);

	if (!cpu || !fread(memory + START, 1, sizeof(memory) - START, stdin))
		return EXIT_FAILURE;
	z80ex_set_reg(cpu, regPC, START);
	z80ex_set_reg(cpu, regSP, 0x200);
	while (!z80ex_doing_halt(cpu))
		for (int i = 0; i < 1000; i++)
			z80ex_step(cpu);
	z80ex_destroy(cpu);
	return EXIT_SUCCESS;
}
