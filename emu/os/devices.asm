; The four logical devices: the I/O byte and the driver table decide where a call goes.
; Drivers find the stack as deep as on the original, since some of them reach into it.

	piece get_cursor
get_cursor:
	ld a,DO_GET_CURSOR
	call call_console
	ret c
	ld (CALLER_DE),de
	jp return_hl

show_cursor_call:
	ld a,DO_SHOW
	call call_console
	ret c
	jp return_hl

; These two have the address in BC.
set_cursor_address:
	ld d,b
	ld e,c
	ld a,DO_SET_ADDRESS
	jr cursor_address_call
get_cursor_address:
	ld a,DO_GET_ADDRESS
cursor_address_call:
	call call_console
	ret c
	ld b,h
	ld c,l
	ret

set_cursor:
	ld a,DO_SET_CURSOR
	jp call_console

hide_cursor_call:
	ld a,DO_HIDE
	jp call_console

console_status:
	xor a
	jp call_console

	piece console_input
console_input:
	ld a,DO_INPUT
	jr call_console

; Sends C to the console, and to LIST as well after CTRL/P. Keeps C.
	piece console_output
console_output:
	ld a,c
	cp CTRL_P
	jr nz,console_send
	ld a,(ECHO_TO_LIST)
	xor 1
	ld (ECHO_TO_LIST),a
console_send:
	push bc
	ld a,DO_OUTPUT
	call call_console
	pop hl
	ld c,l
	ret c
	ld a,(ECHO_TO_LIST)
	or a
	ret z
list_output:
	ld a,DO_OUTPUT
	jr call_list

punch_output:
	ld a,DO_OUTPUT
	ld b,PUNCH
	jr call_device

list_status:
	xor a
	jr call_list

reader_input:
	ld a,DO_INPUT
	jr call_reader

; BAT, the console driver that reads from READER and leaves all else to LIST.
	piece bat_driver
bat_driver:
	cp DO_INPUT
	jr z,call_reader
	cp DO_INITIALISE
	jr nz,call_list
	call call_reader
	ret c
	ld a,DO_INITIALISE
call_list:
	ld b,LIST
	jr call_device

call_reader:
	ld b,READER
	jr call_device

call_console:
	ld b,CONST
; Calls the driver of device B with function A, and with C and DE. Keeps B, and passes on the
; driver's DE and HL; its A comes back in C, and for status and input in A and RESULT_A too.
call_device:
	push bc
	push af
	ld h,b
	ld a,(IOBYTE)
	inc b
	rlca
device_bits:
	rrca
	djnz device_bits
	and 3
	ld l,a
	call driver_in_slot
	jr z,device_missing
	linger 93
	pop af
	ld (FUNCTION),a
	ld a,1
	and a			; drivers are entered with neither zero nor carry
	ld a,(FUNCTION)
	call jump_to_hl
	pop bc
	ld c,a
	jr c,device_error
	ld a,(FUNCTION)
	cp DO_OUTPUT
	ret nc
	ld a,c
	jp return_a
device_missing:
	pop bc
	pop bc
device_error:
	ld a,DEVICE_FAILED
	scf
	ret

; HL = the driver in slot L of device H, with zero if there is none. Keeps BC and DE.
driver_in_slot:
	call slot_address
	ld a,(hl)
	inc hl
	ld h,(hl)
	ld l,a
	and h
	inc a
	ret

; HL = the address of slot L of device H. Keeps BC and DE.
slot_address:
	ld a,h
	add a,a
	add a,l
	add a,a
	add a,LOW DRIVERS
	ld l,a
	ld h,HIGH DRIVERS
	ret
