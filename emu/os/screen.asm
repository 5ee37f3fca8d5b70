; The screen: the cursor, the window and scrolling.

; Puts the cursor at ROW and COLUMN; HL = its address. It is the current colour with the blink bit
; turned over, inverted where that would not show, and a block on a machine without colour.
	piece show_cursor
show_cursor:
	ld bc,(COLUMN)
	dec c
	ld a,b
	dec a
	call screen_address
	ld (CURSOR),hl
	ld a,(COLOUR_MAP)
	bit 5,a
	jr nz,show_in_colour
	ld a,(hl)
	ld (COVERED_TEXT),a
	ld (hl),0FFh
show_in_colour:
	ex de,hl
	ld hl,TO_COLOURS
	add hl,de
	ld a,(hl)
	ld (COVERED_COLOUR),a
	ld a,(COLOUR)
	xor 80h
	ld b,a
	xor (hl)
	and 0F0h
	ld a,b
	call z,invert_colour
	ld (hl),a
	ex de,hl
	ret

; HL = its address. Keeps BC.
	piece hide_cursor
hide_cursor:
	push af			; to linger
	pop af
	ld de,(CURSOR)
	ld a,(COLOUR_MAP)
	and 20h
	jr nz,hide_in_colour
	ld a,(COVERED_TEXT)
	ld (de),a
hide_in_colour:
	ld hl,TO_COLOURS
	add hl,de
	or h			; neither zero nor carry
	ld a,(COVERED_COLOUR)
	ld (hl),a
	ex de,hl
	ret

; Both scroll the window by a row, and expect the cursor to be hidden.
	piece scroll_up
scroll_up:
	db 0F6h			; OR n: takes the next byte as its operand, and gives not zero
	exactly 0FA50h
scroll_down:
	xor a
	push af
	call measure_window
	pop de
	ret c
	ld a,(ABOVE_WINDOW)
	bit 6,e			; the zero flag
	ld de,SCREEN_COLUMNS
	jr z,scroll_from_row
	add a,b
	dec a
	ld de,-SCREEN_COLUMNS
scroll_from_row:
	push de
	push bc
	ld bc,(LEFT_OF_WINDOW)
	call screen_address
	pop bc
	pop de
	jr scroll_count
scroll_row:			; the row at HL gets the one at HL + DE
	push de
	push bc
	ex de,hl
	add hl,de
	push hl
	ld b,0
	push bc
	push de
	push hl
	ldir
	pop hl
	pop de
	ld bc,TO_COLOURS
	add hl,bc
	ex de,hl
	add hl,bc
	ex de,hl
	pop bc
	ldir
	linger 189
	pop hl
	pop bc
	pop de
scroll_count:
	djnz scroll_row
; The last row, of C characters at HL, becomes blank.
	ex de,hl
	ld hl,TO_COLOURS
	add hl,de
	ld a,(COLOUR)
	and 7Fh
	ld b,c
	ld c,a
	ld a,' '
blank_character:
	ld (de),a
	ld (hl),c
	inc de
	inc hl
	djnz blank_character
	linger 119
	or a
	ret

; B = the window's rows and C = its columns, or carry if it has none.
	piece measure_window
measure_window:
	ld hl,(ABOVE_WINDOW)
	call measure_side
	ret c
	ld b,c
	ld hl,(LEFT_OF_WINDOW)
measure_side:
	ld a,h
	sub l
	ret c
	dec a
	ld c,a
	inc a
	cp 2
	ret

; HL = the character in row A and column C, both counted from 0.
; It counts rather than multiplies, which gives each place the time that it has on the original.
	piece screen_address
screen_address:
	ld hl,SCREEN - SCREEN_COLUMNS - 1
	ld de,SCREEN_COLUMNS
	ld b,a
	inc b
address_row:
	add hl,de
	djnz address_row
	ld b,c
	inc b
address_column:
	inc hl
	djnz address_column
	ret

; Swaps ink and paper in A, and keeps the blink bit. Changes B and no other register.
	piece invert_colour
invert_colour:
	ld b,a
	rlca
	rlca
	rlca
	rlca
	and 77h
	rla
	rl b
	rra
	or a
	ret

; Draws the character C or obeys it, with the cursor hidden and HL at its address.
	piece draw
draw:
	ld a,c
	cp ' '
	jr nc,draw_character
	sub LEFT
	jr z,step_left
	dec a
	jr z,step_right
	dec a
	jr z,step_down
	dec a
	jr z,step_up
	dec a
	jr z,clear_window
	dec a
	ret nz
	linger 54
start_of_row:
	ld a,(LEFT_OF_WINDOW)
	inc a
	ld (COLUMN),a
	ret

draw_character:
	linger 80
	ld (hl),c
	ld de,TO_COLOURS
	add hl,de
	ld a,(COLOUR)
	ld (hl),a
step_right:
	ld hl,COLUMN
	inc (hl)
	ld a,(RIGHT_OF_WINDOW)
	cp (hl)
	ret nz
	call start_of_row
step_down:
	ld hl,ROW
	inc (hl)
	ld a,(BELOW_WINDOW)
	dec a
	cp (hl)
	ret nc
	ld (hl),a
	jp scroll_up

step_left:
	ld hl,COLUMN
	dec (hl)
	ld a,(LEFT_OF_WINDOW)
	cp (hl)
	ret nz
	ld a,(RIGHT_OF_WINDOW)
	dec a
	ld (hl),a
step_up:
	ld hl,ROW
	dec (hl)
	ld a,(ABOVE_WINDOW)
	cp (hl)
	ret c
	inc a
	ld (hl),a
	jp scroll_down

; By scrolling, as slowly as the original: programs use it as an effect, and as a pause.
clear_window:
	call measure_window
	jr c,clear_home
clear_row:
	push bc
	call scroll_up
	pop bc
	djnz clear_row
clear_home:
	ld a,(ABOVE_WINDOW)
	inc a
	ld (ROW),a
	jr start_of_row
