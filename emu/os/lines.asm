; Reads and prints lines of text. A line buffer is its room, its length, and the text.

; These three keep BC, DE and HL.
	piece print_newline
print_newline:
	ld a,CR
	call print_char
	ld a,LF
	exactly 0F305h
print_char:
	push hl
	push de
	push bc
	ld c,a
	call console_output
	pop bc
	pop de
	pop hl
	ret

	piece print_space
print_space:
	ld a,' '
	jr print_char

	piece read_command_line
read_command_line:
	ld de,COMMAND_LINE
	ld a,LINE_ROOM
	ld (de),a
	ld a,(RESULT_A)
; Reads into the buffer at DE, until ENTER or until it is full. STOP gives carry and A = 0.
; Keeps DE; HL is at the length and BC behind the text.
	exactly 0F365h
read_line:
	ld (A_BEFORE_LINE),a	; each key overwrites RESULT_A
	ld h,d
	ld l,e
	inc hl
	ld (hl),0
	ld b,h
	ld c,l
	inc bc
line_key:
	push hl
	push de
	push bc
	call console_input
	ld hl,COLOUR_CODE
	inc (hl)
	dec (hl)
	pop bc
	pop de
	pop hl
	ret c
	jr nz,line_store	; a colour, though it may look like STOP
	cp STOP
	jr z,line_stop
	cp CR
	jr z,line_end
	cp CLEAR_LINE
	jr z,line_clear
	cp LEFT
	jr z,line_delete
	cp DELETE
	jr z,line_delete
	cp DOWN
	jr z,line_key
	cp UP
	jr z,line_key
	cp CTRL_P
	jr z,line_echo
line_store:
	ld (bc),a
	inc bc
	inc (hl)
line_echo:
	call print_char
	ret c
	ld a,(de)
	cp (hl)
	jr nz,line_key
line_end:
	ld a,(A_BEFORE_LINE)
	ld (RESULT_A),a
	jp print_newline

line_stop:
	xor a
	scf
	ret

line_clear:
	call delete_character
	ld a,(hl)
	or a
	jr nz,line_clear
line_delete:
	call delete_character
	jr line_key

; Takes back the last character of the line that read_line has at HL and BC, and any control codes
; behind it.
	piece delete_character
delete_character:
	ld a,(hl)
	or a
	ret z
	dec (hl)
	dec bc
	ld a,(bc)
	cp RIGHT
	jr z,delete_step_back
	cp ' '
	jr c,delete_character
	call delete_step_back
	call print_space
delete_step_back:
	ld a,LEFT
	jp print_char

; Prints the string at DE up to 00; a 00 that is a colour does not end it. Leaves DE at the end,
; and keeps BC and HL.
	piece print_string
print_string:
	ld a,(COLOUR_CODE)
	ex de,hl
	or (hl)
	ex de,hl
	ret z
	ld a,(de)
	call print_char
	ret c
	inc de
	jr print_string

	piece print_line
print_line:
	call print_string
	jp print_newline

; Removes the control codes from the line buffer at DE, and ends its text with 00.
; A = the new length, with carry if that is 0. DE is at the length.
	piece strip_line
strip_line:
	inc de
	ld a,(de)
	or a
	scf
	ret z
	push de
	ld b,a
	ld c,0
	ld h,d
	ld l,e
	inc hl
strip_next:
	inc de
	ld a,(de)
	cp ' '
	jr c,strip_skip
	ld (hl),a
	inc hl
	inc c
strip_skip:
	djnz strip_next
	ld (hl),b
	pop de
	ld a,c
	ld (de),a
	or a
	ret nz
	scf
	ret
