; Errors: how they are returned and how they are printed.

	piece fail_input
fail_input:
	ld a,BAD_INPUT
	scf
	ret

	piece fail_parameter
fail_parameter:
	ld a,BAD_PARAMETER
	scf
	ret

; With carry: prints the message of error A, in which B is the device, and makes the number the
; result of CALL 5. Keeps carry, BC and HL.
	piece report_error
report_error:
	ret nc
	cp STOPPED
	scf
	ret z
	call return_a
	scf
	ret z
	push af
	xor a
	ld (ECHO_TO_LIST),a	; LIST may be what has failed
	call print_newline
	pop af
	call print_error
	scf
	ret

print_error:
	cp BAD_ASSIGNMENT + 1
	jr nc,print_bos_error
	push af
	ld de,error_text
	call print_string
	pop af
	add a,'0'
	call print_char
	jp print_newline

print_bos_error:
	sub NO_SUCH_CALL
	ret c			; 5 and 6 have no message
	push af
	ld de,bos_error_text
	call print_string
	ld a,':'
	call print_char
	call print_space
	pop af
	ld de,error_texts
	cp DEVICE_FAILED - NO_SUCH_CALL
	jr nz,print_nth_text
	ld de,device_names
	ld a,b
	srl a
; Prints text number A of the list at DE, which ends with an empty one, and then CR LF.
print_nth_text:
	push bc
	ld b,a
	inc b
	jr nth_text_count
nth_text_skip:
	ld a,(de)
	inc de
	or a
	jr nz,nth_text_skip
	ld a,(de)
	or a
	jr z,nth_text_found
nth_text_count:
	djnz nth_text_skip
nth_text_found:
	pop bc
	jp print_line

bos_error_text:
	db BELL, "BOS-"
error_text:
	db "error", BELL, 0

; From NO_SUCH_CALL on. DEVICE_FAILED names the device instead.
	piece error_texts
error_texts:
	db "OS", LF, CR, 0
	db " ", 0
	db "memory protected", 0
	db "end of memory", 0
	db "record not found", 0
	db "bad record", 0
	db "file not found", 0
	db 0
