; ASGN shows the drivers of the four logical devices; ASGN DEVICE:=NAME changes one first.

	piece asgn_command
asgn_command:
	ex af,af'
	jr nc,assign_driver
	exactly 0F0BDh
show_assignments:
	call print_newline
	ld hl,DRIVER_NAMES
	ld de,device_names
	ld b,4
show_assignment:
	call print_string
	inc de
	ld a,':'
	call print_char
	push de
	ld e,(hl)
	inc hl
	ld d,(hl)
	inc hl
	call print_line
	pop de
	djnz show_assignment
	xor a
	ret

assign_driver:
	call parse_device
	ret c
	call next_parameter
	jr z,asgn_refuse

	push bc
	ld hl,crt_name
	ld b,4
	call is_parameter
	ld c,1			; the slot
	jr z,asgn_resident
	ld hl,bat_name
	ld b,4
	call is_parameter
	ld c,2
asgn_resident:
	ex de,hl
	ld h,CONST
	ld l,c
	pop bc
	jr z,asgn_select

; The driver's command returns H = its logical device, L = its slot, BC = its entry, DE = its name.
; A fault in OS 1.1 makes drivers return two bytes further on, so both places must work.
	call run_command
	ret c
	nop
	ld a,h
	and NOT LIST AND 0FFh
	jr nz,asgn_refuse
	ld a,l
	cp 4
	jr nc,asgn_refuse
	push hl
	call slot_address
	ld (hl),c
	inc hl
	ld (hl),b
	pop hl

; Slot L of the device that was asked for becomes its driver, with the name at DE.
asgn_select:
	ex af,af'
	jr nc,asgn_refuse	; a parameter that the driver has not taken
	ld a,(ASGN_DEVICE)
	cp h
	ld h,a
	jr z,asgn_fits
	ld a,l
	or a
	jr z,asgn_fits		; slot 0 may serve any device
	dec a
	jr nz,asgn_refuse
	ld a,h
	cp LIST			; and slot 1 may serve LIST
	jr z,asgn_fits
asgn_refuse:
	jp fail_parameter
asgn_fits:
	push hl
	call driver_in_slot
	pop bc
	ld a,BAD_ASSIGNMENT
	scf
	ret z

	ld hl,(ASGN_NAME_CELL)
	ld (hl),e
	inc hl
	ld (hl),d
	ld a,0FCh		; B is also the place of the device's two bits in the I/O byte
	inc b
	jr asgn_count
asgn_shift:
	rlca
	sla c
asgn_count:
	djnz asgn_shift
	ld hl,IOBYTE
	and (hl)
	or c
	ld (hl),a
	jp show_assignments

; Takes `DEVICE:=` from the command line, and sets ASGN_DEVICE and ASGN_NAME_CELL.
	piece parse_device
parse_device:
	call next_parameter
	ex af,af'
	jp c,fail_parameter
	ld hl,device_names
	xor a
parse_device_next:
	push af
	ld b,DEVICE_NAME_SIZE
	call is_parameter
	jr z,parse_device_found
	pop af
	ld de,DEVICE_NAME_SIZE
	add hl,de
	add a,2
	cp LIST + 2
	jr c,parse_device_next
	jp fail_parameter
parse_device_found:
	pop af
	ld (ASGN_DEVICE),a
	add a,LOW DRIVER_NAMES
	ld l,a
	ld h,HIGH DRIVER_NAMES
	ld (ASGN_NAME_CELL),hl
	ld a,c
	cp ':'
	jp nz,fail_input
	call skip_spaces
	or a
	jp z,fail_input
	ld (hl),' '
	cp '='
	ret z
	jp fail_input

DEVICE_NAME_SIZE equ 7

	piece device_names
device_names:
	db "CONST ", 0, "READER", 0, "PUNCH ", 0, "LIST  ", 0, 0

; DRIVER_NAMES points at these. The first also ends the table of commands that lies before it.
	piece no_name
no_name:
	db 1, 0
crt_name:
	db "CRT", 0

	piece bat_name
bat_name:
	db "BAT", 0
