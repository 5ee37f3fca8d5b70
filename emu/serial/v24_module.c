#include "emu/serial/v24_module.h"

#define CTC_PORT 0xa8
#define SIO_PORT 0xb0
#define PORT_B 0x01
#define PORT_CONTROL 0x02
#define BAUD_CHANNEL 0

static int read_timer(struct kc_module *module, unsigned port, uint64_t t)
{
	struct v24_module *v24 = module->arg;

	return ctc_read(&v24->ctc, port, t);
}

static void write_timer(struct kc_module *module, unsigned port, uint8_t value, uint64_t t)
{
	struct v24_module *v24 = module->arg;
	bool is_constant = v24->ctc.channels[port].wants_constant;

	ctc_write(&v24->ctc, port, value, t);
	module->due = t;
	if (port == BAUD_CHANNEL && is_constant && ctc_period(&v24->ctc, port)) {
		double hz = (double)KC_HZ / (double)ctc_period(&v24->ctc, port);

		sio_clock(&v24->sio, SIO_A, hz, hz);
	}
}

static void advance_timer(struct kc_module *module, uint64_t t)
{
	struct v24_module *v24 = module->arg;

	ctc_advance(&v24->ctc, t);
	/* ctc_due leaves out a channel whose interrupt waits; nothing says when that is taken. */
	for (unsigned i = 0; i < CTC_CHANNELS; i++)
		if (v24->ctc.channels[i].control & CTC_INTERRUPT &&
		    ctc_next_zero(&v24->ctc, i) < module->due)
			module->due = ctc_next_zero(&v24->ctc, i);
}

static int read_sio(struct kc_module *module, unsigned port, uint64_t t)
{
	struct v24_module *v24 = module->arg;
	uint8_t value = sio_read(&v24->sio, port & PORT_B, port & PORT_CONTROL, t);

	module->due = port & PORT_CONTROL ? sio_due(&v24->sio, t) : t;
	return value;
}

static void write_sio(struct kc_module *module, unsigned port, uint8_t value, uint64_t t)
{
	struct v24_module *v24 = module->arg;

	sio_write(&v24->sio, port & PORT_B, port & PORT_CONTROL, value, t);
	module->due = sio_due(&v24->sio, t);
}

static bool only_looks(struct kc_module *module, unsigned port, uint8_t value)
{
	struct v24_module *v24 = module->arg;

	return port & PORT_CONTROL && sio_only_looks(&v24->sio, port & PORT_B, value);
}

static void advance_sio(struct kc_module *module, uint64_t t)
{
	struct v24_module *v24 = module->arg;

	sio_advance(&v24->sio, t);
	module->due = sio_due(&v24->sio, t);
}

static void reset(struct kc_module *module)
{
	struct v24_module *v24 = module->arg;

	ctc_reset(&v24->ctc);
	sio_reset(&v24->sio);
	if (v24->was_reset)
		v24->was_reset(v24->arg);
}

int v24_module_plug(struct v24_module *v24, struct kc *kc)
{
	int err;

	v24->sio.channels[SIO_A].wire = v24->line;
	v24->timer = (struct kc_module){
		.first_port = CTC_PORT,
		.port_count = CTC_CHANNELS,
		.irqs = v24->ctc.irqs,
		.irq_count = CTC_CHANNELS,
		.due = T_NEVER,
		.read = read_timer,
		.write = write_timer,
		.advance = advance_timer,
		.arg = v24,
	};
	v24->module = (struct kc_module){
		.first_port = SIO_PORT,
		.port_count = 4,
		.steady = 1 << PORT_CONTROL | 1 << (PORT_B | PORT_CONTROL),
		.irqs = v24->sio.irqs,
		.irq_count = SIO_IRQS,
		.due = T_NEVER,
		.read = read_sio,
		.write = write_sio,
		.only_looks = only_looks,
		.advance = advance_sio,
		.reset = reset,
		.arg = v24,
	};
	reset(&v24->module);
	err = kc_plug(kc, &v24->timer);
	if (!err && (err = kc_plug(kc, &v24->module)))
		kc_unplug(kc, &v24->timer);
	return err;
}

void v24_module_unplug(struct v24_module *v24, struct kc *kc)
{
	kc_unplug(kc, &v24->module);
	kc_unplug(kc, &v24->timer);
}
