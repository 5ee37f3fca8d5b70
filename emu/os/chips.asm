; Sets up the CTC and the keyboard's PIO.

CTC_OFF		equ 03h
PIO_BIT_MODE	equ 0CFh	; a mask follows, with 1 for an input
PIO_QUIET	equ 03h		; no interrupts
TICK_RESET	equ 27h		; timer, prescaler 256; a constant follows
TICK_QUIET	equ 25h		; the same without the reset, so that the clock loses no time
TICK_INTERRUPTS	equ 0A5h
TICK_CONSTANT	equ 96h		; 2457600 / 256 / 150 = 64 Hz

; Starts the clock and the keyboard, and turns interrupts on. Keeps all registers.
	piece set_up_chips
set_up_chips:
	di
	push af
	call set_up_clock
	pop af
; The same for the keyboard alone. A key that is down interrupts anew.
	exactly 0FAE9h
restart_keyboard:
	push af
	call set_up_keyboard
	call await_key
	pop af
	ei
	ret

; Makes a low row interrupt. Changes only A.
await_key:
	send ROWS_CONTROL, 83h
	send KEY_COLUMNS, 0
	ret

; CTC 2 ticks, and CTC 3 counts its ticks to a second. Changes only A.
	piece set_up_clock
set_up_clock:
	send CTC_TONE, CTC_OFF
	out (CTC_TICK),a
	out (SYSTEM_CONTROL),a	; PIO_QUIET
	send CTC_TONE, LOW VECTORS
	send CTC_SECOND, 0C7h	; counter, with interrupts
	send CTC_SECOND, 64
	ld a,TICK_RESET
; Gives CTC 2 the control word A. Changes only A.
set_tick:
	out (CTC_TICK),a
	send CTC_TICK, TICK_CONSTANT
	ret

; Columns are outputs and rows are inputs, with interrupts still off. Changes only A.
	piece set_up_keyboard
set_up_keyboard:
	send COLUMNS_CONTROL, PIO_BIT_MODE
	send COLUMNS_CONTROL, 0
	send ROWS_CONTROL, 8 + (LOW VECTORS)
	send ROWS_CONTROL, PIO_BIT_MODE
	send ROWS_CONTROL, 0FFh
	send ROWS_CONTROL, 17h	; on any low line; a mask follows
	send ROWS_CONTROL, 0
	send KEY_COLUMNS, 0FFh
	ret
