; CALL 5, the system call.

; C is the number of the call. Its routine gets the caller's A, and the caller's DE in both DE and
; BC. The caller's stack holds only the return address; ours is fixed, so calls do not nest.
CALLER_DE	equ CALL5_STACK - 4

	piece system_call
system_call:
	ld (CALLER_SP),sp
	ld sp,CALL5_STACK
	ld (RESULT_A),a
	ld (RESULT_BC),bc
	scf
	ccf
	push hl
	push de
	push af
	ld hl,system_call_return
	push hl
	ld a,c
	cp CALL_COUNT
	jp nc,unknown_call
	ld hl,call_table
	ld b,0
	add hl,bc
	add hl,bc		; leaves carry clear, for routines that touch no flag
	ld a,(hl)
	inc hl
	ld h,(hl)
	ld l,a
	jp enter_call

	piece system_call_return
system_call_return:
	jr nc,system_call_done
	call report_error
	pop af
	scf
	push af
system_call_done:
	pop af
	pop de
	pop hl
	ld a,(RESULT_A)
	ld bc,(RESULT_BC)
	ld sp,(CALLER_SP)
	ret

	piece enter_call
enter_call:
	linger 41
	ld a,(RESULT_A)
	ld b,d
	ld c,e
jump_to_hl:
	jp (hl)

	piece call_table
call_table:
	dw cold_start		; 0
	dw console_input	; 1
	dw console_output	; 2
	dw reader_input		; 3
	dw punch_output		; 4
	dw list_output		; 5
	dw read_joysticks	; 6
	dw get_iobyte		; 7
	dw set_iobyte		; 8
	dw print_string		; 9
	dw read_line		; 10
	dw console_status	; 11
	dw get_version		; 12
	dw open_for_reading	; 13
	dw close_for_reading	; 14
	dw open_for_writing	; 15
	dw close_for_writing	; 16
	dw get_cursor		; 17
	dw set_cursor		; 18
	dw unknown_call		; 19
	dw read_next_block	; 20
	dw write_next_block	; 21
	dw set_time		; 22
	dw get_time		; 23
	dw time_to_text		; 24
	dw set_up_chips		; 25
	dw set_tape_buffer	; 26
	dw is_ram		; 27
	dw mark_ram		; 28
	dw hide_cursor_call	; 29
	dw show_cursor_call	; 30
	dw strip_line		; 31
	dw unknown_call		; 32
	dw read_wanted_block	; 33
CALL_COUNT	equ ($ - call_table) / 2
