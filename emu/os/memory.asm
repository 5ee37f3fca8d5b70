; The map of RAM, with a bit for each KiB. The cassette calls refuse a KiB whose bit is 0.

; A = 1 if the address in BC is RAM, else 0. Keeps BC.
	piece is_ram
is_ram:
	ld a,b
	call ram_bit
	and (hl)
	jp z,return_a
	ld a,1
	jp return_a

; Marks the KiB of the address in BC as RAM if bit 0 of A is set, else as protected.
mark_ram:
	ld c,a
	ld a,b
	call ram_bit
	bit 0,c
	jr nz,mark_usable
	cpl
	and (hl)
	jr mark_store
mark_usable:
	or (hl)
mark_store:
	ld (hl),a
	xor a
	ret

; For the page A: HL = its byte of the map, and A = its bit there. Keeps BC.
	piece ram_bit
ram_bit:
	rrca
	rrca
	ld e,a
	rrca
	rrca
	rrca
	and 7
	add a,LOW RAM_MAP
	ld l,a
	ld h,HIGH RAM_MAP
	ld a,e
	and 7
	ld e,a
	ld a,80h
	ret z
ram_bit_shift:
	rrca
	dec e
	jr nz,ram_bit_shift
	ret

; Fills RAM_MAP by writing to each KiB, and sets END_OF_RAM to the end of the first unbroken run.
	piece find_ram
find_ram:
	ld de,RAM_MAP
	ld hl,0
	ld c,1			; the byte is full when this bit falls out
find_ram_next:
	ld a,(hl)
	cpl
	ld (hl),a
	xor (hl)
	ld b,a
	ld a,(hl)
	cpl
	ld (hl),a
	ld a,b
	cp 1			; carry for RAM
	rl c
	jr nc,find_ram_step
	ld a,c
	ld (de),a
	inc de
	ld c,1
find_ram_step:
	ld a,h
	add a,4
	ld h,a
	jr nc,find_ram_next
	ld b,h
find_ram_end:
	inc b
	ld a,b
	call ram_bit
	and (hl)
	jr nz,find_ram_end
	ld c,a
	dec bc
	ld (END_OF_RAM),bc
	ret
