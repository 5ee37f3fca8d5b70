#include "gpio/v24/termios.h"

#include <asm/termbits.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/ioctl.h>

#define PARITY_FLAGS (PARENB | PARODD | CMSPAR)

static const tcflag_t parities[] = {
	[V24_NONE] = 0,
	[V24_ODD] = PARENB | PARODD,
	[V24_EVEN] = PARENB,
	[V24_MARK] = PARENB | CMSPAR | PARODD,
	[V24_SPACE] = PARENB | CMSPAR,
};

static const tcflag_t sizes[] = { CS5, CS6, CS7, CS8 };

/* A rate that has a name is set by it, so that stty can show it. */
static tcflag_t rate_flag(int centibaud)
{
	static const tcflag_t names[V24_RATE_COUNT] = {
		BOTHER, B50,   B75,   B110,   B134,  B150,   B300,  B600,
		B1200,  B1800, B2400, BOTHER, B4800, BOTHER, B9600, B19200,
	};
	int index = v24_nearest_rate(centibaud);

	return v24_rates[index] == centibaud ? names[index] : BOTHER;
}

static void read_format(tcflag_t flags, speed_t baud, struct v24_format *format)
{
	/* Within 2 %, which also covers the half baud that termios cannot express. */
	if (llabs(100LL * baud - format->centibaud) * 50 > format->centibaud)
		format->centibaud = baud < 10000000 ? V24_BAUD(baud) : 0;
	for (int i = 0; i < 4; i++)
		if ((flags & CSIZE) == sizes[i])
			format->bits = 5 + i;
	format->parity = V24_NONE;
	for (enum v24_parity parity = V24_ODD; parity <= V24_SPACE; parity++)
		if ((flags & PARITY_FLAGS) == parities[parity])
			format->parity = parity;
	if (!(flags & CSTOPB))
		format->stop_halves = 2;
	else if (format->stop_halves == 2)
		format->stop_halves = 4;
}

static void put_line(struct termios2 *termios, const struct v24_mode *mode)
{
	termios->c_cflag &= ~(CBAUD | CIBAUD | CSTOPB);
	termios->c_cflag |= rate_flag(mode->tx.centibaud) | (mode->tx.stop_halves > 2 ? CSTOPB : 0);
	if (mode->rx.centibaud != mode->tx.centibaud)
		termios->c_cflag |= rate_flag(mode->rx.centibaud) << IBSHIFT;
	termios->c_ospeed = (mode->tx.centibaud + 49) / 100;
	termios->c_ispeed = (mode->rx.centibaud + 49) / 100;
}

static void put_raw(struct termios2 *termios)
{
	termios->c_iflag = termios->c_oflag = termios->c_lflag = 0;
	termios->c_cc[VMIN] = 1;
	termios->c_cc[VTIME] = 0;
}

int termios_get_line(int fd, struct termios_line *line)
{
	struct termios2 termios;

	if (ioctl(fd, TCGETS2, &termios))
		return -errno;
	*line = (struct termios_line){
		.tx_baud = (int)termios.c_ospeed,
		.rx_baud = (int)termios.c_ispeed,
		.stop_bits = termios.c_cflag & CSTOPB ? 2 : 1,
	};
	return 0;
}

int termios_set_line(int fd, const struct v24_mode *mode)
{
	struct v24_mode one_rate = *mode;
	struct termios2 termios;

	if (ioctl(fd, TCGETS2, &termios))
		return -errno;
	/* Most programs know one rate, and would leave a second in force when they set theirs. */
	one_rate.rx = mode->tx;
	put_line(&termios, &one_rate);
	return ioctl(fd, TCSETS2, &termios) ? -errno : 0;
}

int termios_make_raw(int fd)
{
	struct termios2 termios;

	if (ioctl(fd, TCGETS2, &termios))
		return -errno;
	put_raw(&termios);
	return ioctl(fd, TCSETS2, &termios) ? -errno : 0;
}

int termios_apply(int fd, const struct v24_mode *mode, bool crtscts, struct v24_mode *nearest)
{
	struct termios2 termios;

	if (ioctl(fd, TCGETS2, &termios))
		return -errno;
	put_raw(&termios);
	termios.c_iflag = INPCK | PARMRK;
	termios.c_cflag = CREAD | CLOCAL | HUPCL | sizes[mode->tx.bits - 5] |
	                  parities[mode->tx.parity] | (crtscts ? CRTSCTS : 0);
	put_line(&termios, mode);
	if (ioctl(fd, TCSETS2, &termios) || ioctl(fd, TCGETS2, &termios))
		return -errno;

	*nearest = *mode;
	read_format(termios.c_cflag, termios.c_ospeed, &nearest->tx);
	read_format(termios.c_cflag, termios.c_ispeed, &nearest->rx);
	return v24_mode_same(nearest, mode) ? 0 : -ERANGE;
}
