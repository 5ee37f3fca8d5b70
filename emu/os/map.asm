; The map of the ROM, from the top down. Each piece of code has the bytes from its address up to
; the line above. Those marked `fixed` are part of the interface; the others may move freely.
; Only setsio_entry and the resident commands may put a JP at a multiple of 100h above F000h,
; because that is how a table of commands begins.

above	defl 0

area	MACRO name, address
	IF address > above - 1
	.ERROR the map is out of order
	ENDIF
name ## _first equ address
name ## _last equ above - 1
above	defl address
	ENDM

	area get_cursor,          0FFCDh
	area edge_interrupt,      0FFBDh	; fixed
	area key_code,            0FF5Bh
	area read_block,          0FF59h	; fixed
	area tone_interrupt,      0FF43h	; fixed
	area wait_for_period,     0FF31h	; fixed
	area ram_bit,             0FF18h
	area start_tone,          0FF0Dh	; fixed
	area set_up_tables,       0FED8h
	area write_block,         0FED6h	; fixed
	area interrupt_vectors,   0FE2Ch
	area start_tape_text,     0FE1Eh
	area measure_window,      0FE0Ah
	area window_address,      0FDF0h
	area set_up_clock,        0FDD3h
	area device_names,        0FDB6h
	area is_ram,              0FD98h
	area scan_keyboard,       0FD33h	; fixed
	area tick_interrupt,      0FCFBh	; fixed
	area key_interrupt,       0FCE4h	; fixed
	area second_interrupt,    0FCC2h	; fixed
	area compare_hl_de,       0FCBCh	; fixed
	area read_joysticks,      0FCACh
	area draw,                0FC30h
	area bat_name,            0FC2Ch	; fixed
	area no_name,             0FC24h	; fixed
	area resident_commands,   0FC00h	; fixed
	area set_up_keyboard,     0FBDAh
	area shifted_graphics,    0FBAAh
	area plain_graphics,      0FB7Ah
	area find_ram,            0FB48h
	area read_matrix,         0FB0Dh
	area setsio_entry,        0FB00h	; fixed
	area set_up_chips,        0FAE3h	; fixed
	area cold_start,          0FAA4h
	area scroll_up,           0FA4Fh	; fixed
	area hide_cursor,         0FA33h	; fixed
	area open_with_retries,   0FA26h
	area show_cursor,         0F9F3h	; fixed
	area open_for_writing,    0F9CDh
	area crt_driver,          0F8F1h	; fixed
	area setsio_command,      0F8C9h
	area beep,                0F8AEh	; fixed
	area call_table,          0F86Ah
	area fit_digits,          0F836h	; fixed
	area crt_initialise,      0F814h
	area bat_driver,          0F7B4h	; fixed
	area console_output,      0F783h	; fixed
	area console_input,       0F77Fh	; fixed
	area plain_keys,          0F73Fh
	area userf,               0F705h	; fixed
	area run_command,         0F6EFh
	area warm_start,          0F6AEh	; fixed
	area error_texts,         0F656h
	area report_error,        0F5EAh	; fixed
	area fail_parameter,      0F5E6h	; fixed
	area fail_input,          0F5E2h	; fixed
	area strip_line,          0F5B9h	; fixed
	area report_and_wait,     0F5A3h	; fixed
	area ask_for_tape,        0F593h	; fixed
	area copy_parameter,      0F588h	; fixed
	area read_rest_of_file,   0F578h	; fixed
	area invert_colour,       0F56Bh
	area cload_command,       0F522h	; fixed
	area print_line,          0F51Ch
	area parse_device,        0F4DAh
	area time_to_text,        0F4A8h	; fixed
	area delete_character,    0F48Fh
	area close_for_writing,   0F46Ah	; fixed
	area greeting,            0F452h
	area read_next_block,     0F434h	; fixed
	area open_for_reading,    0F3F8h	; fixed
	area print_string,        0F3E2h	; fixed
	area check_tape_buffer,   0F3C7h
	area read_line,           0F365h	; fixed
	area read_command_line,   0F35Ch	; fixed
	area system_call,         0F314h	; fixed
	area print_space,         0F310h	; fixed
	area print_newline,       0F2FEh	; fixed
	area shifted_keys,        0F2BDh
	area find_command,        0F28Eh	; fixed
	area reset_console,       0F272h
	area next_parameter,      0F1EAh	; fixed
	area control_graphics,    0F1C2h
	area time_command,        0F181h	; fixed
	area read_wanted_block,   0F154h
	area asgn_command,        0F0BAh	; fixed
	area prompt,              0F089h	; fixed
	area jump_table,          0F000h	; fixed
