/* The addresses that every version of the OS shares: memory map, work cells and entry points. */
#pragma once

#define KC_RAM_END 0xc000 /* module ROMs start here */
#define KC_COLOURS 0xe800 /* and end here */
#define KC_TEXT 0xec00
#define KC_OS 0xf000
#define KC_OS_SIZE 0x1000

#define CELL_IOBYTE 0x0004
#define CELL_CALLER 0x000b /* six bytes: CALL 5's caller's SP, and its results */
#define CELL_CALL_NUMBER 0x000d
#define CELL_TAPE_BUFFER 0x001b
#define CELL_CLOCK 0x001d /* hours, minutes, seconds */
#define CELL_KEY 0x0025
#define CELL_COLUMN 0x002b
#define CELL_ROW 0x002c
#define CELL_FUNCTION 0x002f
#define CELL_ASGN_DEVICE 0x0033
#define CELL_RAM_TOP 0x0036
#define CELL_FCB 0x005c
#define CELL_BLOCK_SUM 0x0069
#define CELL_BLOCK 0x006b
#define CELL_BLOCK_WANTED 0x006c
#define CELL_LINE 0x0080 /* room, length, text */
#define CELL_PARAMETER 0x0100
#define CELL_CALL_STACK 0x01c0
#define CELL_STACK 0x0200
#define CELL_DRIVERS 0xefc9 /* four words for each logical device */
#define CELL_DRIVER_NAMES 0xefe9

#define OS_COLD_START 0xf000
#define OS_PROMPT 0xf089
#define OS_REPORT_ERROR 0xf5ea
#define OS_WARM_START 0xf6ae
#define OS_BAT 0xf7b4
#define OS_CRT 0xf8f1
#define OS_WRITE_BLOCK 0xfed6
#define OS_READ_BLOCK 0xff59

/* What a driver is called with in A. */
enum driver_function {
	FUNCTION_STATUS = 0,
	FUNCTION_INPUT = 1,
	FUNCTION_OUTPUT = 2,
	FUNCTION_HIDE_CURSOR = 3,
	FUNCTION_INITIALISE = 0xff,
};
