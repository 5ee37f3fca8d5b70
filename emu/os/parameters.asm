; Takes the command line apart. What has been taken is overwritten with spaces.

; Moves the next parameter to PARAMETER. B = its length, C = its separator, DE behind it; keeps HL.
;   a name      not zero, carry
;   0 to 99     zero, no carry, A = the number
;   rubbish     zero, carry, A = BAD_INPUT
; In AF', carry says that the line has ended. An empty parameter leaves the first character of the
; one before in place and is judged by it; programs see that on the original too.
	piece next_parameter
next_parameter:
	push hl
	ld hl,PARAMETER_TEXT + LINE_ROOM + 1
	ld b,LINE_ROOM + 1
parameter_clear:
	ld (hl),0
	dec hl
	djnz parameter_clear
	ex de,hl
	call skip_spaces
parameter_copy:
	ld a,(hl)
	cp 1
	jr c,parameter_end
	ld (hl),' '
	cp ' '
	jr z,parameter_end
	cp ','
	jr z,parameter_end
	cp '.'
	jr z,parameter_end
	cp ':'
	jr z,parameter_end
	ld (de),a
	inc de
	inc hl
	inc b
	jr parameter_copy
parameter_end:
	ld c,a
	ex af,af'
	ld hl,PARAMETER
	ld (hl),b
	inc hl
	ld a,(hl)
	cp '@'
	jr c,parameter_number
	pop hl
	scf
	ret

parameter_number:
	push bc
	sub '0'
	cp 10
	jr nc,parameter_rubbish
	ld de,PARAMETER
	inc b
	dec b
	jr z,parameter_rubbish
	ld a,2
	call fit_digits
	jr c,parameter_rubbish
	ld bc,2 * 256
parameter_digit:
	ld a,c
	add a,a
	add a,a
	add a,c
	add a,a
	ld c,a
	ld a,(de)
	inc de
	sub '0'
	cp 10
	jr nc,parameter_rubbish
	add a,c
	ld c,a
	djnz parameter_digit
	pop bc
	pop hl
	cp a
	ret
parameter_rubbish:
	pop bc
	pop hl
	cp a
	jp fail_input

; HL = the first character of the command line that is no space, and A = that character.
skip_spaces:
	ld hl,COMMAND_TEXT - 1
skip_space:
	inc hl
	ld a,(hl)
	cp ' '
	jr z,skip_space
	ret

; Zero if the B characters at HL are the parameter. A space there stands for 00, and a small letter
; for its capital. Keeps C and HL.
	piece is_parameter
is_parameter:
	push hl
	ld de,PARAMETER_TEXT
is_parameter_next:
	ld a,(hl)
	cp '@'
	jr nc,is_parameter_fold
	cp ' '
	jr nz,is_parameter_char
is_parameter_fold:
	and 0DFh
is_parameter_char:
	ex de,hl
	cp (hl)
	ex de,hl
	jr nz,is_parameter_end
	inc hl
	inc de
	djnz is_parameter_next
is_parameter_end:
	pop hl
	ret

; Brings the digits at DE, length first, to A digits by adding or dropping leading zeros.
; Carry if they do not fit. DE is at the first digit, and without carry HL is at the length.
	piece fit_digits
fit_digits:
	ld h,d
	ld l,e
	inc de
fit_again:
	cp (hl)
	ret z
	push bc
	push de
	push hl
	ld b,0
	ld c,(hl)
	jr c,fit_drop
	inc (hl)
	add hl,bc
	ld d,h
	ld e,l
	inc de
	inc bc
	lddr			; the length moves up too, and the zero replaces that copy
	inc hl
	inc hl
	ld (hl),'0'
fit_moved:
	pop hl
	pop de
	pop bc
	jr fit_again
fit_drop:
	push af
	ld a,(de)
	cp '0'
	jr nz,fit_too_long
	pop af
	dec (hl)
	dec c
	jr z,fit_moved
	inc hl
	inc hl
	ldir
	jr fit_moved
fit_too_long:
	pop af			; with the carry of the comparison
	pop hl
	pop de
	pop bc
	ret

; Copies A characters of the parameter to DE, and moves DE on. Keeps C.
	piece copy_parameter
copy_parameter:
	ld hl,PARAMETER_TEXT
	ld b,a
copy_parameter_next:
	ld a,(hl)
	ld (de),a
	inc hl
	inc de
	djnz copy_parameter_next
	ret

; The flags of HL - DE; both are kept. Only programs call it.
	piece compare_hl_de
	push hl
	or a
	sbc hl,de
	pop hl
	ret
