; What each key of the matrix means. A key's number is 8 * row + column.

FIRST_ARROW	equ 48		; from here on, graphics mode changes nothing
GRAPHIC_KEY	equ 59
LOCK_KEY	equ 62

; A = the code of key number A, or 0; E has SHIFT_KEY and CONTROL_KEY. Carry for a key that has
; toggled a mode instead.
	piece key_code
key_code:
	ld c,a
	ld b,0
	in a,(SYSTEM)
	ld d,a
	ld a,c
	bit 2,e			; CONTROL_KEY
	jr nz,control_code
	cp LOCK_KEY
	ld a,(SHIFT_LOCK)
	jr z,toggle_lock
	or e
	rra			; carry for SHIFT_KEY, or for the lock
	ld hl,shifted_keys
	ld a,d
	ld de,shifted_graphics
	jr c,choose_keys
	ld hl,plain_keys
	ld de,plain_graphics
	ld b,a
	ld a,c
	cp GRAPHIC_KEY
	ld a,b
	ld b,0
	jr z,toggle_graphics
choose_keys:
	and 40h			; the lamp is the mode
	jr z,look_up_key
	ld a,c
	cp FIRST_ARROW
	jr nc,look_up_key
	ex de,hl
look_up_key:
	add hl,bc
	ld a,(hl)
	ret

toggle_lock:
	xor 1
	ld (SHIFT_LOCK),a
	scf
	ret

toggle_graphics:
	xor 40h
	out (SYSTEM),a
	scf
	ret

control_code:
	cp FIRST_ARROW
	jr nc,no_code
	ld hl,control_graphics - 8
	cp 8
	jr c,no_code
	bit 6,d
	jr nz,look_up_key
	ld hl,plain_keys
	call look_up_key
	sub '@'
	ret nc
no_code:
	xor a
	ret

	piece plain_keys
plain_keys:
	db "01234567"
	db "89:;,=.?"
	db "@ABCDEFG"
	db "HIJKLMNO"
	db "PQRSTUVW"
	db "XYZ", 19h, 13h, 1Ah, "^", 0			; tab, PAUSE, INS
	db LEFT, RIGHT, DOWN, UP, 1Bh, CR, STOP, " "
	db 0, INK, 0, 0, 1Ch, 1Dh, 0, 0ABh		; COLOR, LIST, RUN

	piece shifted_keys
shifted_keys:
	db "_!", 22h, "#$%&'"
	db "()*+<->/"
	db "@abcdefg"
	db "hijklmno"
	db "pqrstuvw"
	db "xyz", 18h, 1Eh, DELETE, "^", 0
	db LEFT, RIGHT, DOWN, UP, CLEAR_LINE, CR, STOP, " "
	db 0, PAPER, 0, 0, 0, 0, 0, 0

; Rows 0 to 5 in graphics mode.
	piece plain_graphics
plain_graphics:
	db 0B3h, 0A0h, 0A1h, 9Eh, 9Fh, 0C0h, 0C7h, 0B4h
	db 0B0h, 0B1h, 8Fh, 0FEh, 0FCh, 0FFh, 0FDh, 0BEh
	db 0B2h, 0A3h, 0F9h, 0AAh, 0A5h, 0A9h, 88h, 0C8h
	db 0C6h, 0BCh, 0B6h, 0BBh, 0BAh, 0B7h, 0FAh, 0BDh
	db 0B8h, 0A8h, 0C1h, 0A6h, 89h, 0B5h, 0F8h, 0A4h
	db 0A2h, 0A7h, 0C5h, 19h, 13h, 1Ah, 0B9h, 00h

; The same with SHIFT.
	piece shifted_graphics
shifted_graphics:
	db 0D2h, 0ECh, 0EDh, 0EEh, 0EFh, 0F0h, 0CAh, 0CCh
	db 0D0h, 0D1h, 0DAh, 0DEh, 0DCh, 0DFh, 0DDh, 0DBh
	db 0D3h, 0F2h, 0E0h, 0E2h, 0F4h, 0E8h, 0F5h, 0F6h
	db 8Ah, 0D4h, 8Bh, 0D8h, 0D9h, 0CDh, 0CEh, 0D5h
	db 0D6h, 0EAh, 0E7h, 0F3h, 0E6h, 0C9h, 0E1h, 0E9h
	db 0E3h, 0E4h, 0CBh, 18h, 1Eh, 1Fh, 0D7h, 00h

; Rows 1 to 5 with CONTR.
	piece control_graphics
control_graphics:
	db 00h, 00h, 98h, 94h, 9Dh, 97h, 9Ah, 99h
	db 00h, 0ABh, 8Dh, 82h, 85h, 86h, 84h, 0CFh
	db 0C3h, 96h, 90h, 9Bh, 9Ch, 0AFh, 0C4h, 95h
	db 92h, 0AEh, 87h, 0ACh, 8Ch, 91h, 83h, 0ADh
	db 80h, 81h, 0C2h, 00h, 00h, 00h, 93h, 00h
