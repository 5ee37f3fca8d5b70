; Files on cassette: block 0 is the head, a copy of the file control block, and block FFh the last.

NAME_AND_TYPE	equ 11
LONG_LEAD	equ 6000	; periods of lead tone before the head
SHORT_LEAD	equ 160

; Reads the head into the buffer, takes its addresses, and compares its name with FILE_NAME.
	piece open_for_reading
open_for_reading:
	call ask_for_tape
	jr c,open_stopped
	xor a
	ld (BLOCK_WANTED),a
	push hl
	call read_next_block
	pop hl
	ld (TAPE_BUFFER),hl
	ret c
	push hl
	ld de,LOAD_ADDRESS - FILE_NAME
	add hl,de
	ld de,LOAD_ADDRESS
	ld bc,8
	ldir
	pop de
	call is_file_name
	ld a,FILE_NOT_FOUND
	scf
	ret nz
	ld a,(FILE_PROTECTION)
	or a
	ret z
	ld (PROTECTED),a
	ret
open_stopped:
	inc a			; from STOPPED to error 0; carry stays
	ret

; Reads block BLOCK_WANTED, moves the buffer on and prints a space. A = 1 for the last block.
	piece read_next_block
read_next_block:
	call read_wanted_block
	ret c
	ld (TAPE_BUFFER),hl
	push af
	call print_space
	pop af
	ld hl,BLOCK_WANTED
	inc (hl)
	ret

; Zero if the name and type at DE are those in the file control block. HL = FILE_NAME if not.
is_file_name:
	ld hl,FILE_NAME
	ld b,NAME_AND_TYPE
is_file_name_next:
	ld a,(de)
	cp (hl)
	ret nz
	inc de
	inc hl
	djnz is_file_name_next
	ret

	piece close_for_writing
close_for_writing:
	ld a,LAST_BLOCK
	ld (BLOCK),a
; Writes the buffer as block BLOCK, and moves both on. A = the number that was written.
	exactly 0F46Fh
write_next_block:
	ld bc,SHORT_LEAD
write_with_lead:
	ld a,(PROTECTED)
	or a
	jp nz,fail_protected
	call check_tape_buffer
	ret c
	call write_block
	call set_up_chips
	ld (TAPE_BUFFER),hl
	ld hl,BLOCK
	ld a,(hl)
	ld (RESULT_A),a
	inc (hl)
	ret

; Fails unless a block fits into unprotected RAM at the buffer. Keeps BC.
	piece check_tape_buffer
check_tape_buffer:
	ld hl,(END_OF_RAM)
	ld de,1 - BLOCK_SIZE
	add hl,de
	ld de,(TAPE_BUFFER)
	or a
	sbc hl,de
	ld a,END_OF_MEMORY
	ret c
	ld a,d
	call ram_bit
	and (hl)
	ret nz
fail_protected:
	ld a,MEMORY_PROTECTED
	scf
	ret

; As read_next_block, but the buffer stays; HL is behind it. Blocks with lower numbers are passed
; over, good or bad, so that the user can wind back and try again.
	piece read_wanted_block
read_wanted_block:
	call check_tape_buffer
	ret c
read_another_block:
	call read_block
	call set_up_chips
	sbc a,a
	ld e,a			; not 0: the block is bad
	ld a,(BLOCK_WANTED)
	ld d,a
	ld a,(BLOCK)
	cp LAST_BLOCK
	jr z,read_last_block
	cp d
	jr c,read_another_block
	ld a,RECORD_NOT_FOUND
	scf
	ret nz
	xor a
	jr read_block_done
read_last_block:
	ld a,1
read_block_done:
	inc e
	jp nz,return_a
	ld a,BAD_RECORD
	scf
	ret

; Writes the file control block as the head. The buffer stays as it is.
	piece open_for_writing
open_for_writing:
	call ask_for_tape
	jp c,open_stopped
	push hl
	ld hl,FILE_NAME
	ld (TAPE_BUFFER),hl
	ld hl,0200h		; block 0; the heads on tape have 2 in BLOCK_WANTED
	ld (BLOCK),hl
	xor a
	ld (FILE_PROTECTION),a
	ld bc,LONG_LEAD
	call write_with_lead
	pop hl
	ld (TAPE_BUFFER),hl
	ret

; The emulator is the recorder: it does the work of these two when the CPU reaches their
; addresses, a block at a time. Without it there is no tape, and they fail.

; Writes block BLOCK from the buffer, after BC periods of lead tone. HL is behind it.
	piece write_block
write_block:
	scf
	ret

; Reads the next block into the buffer, and its number into BLOCK. HL is behind it.
	piece read_block
read_block:
	scf
	ret
