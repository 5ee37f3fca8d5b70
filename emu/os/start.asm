; The cold start and the warm start.

; Loaders jump to a start address of FFFFh, which means none.
	piece no_start_address
	ret

; Sets up all that the OS owns but the time of day. The rest of RAM keeps its content.
	piece cold_start
cold_start:
	di
	ld sp,PROMPT_STACK
	ld a,HIGH VECTORS
	ld i,a
	im 2
	send SYSTEM_CONTROL, PIO_QUIET
	send SYSTEM_CONTROL, PIO_BIT_MODE
	xor a
	out (SYSTEM_CONTROL),a
	out (SYSTEM),a
	ld (PROTECTED),a
	ld (IOBYTE),a
	call set_up_tables
	call find_ram
	call blank_screen
	call reset_console
	ld de,greeting + 3	; behind INK and CLEAR, whose work is done
	call print_string
	jp warm_start

; As INK 1 and CLEAR would, but at once and whatever the cursor's cells hold.
	piece blank_screen
blank_screen:
	ld a,10h
	ld (COLOUR),a
	ld hl,SCREEN + TO_COLOURS
	call fill_plane
	ld a,' '
	ld hl,SCREEN
	call fill_plane
	ld hl,0101h
	ld (COLUMN),hl
	jp show_cursor
fill_plane:
	ld (hl),a
	ld d,h
	ld e,1
	ld bc,SCREEN_ROWS * SCREEN_COLUMNS - 1
	ldir
	ret

	piece set_up_tables
set_up_tables:
	ld hl,system_call
	ld (CALL5_JUMP + 1),hl
	ld hl,interrupt_vectors
	ld de,VECTORS
	ld bc,interrupt_vectors_end - interrupt_vectors
	ldir
	ld hl,DRIVERS
	ld b,DRIVER_NAMES - DRIVERS
empty_slot:
	ld (hl),0FFh
	inc hl
	djnz empty_slot
	ld hl,bat_driver
	ld (DRIVERS + 4 * CONST + 4),hl
	ld hl,crt_driver
	ld (DRIVERS + 4 * LIST + 2),hl
	ld hl,no_name
	ld (DRIVER_NAMES + READER),hl
	ld (DRIVER_NAMES + PUNCH),hl
	ld (DRIVER_NAMES + LIST),hl
	ret

	piece interrupt_vectors
interrupt_vectors:
	dw tone_interrupt, 0, tick_interrupt, second_interrupt	; CTC 0 to 3
	dw key_interrupt, edge_interrupt
interrupt_vectors_end:

; Programs tell the versions of the OS apart by this text.
	piece greeting
greeting:
	db INK, 1, CLEAR, "robotron  Z 9001", LF, CR, INK, 2, 0

RELEASE_ROUNDS	equ 8000h	; of 53 T-states: 0.7 s

; Gives the console back to CRT, and leaves the other devices as they are.
	piece warm_start
warm_start:
	di
	ld sp,PROMPT_STACK
	im 2
	ld a,JUMP
	ld (WARM_JUMP),a
	ld (CALL5_JUMP),a	; its address stays, because programs hook it
	ld hl,warm_start
	ld (WARM_JUMP + 1),hl
	ld bc,RELEASE_ROUNDS	; a STOP that is still held must not count twice
warm_wait:
	in a,(KEY_ROWS)
	inc a
	jr z,warm_released
	dec bc
	ld a,b
	or c
	jr nz,warm_wait
warm_released:
	call reset_console
	ld de,os_text
	call print_string
	ld hl,'#'		; a module ROM takes over with a command of this name
	ld (COMMAND_TEXT),hl
	call next_parameter
	call find_command
	jp nz,prompt
	jp (hl)

os_text:
	db LF, CR, "OS", LF, CR, 0

	piece reset_console
reset_console:
	ld hl,crt_driver
	ld (DRIVERS + 4 * CONST + 2),hl
	ld hl,crt_name
	ld (DRIVER_NAMES + CONST),hl
	ld hl,IOBYTE
	res 1,(hl)
	set 0,(hl)
	xor a
	ld (ECHO_TO_LIST),a
	jp crt_initialise
