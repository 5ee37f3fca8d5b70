; The keyboard. A low row interrupts and starts the ticks of CTC 2, which scan the matrix until the
; key is released. KEY_TIMER counts them down, and every eighth one scans.

DEBOUNCE_TICKS	equ 10		; the first scan comes at 8
FIRST_REPEAT	equ 40
NEXT_REPEAT	equ 6
NO_KEY_YET	equ 7Fh		; in LAST_KEY; no key gives this code

; Columns of row 7
SHIFT_KEY	equ 01h
CONTROL_KEY	equ 04h

	piece key_interrupt
key_interrupt:
	push af
	push hl
	ld hl,NO_KEY_YET * 256 + DEBOUNCE_TICKS
	ld (KEY_TIMER),hl
	ld a,TICK_INTERRUPTS
	call set_tick
	jr end_interrupt

	piece tick_interrupt
tick_interrupt:
	push af
	push hl
	ld hl,KEY_TIMER
	dec (hl)
	jr z,tick_scan
	ld a,(hl)
	and 7
	jr nz,end_interrupt
	ld a,(LAST_KEY)
	or a
	jr z,end_interrupt	; a key that toggles is left alone until it repeats
tick_scan:
	call scan_keyboard
	jr z,end_interrupt
	inc hl
	cp (hl)
	ld (hl),a
	dec hl
	ld a,(hl)
	jr nz,tick_due		; another key
	or a
	jr nz,end_interrupt
tick_due:
	or a
	ld a,FIRST_REPEAT
	jr nz,tick_deliver
	ld a,NEXT_REPEAT
tick_deliver:
	ld (hl),a
	inc hl
	ld a,(WAITING_KEY)
	cp STOP
	ld a,(hl)
	inc hl
	jr z,end_interrupt	; nothing may replace a STOP that waits
	ld (hl),a
	jr end_interrupt

; A = the key that is down now, or 0 with zero. Keeps BC, DE and HL, and leaves interrupts off.
	piece scan_keyboard
scan_keyboard:
	di
	push hl
	push de
	push bc
	call decode_matrix
	pop bc
	pop de
	pop hl
	or a
	ret

; Two keys at once count as none, unless one is SHIFT or CONTR.
decode_matrix:
	call read_matrix
	cp d
	jr z,no_key
	ld c,e
	ld e,a
	bit 7,l
	jr nz,decode_control
	inc e			; SHIFT_KEY
decode_control:
	bit 7,h
	jr nz,decode_rows
	set 2,e			; CONTROL_KEY
decode_rows:
	ld a,c
	and NOT (SHIFT_KEY OR CONTROL_KEY) AND 0FFh
	ld c,a			; the columns that no modifier explains
	ld a,d
	cp 80h
	jr z,decode_row_7
	jr c,decode_upper_rows
	inc e
	dec e
	jr z,no_key		; row 7 too, and not for a modifier
	and 7Fh
decode_upper_rows:
	ld hl,JOYSTICKS		; the columns of rows 0 to 6
	ld c,(hl)
	jr decode_place
decode_row_7:
	ld hl,NO_KEY_YET * 256 + DEBOUNCE_TICKS
	inc c
	dec c
	jr z,scan_again_later	; only SHIFT or CONTR so far
decode_place:
	call only_bit
	jr nz,no_key
	ld a,c
	ld c,b
	call only_bit
	jr nz,no_key
	ld a,c
	add a,a
	add a,a
	add a,a
	add a,b
	call key_code
	ld hl,FIRST_REPEAT
	jr c,scan_again_later
	or a
	ret nz
no_key:
	call await_key
	ld a,TICK_QUIET
	call set_tick
	ld hl,0
scan_again_later:
	ld (KEY_TIMER),hl	; and LAST_KEY
	xor a
	ret

; Zero if A has just one bit set, and then B = the number of that bit.
only_bit:
	ld b,-1
	cp 1
	ret c
only_bit_next:
	inc b
	srl a
	ret z
	jr nc,only_bit_next
	ret

; D = the rows with a key down, and E = the columns. H and L have a 0 for each row with a key down in
; the column of CONTR and of SHIFT. The joysticks hang on rows 6 and 7, so JOYSTICKS gets the columns
; of all rows but 7, and then of all but 6. A = 0; keeps BC; leaves interrupts off, also in the PIO.
	piece read_matrix
read_matrix:
	di
	in a,(KEY_ROWS)
	cpl
	ld d,a
	send ROWS_CONTROL, PIO_QUIET
	send KEY_COLUMNS, 0FFh - CONTROL_KEY
	in a,(KEY_ROWS)
	ld h,a
	send KEY_COLUMNS, 0FFh - SHIFT_KEY
	in a,(KEY_ROWS)
	ld l,a
	call read_all_columns
	xor a
	out (KEY_COLUMNS),a
	ret

	piece read_all_columns
read_all_columns:
	send COLUMNS_CONTROL, PIO_BIT_MODE
	send COLUMNS_CONTROL, 0FFh
	send ROWS_CONTROL, PIO_BIT_MODE
	send ROWS_CONTROL, 0
	out (KEY_ROWS),a
	in a,(KEY_COLUMNS)
	cpl
	ld e,a
	send KEY_ROWS, 80h
	in a,(KEY_COLUMNS)
	cpl
	ld (JOYSTICKS),a
	send KEY_ROWS, 40h
	in a,(KEY_COLUMNS)
	cpl
	ld (JOYSTICKS + 1),a
	jp set_up_keyboard

; C = the first joystick, B = the second.
	piece read_joysticks
read_joysticks:
	call read_matrix
	ld bc,(JOYSTICKS)
	ld (RESULT_BC),bc
	jp restart_keyboard
