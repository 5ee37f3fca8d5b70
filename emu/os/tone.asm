; Tones, which CTC 0 sends to the beeper and to the cassette socket.

ONE_CONSTANT	equ 40h		; half a period of 1200 Hz
CTC_TONE_ON	equ 85h		; timer, prescaler 16, with interrupts
BEEP_PERIODS	equ 48		; at 1200 Hz

; Sounds the beeper for 40 ms, and leaves interrupts on.
	piece beep
beep:
	di
	call toggle_beeper
	call start_tone
	ld bc,BEEP_PERIODS
beep_period:
	call wait_for_period
	dec c
	jr nz,beep_period
	send CTC_TONE, CTC_OFF
toggle_beeper:
	in a,(SYSTEM)
	xor 80h
	out (SYSTEM),a
	ret

; Starts 1200 Hz and turns interrupts on. D = the constant of the half period now running.
	piece start_tone
start_tone:
	send CTC_TONE, CTC_TONE_ON
	send CTC_TONE, ONE_CONSTANT
	ld d,a
	ei
	ret

; Waits for half a period with constant D, and one of 1200 Hz. Keeps BC and HL.
	piece wait_for_period
wait_for_period:
	ld e,ONE_CONSTANT
	call wait_for_half
	ld d,e
wait_for_half:
	ld a,d
	ld (HALF_PERIOD),a
wait_for_edge:
	ld a,(HALF_PERIOD)
	or a
	jr nz,wait_for_edge
	ret

; Starts the next half period with the constant in HALF_PERIOD, and clears that cell.
	piece tone_interrupt
tone_interrupt:
	push af
	send CTC_TONE, CTC_OFF
	send CTC_TONE, CTC_TONE_ON
	ld a,(HALF_PERIOD)
	out (CTC_TONE),a
	xor a
tone_interrupt_end:
	ld (HALF_PERIOD),a
	pop af
	ei
	reti

; An edge at the cassette input: leaves the count of CTC 0 in HALF_PERIOD, and restarts it.
; Programs with a loader of their own rely on it.
	piece edge_interrupt
edge_interrupt:
	push af
	in a,(CTC_TONE)
	push af
	send CTC_TONE, 07h
	send CTC_TONE, 0B0h
	pop af
	jp tone_interrupt_end

; Waits for that interrupt, and adds its count to A. C = A as it was. Only programs call it.
	piece add_half_period
	ld c,a
	xor a
	ld (HALF_PERIOD),a
await_input_edge:
	ld a,(HALF_PERIOD)
	or a
	jr z,await_input_edge
	add a,c
	ret
