; The jump table, and the calls that only fetch or store a cell.
; Arguments come in C or BC. Results are also left in RESULT_A and RESULT_BC, for CALL 5.

	piece jump_table
	jp cold_start
	jp warm_start		; F003
	jp console_status	; F006
	jp console_input	; F009
	jp console_output	; F00C
	jp list_output		; F00F
	jp punch_output		; F012
	jp reader_input		; F015
	jp read_joysticks	; F018
	jp unknown_call		; F01B
	jp set_time		; F01E
	jp get_time		; F021
	jp set_tape_buffer	; F024
	jp read_next_block	; F027
	jp write_next_block	; F02A
	jp list_status		; F02D
	jp get_cursor_address	; F030
	jp set_cursor_address	; F033
	jp unknown_call		; F036
	jp get_iobyte		; F039
	jp set_iobyte		; F03C
	jp is_ram		; F03F
	jp mark_ram		; F042

	piece get_iobyte
get_iobyte:
	ld a,(IOBYTE)
	ld c,a
; Makes A the result of the call: zero says whether it is 0, and carry is clear.
return_a:
	ld (RESULT_A),a
	or a
	ret

set_iobyte:
	ld a,c
	ld (IOBYTE),a
	or a
	ret

set_tape_buffer:
	ld (TAPE_BUFFER),bc
	or a
	ret

; From A hours, B minutes, C seconds.
	piece set_time
set_time:
	ld (HOURS),a
	ld l,b
	ld h,c
	ld (MINUTES),hl
	or a
	ret

get_time:
	ld hl,(MINUTES)
	ld b,l
	ld c,h
	ld (RESULT_BC),bc
	ld a,(HOURS)
	jp return_a

	piece get_version
get_version:
	ld hl,0102h
	jr return_hl

close_for_reading:
	ld hl,LOAD_ADDRESS
; Makes HL the BC that CALL 5 returns.
return_hl:
	ld (RESULT_BC),hl
	ret

unknown_call:
	ld a,NO_SUCH_CALL
	scf
	ret
