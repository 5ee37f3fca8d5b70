/* What a driver's section says about text. */
#pragma once

#include <stdbool.h>

enum tape_code {
	TAPE_CODE_ASCII,
	TAPE_CODE_ASCII_EVEN,
	TAPE_CODE_ROBOTRON,
	TAPE_CODE_ITA2,
	TAPE_CODE_R300,
};

/* All zero is the default: ASCII with CR LF, and nothing added. */
struct text_options {
	char charset[48];
	enum tape_code code;
};
