; Names for the work cells, the ports and the codes. No bytes.

; Work cells
WARM_JUMP	equ 0000h
IOBYTE		equ 0004h	; two bits each from the top: LIST, PUNCH, READER, CONST
CALL5_JUMP	equ 0005h
CALLER_SP	equ 000Bh
RESULT_BC	equ 000Dh	; what CALL 5 will return in BC
RESULT_A	equ 000Fh	; and in A
JOYSTICKS	equ 0013h	; two bytes
ECHO_TO_LIST	equ 0015h	; CTRL/P
KEY_CLICK	equ 0016h
COLOUR_CODE	equ 0017h	; the control code that awaits its colour, or 0
TAPE_BUFFER	equ 001Bh
HOURS		equ 001Dh
MINUTES		equ 001Eh
SECONDS		equ 001Fh
KEY_TIMER	equ 0023h	; ticks of 1/64 s until the held key repeats
LAST_KEY	equ 0024h
WAITING_KEY	equ 0025h
SHIFT_LOCK	equ 0026h
COLOUR		equ 0027h
COLUMN		equ 002Bh	; from 1
ROW		equ 002Ch
CURSOR		equ 002Dh	; its address in the text
FUNCTION	equ 002Fh	; that the running driver was called with
ASGN_DEVICE	equ 0033h
COVERED_COLOUR	equ 0034h	; under the cursor
A_BEFORE_LINE	equ 0035h	; RESULT_A, while a line is read
END_OF_RAM	equ 0036h
ABOVE_WINDOW	equ 003Bh	; the rows and columns just outside the window
BELOW_WINDOW	equ 003Ch
LEFT_OF_WINDOW	equ 003Dh
RIGHT_OF_WINDOW	equ 003Eh
COVERED_TEXT	equ 003Fh	; under the cursor, on a machine without colour
ASGN_NAME_CELL	equ 0040h	; the word of DRIVER_NAMES that ASGN is about to set
FILE_NAME	equ 005Ch	; the file control block, up to 007Fh
FILE_TYPE	equ 0064h
HALF_PERIOD	equ 006Ah	; time constant on its way to or from the cassette's interrupts
BLOCK		equ 006Bh
BLOCK_WANTED	equ 006Ch
LOAD_ADDRESS	equ 006Dh
START_ADDRESS	equ 0071h
FILE_PROTECTION	equ 0073h
COMMAND_LINE	equ 0080h	; room, length, text; also the cassette buffer
COMMAND_TEXT	equ 0082h
PARAMETER	equ 0100h	; length, text
PARAMETER_TEXT	equ 0101h
CALL5_STACK	equ 01C0h
PROMPT_STACK	equ 0200h
VECTORS		equ 0200h
PROTECTED	equ 0EFC0h	; not 0: nothing may be saved
RAM_MAP		equ 0EFC1h	; a bit for each KiB, highest first
COLOUR_MAP	equ 0EFC8h	; bit 5 is the KiB of the colours
DRIVERS		equ 0EFC9h	; four slots for each logical device
DRIVER_NAMES	equ 0EFE9h	; a word for each logical device

SCREEN		equ 0EC00h
TO_COLOURS	equ -400h	; from a character to its colour
SCREEN_COLUMNS	equ 40
SCREEN_ROWS	equ 24
LINE_ROOM	equ 80
BLOCK_SIZE	equ 128
LAST_BLOCK	equ 0FFh
JUMP		equ 0C3h	; the opcode of JP

; Ports
CTC_TONE	equ 80h
CTC_TICK	equ 82h		; 64 Hz
CTC_SECOND	equ 83h
SYSTEM		equ 88h		; bit 7 beeper, 6 graphics lamp, 5-3 border, 2 twenty rows
SYSTEM_CONTROL	equ 8Ah
KEY_COLUMNS	equ 90h
KEY_ROWS	equ 91h
COLUMNS_CONTROL	equ 92h
ROWS_CONTROL	equ 93h
HOST_REQUEST	equ 0EEh	; not on the real machine; see serial.asm
HOST_DATA	equ 0EFh

; Logical devices
CONST		equ 0
READER		equ 2
PUNCH		equ 4
LIST		equ 6

; Functions of a driver
DO_STATUS	equ 0
DO_INPUT	equ 1
DO_OUTPUT	equ 2
DO_HIDE		equ 3
DO_SHOW		equ 4
DO_GET_CURSOR	equ 5
DO_SET_CURSOR	equ 6
DO_GET_ADDRESS	equ 7
DO_SET_ADDRESS	equ 8
DO_INITIALISE	equ 0FFh

; Errors
BAD_PARAMETER	equ 1
BAD_INPUT	equ 2
OUT_OF_RANGE	equ 3
BAD_ASSIGNMENT	equ 4
NO_SUCH_CALL	equ 7
DEVICE_FAILED	equ 8
MEMORY_PROTECTED equ 9
END_OF_MEMORY	equ 10
RECORD_NOT_FOUND equ 11
BAD_RECORD	equ 12
FILE_NOT_FOUND	equ 13
STOPPED		equ 0FFh

; Control codes and keys
CLEAR_LINE	equ 02h
STOP		equ 03h
BORDER		equ 05h
BLINK		equ 06h
BELL		equ 07h
LEFT		equ 08h
RIGHT		equ 09h
DOWN		equ 0Ah
UP		equ 0Bh
CLEAR		equ 0Ch
CR		equ 0Dh
CTRL_P		equ 10h
CLICK		equ 11h
INK		equ 14h
PAPER		equ 15h
INVERSE		equ 16h
DELETE		equ 1Fh
LF		equ DOWN
