; CRT, the driver for the screen and the keyboard: its functions and control codes.

; Resets all but the screen's content, the cursor and the colour. Keeps BC and DE.
	piece crt_initialise
crt_initialise:
	di
	ld hl,256 * (SCREEN_ROWS + 1)
	ld (ABOVE_WINDOW),hl
	ld h,SCREEN_COLUMNS + 1
	ld (LEFT_OF_WINDOW),hl
	ld h,l
	ld (JOYSTICKS),hl
	ld (KEY_CLICK),hl	; and COLOUR_CODE
	ld (KEY_TIMER),hl	; and LAST_KEY
	ld (WAITING_KEY),hl	; and SHIFT_LOCK
	in a,(SYSTEM)
	and 38h			; the border stays
	out (SYSTEM),a
	jp set_up_chips

; Status and input keep BC and DE. A function that it does not know does nothing.
	piece crt_driver
crt_driver:
	ld hl,COLOUR_CODE
	or a
	jr z,crt_status
	cp DO_INITIALISE
	jp z,crt_initialise
	dec a
	jr z,crt_input
	dec a
	jp z,crt_output
	sub DO_HIDE - DO_OUTPUT
	jp z,hide_cursor
	dec a
	jp z,show_cursor
	dec a
	jp z,crt_get_cursor
	dec a
	jp z,crt_set_cursor
	dec a
	jp z,crt_get_cursor
	dec a
	jp z,crt_set_address
	ret

crt_status:
	ld a,(WAITING_KEY)	; zero is set even for a key, as on the original
	ret

; While a control code awaits its colour, only the keys 1 to 8 count, and they give 0 to 7.
; HL = COLOUR_CODE. Other screen drivers come here for their input.
	piece crt_input
crt_input:
	ld a,(WAITING_KEY)
	or a
	jr z,crt_input
	push af
	xor a
	ld (WAITING_KEY),a
	ld (JOYSTICKS),a
	ld (JOYSTICKS + 1),a
	or (hl)
	jr nz,crt_colour_key
	pop af
	ret
crt_colour_key:
	pop af
	sub '1'
	cp 8
	jr nc,crt_input
	or a
	ret

	piece crt_set_address
crt_set_address:
	ld hl,-SCREEN
	add hl,de
	ccf
	ret c
	ld de,SCREEN_COLUMNS
	xor a
crt_count_rows:
	inc a
	sbc hl,de
	jr nc,crt_count_rows
	add hl,de
	ld d,a
	ld e,l
	inc e
crt_set_cursor:
	ld (COLUMN),de
crt_get_cursor:
	call hide_cursor
	call show_cursor
	linger 28
	ld de,(COLUMN)
	ret

	piece crt_output
crt_output:
	ld a,(hl)
	or a
	jp nz,crt_colour
	ld a,c
	cp BELL
	jp z,beep
	cp BLINK
	jr z,crt_blink
	cp INVERSE
	jr z,crt_inverse
	cp CLICK
	jr z,crt_click
	cp BORDER
	jr z,crt_await_colour
	cp INK
	jr z,crt_await_colour
	cp PAPER
	jr nz,crt_draw
crt_await_colour:
	ld (hl),a
crt_draw:
	call hide_cursor
	call draw
	call show_cursor
	ld a,(KEY_CLICK)
	or a
	ret z
	jp beep

crt_click:
	dec hl
	ld a,(hl)
	xor 1
	ld (hl),a
	ret

crt_blink:
	ld a,(COLOUR)
	xor 80h
crt_set_colour:
	ld (COLOUR),a
	xor a
	ret

crt_inverse:
	ld a,(COLOUR)
	call invert_colour
	jr crt_set_colour

; C is the colour for the code in A. It is not masked, so one above 7 spills into the next field.
	piece crt_colour
crt_colour:
	ld (hl),0
	linger 41
	cp INK
	ld a,c
	ld b,0F8h
	jr z,crt_ink
	jr nc,crt_merge_colour
	add a,a
	add a,a
	add a,a
	ld c,a
	in a,(SYSTEM)
	and 0C7h
	or c
	out (SYSTEM),a
	xor a
	ret
crt_ink:
	add a,a
	add a,a
	add a,a
	add a,a
	ld c,a
	ld b,8Fh
crt_merge_colour:
	ld a,(COLOUR)
	and b
	or c
	jp crt_set_colour
