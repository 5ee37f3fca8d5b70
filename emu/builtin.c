#include "emu/kc.h"

const uint8_t *kc_builtin_os(void)
{
	static const uint8_t image[] = {
#include "os.inc"
	};

	_Static_assert(sizeof(image) == KC_OS_SIZE, "emu/os must fill F000h to FFFFh");
	return image;
}
