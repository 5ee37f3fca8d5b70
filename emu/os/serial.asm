; The serial line: the XBIOS calls of the CPS8256, and SETSIO.
;
; The host does the work of both. A request goes through two ports:
;     OUT (HOST_REQUEST)   begins the request with this number
;     OUT (HOST_DATA)      adds a byte to it
;     IN  (HOST_REQUEST)   runs it: 00 not yet done, 01 done, FFh refused
;     IN  (HOST_DATA)      the next byte of the reply, and 00 after the last

HOST_SETSIO	equ 1		; the rest of the command line; the reply is text
HOST_XBIOS	equ 2		; L H E D C B F A and the function; the reply is L H E D C B F A
REGISTER_BYTES	equ 8

; USERF lies 57h behind the warm start, as in CP/M, and takes its function from behind the call:
;     CALL USERF
;     DW   00B9h
; A function that the host does not know sets carry and keeps the registers.
	piece userf
userf:
	push af
	push bc
	push de
	push hl
	send HOST_REQUEST, HOST_XBIOS
	ld hl,0
	add hl,sp
	push hl
	ld bc,REGISTER_BYTES * 256 + HOST_DATA
	otir
	ld e,(hl)		; the return address, where the function stands
	inc hl
	ld d,(hl)
	ex de,hl
	outi
	outi
	ex de,hl
	ld (hl),d
	dec hl
	ld (hl),e
	pop hl
	call run_host_request
	jr nz,userf_refused
	ld b,REGISTER_BYTES
	inir
	pop hl
	pop de
	pop bc
	pop af
	ret
userf_refused:
	pop hl
	pop de
	pop bc
	pop af
	scf
	ret

; Zero if the host has done it. Changes only AF.
run_host_request:
	in a,(HOST_REQUEST)
	sub 1
	jr c,run_host_request
	ret

; SETSIO hands the rest of its line to the host and prints the reply.
; The table at FC00h has no room for a fourth entry, so this is a table of its own.
	piece setsio_entry
	jp setsio_command
	db "SETSIO  ", 0, 0

	piece setsio_command
setsio_command:
	send HOST_REQUEST, HOST_SETSIO
	call skip_spaces
setsio_send:
	ld a,(hl)
	or a
	jr z,setsio_run
	out (HOST_DATA),a
	inc hl
	jr setsio_send
setsio_run:
	call run_host_request
	jp nz,fail_parameter
setsio_print:
	in a,(HOST_DATA)
	or a
	ret z
	call print_char
	jr nc,setsio_print
	ret
