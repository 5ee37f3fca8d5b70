#include "emu/serial/cps8256.h"

#define FIRST_PORT 0xe0
#define PORT_CONTROL 0x01
#define PORT_B 0x02
#define PORT_PIT 4
#define PORT_LATCH 8
#define COUNTER_TX 0
#define COUNTER_RX 1

static uint64_t clocks_at(uint64_t t)
{
	return t / KC_HZ * CPS8256_CLOCK_HZ + t % KC_HZ * CPS8256_CLOCK_HZ / KC_HZ;
}

static void set_strobe(void *arg, const struct sio_settings *settings, unsigned which)
{
	struct cps8256 *cps = arg;

	if (!(which & SIO_SETS_LINES))
		return;
	if (settings->dtr && !cps->strobe && cps->print)
		cps->print(cps->arg, cps->latch);
	cps->strobe = settings->dtr;
}

static unsigned get_busy(void *arg)
{
	struct cps8256 *cps = arg;

	return cps->printer_ready && cps->printer_ready(cps->arg) ? SIO_CTS : 0;
}

static int read_port(struct kc_module *module, unsigned port, uint64_t t)
{
	struct cps8256 *cps = module->arg;
	uint8_t value;

	if (port >= PORT_PIT)
		return port == PORT_LATCH ? 0xff
		                          : pit_read(&cps->pit, port - PORT_PIT, clocks_at(t));
	value = sio_read(&cps->dart, port & PORT_B ? SIO_B : SIO_A, port & PORT_CONTROL, t);
	/* With interrupts, the next byte may be due already. */
	module->due = port & PORT_CONTROL ? sio_due(&cps->dart, t) : t;
	return value;
}

static void write_counter(struct cps8256 *cps, unsigned address, uint8_t value, uint64_t t)
{
	double hz = CPS8256_CLOCK_HZ;

	if (!pit_write(&cps->pit, address, value, clocks_at(t)) || !pit_divisor(&cps->pit, address))
		return;
	hz /= pit_divisor(&cps->pit, address);
	sio_clock(&cps->dart, SIO_A, address == COUNTER_TX ? hz : 0,
	          address == COUNTER_RX ? hz : 0);
}

static void write_port(struct kc_module *module, unsigned port, uint8_t value, uint64_t t)
{
	struct cps8256 *cps = module->arg;

	if (port == PORT_LATCH) {
		cps->latch = value;
	} else if (port >= PORT_PIT) {
		write_counter(cps, port - PORT_PIT, value, t);
	} else {
		sio_write(&cps->dart, port & PORT_B ? SIO_B : SIO_A, port & PORT_CONTROL, value, t);
		module->due = sio_due(&cps->dart, t);
	}
}

static bool only_looks(struct kc_module *module, unsigned port, uint8_t value)
{
	struct cps8256 *cps = module->arg;

	return port < PORT_PIT && port & PORT_CONTROL &&
	       sio_only_looks(&cps->dart, port & PORT_B ? SIO_B : SIO_A, value);
}

static void advance(struct kc_module *module, uint64_t t)
{
	struct cps8256 *cps = module->arg;

	sio_advance(&cps->dart, t);
	module->due = sio_due(&cps->dart, t);
}

static void reset(struct kc_module *module)
{
	struct cps8256 *cps = module->arg;

	sio_reset(&cps->dart);
	sio_enable(&cps->dart, SIO_A);
	pit_reset(&cps->pit);
	cps->strobe = false;
	if (cps->was_reset)
		cps->was_reset(cps->arg);
}

int cps8256_plug(struct cps8256 *cps, struct kc *kc)
{
	cps->centronics = (struct sio_wire){ .set = set_strobe, .inputs = get_busy, .arg = cps };
	cps->dart.channels[SIO_A].wire = cps->line;
	cps->dart.channels[SIO_B].wire = &cps->centronics;
	cps->module = (struct kc_module){
		.first_port = FIRST_PORT,
		.port_count = PORT_LATCH + 1,
		.steady = 1 << PORT_CONTROL | 1 << (PORT_B | PORT_CONTROL),
		.irqs = cps->dart.irqs,
		.irq_count = SIO_IRQS,
		.due = T_NEVER,
		.read = read_port,
		.write = write_port,
		.only_looks = only_looks,
		.advance = advance,
		.reset = reset,
		.arg = cps,
	};
	reset(&cps->module);
	return kc_plug(kc, &cps->module);
}

void cps8256_unplug(struct cps8256 *cps, struct kc *kc)
{
	kc_unplug(kc, &cps->module);
}
