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

	area no_start_address,    0FFFFh	; fixed
	area measure_window,      0FFE8h
	area add_half_period,     0FFDBh	; fixed
	area start_tape_text,     0FFCDh
	area edge_interrupt,      0FFBDh	; fixed
	area key_code,            0FF5Bh
	area read_block,          0FF59h	; fixed
	area tone_interrupt,      0FF43h	; fixed
	area wait_for_period,     0FF31h	; fixed
	area delete_character,    0FF18h
	area start_tone,          0FF0Dh	; fixed
	area cold_start,          0FED8h
	area write_block,         0FED6h	; fixed
	area crt_set_address,     0FEADh
	area read_matrix,         0FE8Fh	; fixed
	area read_joysticks,      0FE81h
	area open_for_writing,    0FE5Fh
	area read_wanted_block,   0FE34h
	area read_all_columns,    0FE07h
	area shifted_graphics,    0FDD7h
	area plain_graphics,      0FDA7h
	area scan_keyboard,       0FD33h	; fixed
	area tick_interrupt,      0FCFBh	; fixed
	area key_interrupt,       0FCE4h	; fixed
	area second_interrupt,    0FCC2h	; fixed
	area compare_hl_de,       0FCBCh	; fixed
	area blank_screen,        0FC95h
	area crt_output,          0FC48h
	area greeting,            0FC30h	; fixed
	area bat_name,            0FC2Ch	; fixed
	area no_name,             0FC24h	; fixed
	area resident_commands,   0FC00h	; fixed
	area ram_bit,             0FBBAh
	area is_parameter,        0FBA0h
	area reset_console,       0FB86h
	area check_tape_buffer,   0FB6Bh
	area set_up_clock,        0FB4Eh
	area setsio_command,      0FB2Eh
	area set_up_keyboard,     0FB0Dh
	area setsio_entry,        0FB00h	; fixed
	area set_up_chips,        0FAE3h	; fixed
	area get_cursor,          0FAAEh
	area scroll_up,           0FA4Fh	; fixed
	area hide_cursor,         0FA33h	; fixed
	area open_with_retries,   0FA26h
	area show_cursor,         0F9F3h	; fixed
	area set_up_tables,       0F9BEh
	area draw,                0F943h
	area crt_input,           0F924h	; fixed
	area crt_driver,          0F8F1h	; fixed
	area control_graphics,    0F8C9h
	area beep,                0F8AEh	; fixed
	area parse_device,        0F86Ah
	area fit_digits,          0F836h	; fixed
	area device_names,        0F818h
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
	area get_iobyte,          0F50Ch
	area find_ram,            0F4DAh
	area time_to_text,        0F4A8h	; fixed
	area set_time,            0F48Fh
	area close_for_writing,   0F46Ah	; fixed
	area get_version,         0F452h
	area read_next_block,     0F434h	; fixed
	area enter_call,          0F42Ah
	area open_for_reading,    0F3F8h	; fixed
	area print_string,        0F3E2h	; fixed
	area is_ram,              0F3C4h
	area read_command_line,   0F35Ch	; fixed
	area system_call_return,  0F345h	; fixed
	area print_line,          0F33Fh
	area system_call,         0F314h	; fixed
	area print_space,         0F310h	; fixed
	area print_newline,       0F2FEh	; fixed
	area shifted_keys,        0F2BDh
	area find_command,        0F28Eh	; fixed
	area crt_colour,          0F263h
	area next_parameter,      0F1EAh	; fixed
	area interrupt_vectors,   0F1DEh
	area show_time,           0F1B8h	; fixed
	area screen_address,      0F1A0h
	area time_command,        0F181h	; fixed
	area crt_initialise,      0F157h
	area asgn_command,        0F0BAh	; fixed
	area prompt,              0F089h	; fixed
	area call_table,          0F045h	; fixed
	area jump_table,          0F000h	; fixed
