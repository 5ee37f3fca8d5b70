; What the machine's speed is measured with: block moves, arithmetic, calls and index registers.
; The byte at 0301h is the number of passes. It prints `!` when it is done.

	org	300h
	ld	a,1
pass:	push	af
	ld	c,100
round:	push	bc
	ld	hl,1000h
	ld	de,2000h
	ld	bc,256
	ldir
	ld	ix,2000h
sum:	call	mix
	inc	ix
	djnz	sum
	pop	bc
	dec	c
	jr	nz,round
	pop	af
	dec	a
	jr	nz,pass
	ld	c,2
	ld	e,'!'
	jp	5

mix:	ld	a,(ix+0)
	add	a,l
	rlca
	ld	l,a
	add	hl,de
	ld	(ix+1),h
	ret
