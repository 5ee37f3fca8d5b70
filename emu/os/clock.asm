; The time of day.

; TIME shows it; TIME hh[:mm[:ss]] sets it.
	piece time_command
time_command:
	ex af,af'
	jr c,show_time
	call time_number
	ret c
	cp 24
	jr nc,time_out_of_range
	ld h,a
	call time_sixtieths
	ret c
	ld l,a
	call time_sixtieths
	ret c
	ld c,a
	ex af,af'
	jp nc,fail_input
	ld a,h
	ld b,l
	jp set_time

	piece show_time
show_time:
	xor a
	ld (PARAMETER_TEXT + 8),a
	ld de,PARAMETER_TEXT
	call time_to_text
	jp print_line

; A = minutes or seconds, or 0 if the line has ended. Keeps HL.
time_sixtieths:
	ex af,af'
	jr nc,time_given
	ex af,af'
	xor a
	ret
time_given:
	call time_number
	ret c
	cp 60
	ccf
	ret nc
time_out_of_range:
	ld a,OUT_OF_RANGE
	scf
	ret

time_number:
	call next_parameter
	ret z
	jp fail_parameter

; Writes hh:mm:ss to DE, with no 00 behind it, by way of PARAMETER. Keeps DE.
	piece time_to_text
time_to_text:
	push de
	ld de,HOURS
	ld hl,PARAMETER
	ld c,3
time_field:
	ld (hl),':'
	inc hl
	ld a,(de)
	inc de
	ld b,a
	xor a
time_count:			; in decimal, which drops any hundreds
	inc b
	dec b
	jr z,time_digits
	add a,1
	daa
	djnz time_count
time_digits:
	ld (hl),a
	ld a,'0'
	rld			; the tens
	ld b,(hl)
	ld (hl),a
	inc hl
	ld (hl),b
	rld
	ld (hl),a
	inc hl
	dec c
	jr nz,time_field
	pop de
	push de
	ld a,8
	call copy_parameter
	pop de
	ret

	piece second_interrupt
second_interrupt:
	push af
	push hl
	ld hl,SECONDS
	inc (hl)
	ld a,60
	sub (hl)
	jr nz,end_interrupt
	ld (hl),a
	dec hl
	inc (hl)
	ld a,60
	sub (hl)
	jr nz,end_interrupt
	ld (hl),a
	dec hl
	inc (hl)
	ld a,24
	sub (hl)
	jr nz,end_interrupt
	ld (hl),a
; Ends an interrupt that has pushed AF and HL.
end_interrupt:
	pop hl
	pop af
	ei
	reti
