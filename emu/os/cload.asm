; CLOAD NAME[.TYPE] loads a file, and what the user is asked on the way.

NAME_SIZE	equ 8
TYPE_SIZE	equ 3

	piece cload_command
cload_command:
	call next_parameter
	ret z
; Loads the file whose name next_parameter has just returned; its type, or COM, is still to come.
load_named_file:
	ld a,NAME_SIZE
	cp b
	jr c,cload_refuse
	ld de,FILE_NAME
	call copy_parameter
	ex af,af'
	jr nc,cload_type
	ex af,af'		; the line has ended, and the program is to know
	ld hl,'C' + 'O' * 256
	ld (FILE_TYPE),hl
	ld a,'M'
	ld (FILE_TYPE + 2),a
	jr cload_open
cload_refuse:
	jp fail_parameter
cload_type:
	ld a,c
	cp '.'
	jr nz,cload_bad_input
	call next_parameter
	jr z,cload_refuse
	ld a,TYPE_SIZE
	cp b
	jr c,cload_refuse
	ld de,FILE_TYPE
	call copy_parameter
	inc c
	dec c
cload_bad_input:
	jp nz,fail_input
cload_open:
	call open_with_retries
	ret c
	ld hl,(LOAD_ADDRESS)
	ld (TAPE_BUFFER),hl
	jr read_rest_of_file

; After an error the user may wind back and press ENTER, or give up with STOP.
	piece read_rest_of_file
read_rest_of_file:
	call read_next_block
	jr nc,read_rest_check
	call report_and_wait
	ret c
	xor a
read_rest_check:
	or a
	jr z,read_rest_of_file
	jp print_newline

; Prints `start tape` and waits for a line. HL = the buffer. STOP gives carry and A = STOPPED.
	piece ask_for_tape
ask_for_tape:
	ld de,start_tape_text
	call print_string
wait_for_line:
	call read_command_line
	ld hl,(TAPE_BUFFER)
	ret nc
	cpl			; from 0, and the flags stay
	ret

; Reports the error that A and carry give, and then waits as ask_for_tape does. ENTER after
; MEMORY_PROTECTED lifts the protection of the buffer.
	piece report_and_wait
report_and_wait:
	call report_error
	exactly 0F5A6h
	call wait_for_line
	ret c
	ld a,(RESULT_A)
	cp MEMORY_PROTECTED
	scf
	ccf
	ret nz
	ld b,h
	jp mark_ram		; with bit 0 of A set

; Opens the file in FILE_NAME. After each error the user may try again.
	piece open_with_retries
open_with_retries:
	call open_for_reading
	ret nc
	or a
	scf
	ret z
	call report_and_wait
	jr nc,open_with_retries
	ret

	piece start_tape_text
start_tape_text:
	db LF, "start tape", LF, CR, 0
