#include "gpio/chip/header.h"

#include <string.h>

bool header_has_label(const char *label)
{
	return !strcmp(label, "pinctrl-bcm2835") || /* up to the Pi 3, and the Zero */
	       !strcmp(label, "pinctrl-bcm2711") || /* Pi 4 */
	       !strcmp(label, "pinctrl-rp1");       /* Pi 5 */
}

int header_pin(int gpio)
{
	static const unsigned char pins[HEADER_GPIOS] = {
		27, 28, 3,  5,  7,  29, 31, 26, 24, 21, 19, 23, 32, 33,
		8,  10, 36, 11, 12, 35, 38, 40, 15, 16, 18, 22, 37, 13,
	};

	return gpio >= 0 && gpio < HEADER_GPIOS ? pins[gpio] : 0;
}

bool header_boots_high(int gpio)
{
	return gpio <= 8;
}
