; The built-in operating system of the KC 85/1: 4096 bytes for F000h to FFFFh.
;
; It offers the interface of Robotron's OS 1.2, which docs/os.md describes. Programs call into the
; middle of that ROM, so many routines have fixed addresses. map.asm gives each piece of code its
; area, and the build stops if a piece runs into the next.
;
; Unless its comment says otherwise, a routine may change AF, BC, DE and HL, and reports an error
; with carry and the error's number in A. Nothing touches IX, IY, BC', DE' or HL'.

; Ends the current piece, and starts the one that map.asm calls `name`. Never fall through it.
piece	MACRO name
	IF $ - 1 > last_byte
	.ERROR the piece before this line is too long for its area in map.asm
	ENDIF
	org name ## _first
last_byte defl name ## _last
	ENDM

; A fixed address inside a piece, which the code before it falls into.
exactly	MACRO address
	IF $ != address
	.ERROR the code before this line does not end at its fixed address
	ENDIF
	ENDM

; Changes A, and no flag.
send	MACRO port, value
	ld a,value
	out (port),a
	ENDM

; Spends about so many T-states; changes B, and no flag. Programs take their pace from the screen
; and the keyboard, so those calls are to last as long as on the original.
linger	MACRO t_states
	ld b,0 + (t_states + 4) / 13
	djnz $
	ENDM

	INCLUDE "names.asm"
	INCLUDE "map.asm"

	org 0F000h
last_byte defl 0FFFFh
	ds 1000h, 0C9h		; RET, wherever no piece lies

	INCLUDE "jumps.asm"
	INCLUDE "start.asm"
	INCLUDE "call5.asm"
	INCLUDE "errors.asm"
	INCLUDE "devices.asm"
	INCLUDE "lines.asm"
	INCLUDE "prompt.asm"
	INCLUDE "parameters.asm"
	INCLUDE "asgn.asm"
	INCLUDE "clock.asm"
	INCLUDE "memory.asm"
	INCLUDE "crt.asm"
	INCLUDE "screen.asm"
	INCLUDE "keyboard.asm"
	INCLUDE "keys.asm"
	INCLUDE "chips.asm"
	INCLUDE "tone.asm"
	INCLUDE "files.asm"
	INCLUDE "cload.asm"
	INCLUDE "serial.asm"

	piece jump_table	; only to check the last piece
