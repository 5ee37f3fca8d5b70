; The prompt: reads a line, finds its command and runs it.

; A command finds report_error and then this address on the stack, so that its RET prints the
; error, if there is one, and asks for the next line.
	piece prompt
prompt:
	ld hl,prompt
	push hl
	ld hl,COMMAND_LINE
	ld (TAPE_BUFFER),hl
	ld a,'>'
	call print_char
	call read_command_line
	jp c,warm_start		; STOP, or a console that does not work
	call strip_line
	ret c
	ld hl,report_error
	push hl
	call next_parameter
	jp nz,run_command
	jp fail_parameter

; Starts the command whose name next_parameter has just returned, from memory or else from tape.
; It gets DE at its name in the table, B = the name's length and C = its separator.
	piece run_command
run_command:
	push bc
	call find_command
	pop bc
	jp z,jump_to_hl
	call load_named_file
	ret c
	ld hl,(START_ADDRESS)
	ld a,h
	and l
	inc a
	ret z			; FFFFh: it is only to be loaded
	xor a
	jp (hl)

; A table of commands starts at a multiple of 100h. Each entry is
;     JP code,  the name filled to 8 with spaces,  00
; and the table goes on for as long as another JP follows.

ENTRY_NAME_SIZE	equ 9

; Looks for the command named in PARAMETER, from FC00h down, so that a driver's copy at the top of
; RAM wins over the one that was loaded. Zero if found: HL = its code, DE = its name, BC = its table.
	piece find_command
find_command:
	ld hl,resident_commands
find_in_table:
	ld c,h
find_in_entry:
	ld a,JUMP
	cp (hl)
	jr nz,find_next_table
	inc hl
	inc hl
	inc hl
	ld b,ENTRY_NAME_SIZE
	call is_parameter
	jr z,find_found
	ld de,ENTRY_NAME_SIZE
	add hl,de
	jr find_in_entry
find_next_table:
	ld h,c
	ld l,0
	dec h
	jr nz,find_in_table
	ld de,PARAMETER_TEXT
	inc h			; not zero
	ret
find_found:
	ld b,c
	ld c,0
	ld d,h
	ld e,l
	dec hl
	ld a,(hl)
	dec hl
	ld l,(hl)
	ld h,a
	ret

	piece resident_commands
resident_commands:
	jp asgn_command
	db "ASGN    ", 0
	jp time_command
	db "TIME    ", 0
	jp cload_command
	db "CLOAD   ", 0
