#include "gpio/sim/cable.h"

#define DATA_WIRES 7
#define WIRES_MAX (DATA_WIRES + 2)

struct wire {
	enum signal port, device;
	bool from_device;
};

static const struct sim_model *const devices[] = {
	[CABLE_CENTRONICS] = &sim_printer,
	[CABLE_PUNCH] = &sim_punch,
	[CABLE_READER] = &sim_reader,
	[CABLE_V24] = &sim_serial_device,
};

/* Returns their number. Data comes before the edge that announces it. */
static size_t list_wires(enum cable_device device, struct wire wires[WIRES_MAX])
{
	bool printer = device == CABLE_CENTRONICS;

	if (device == CABLE_V24) {
		wires[0] = (struct wire){ SIG_PIO0, SIG_TXD, false };
		wires[1] = (struct wire){ SIG_PIO0 + 7, SIG_READY, true };
		return 2;
	}
	for (int i = 0; i < DATA_WIRES; i++)
		wires[i] = (struct wire){ SIG_PIO0 + i, SIG_DATA1 + i, device == CABLE_READER };
	wires[DATA_WIRES] = (struct wire){ SIG_PIO0 + 7, printer ? SIG_STROBE : SIG_RUF, false };
	wires[DATA_WIRES + 1] = (struct wire){ SIG_TRG, printer ? SIG_ACK : SIG_END, true };
	return WIRES_MAX;
}

/* Copies the levels one way. Returns the signals that it has changed. */
static uint64_t conduct(struct sim *sim, bool from_device)
{
	const struct cable *cable = sim_settings(sim);
	struct wire wires[WIRES_MAX];
	size_t count = list_wires(cable->device, wires);
	uint64_t mask = 0, levels = 0, before = sim_levels(sim);

	for (const struct wire *wire = wires; wire < wires + count; wire++) {
		enum signal to = from_device ? wire->port : wire->device;

		if (wire->from_device != from_device)
			continue;
		mask |= SIG_BIT(to);
		levels |= (uint64_t)sim_level(sim, from_device ? wire->device : wire->port) << to;
	}
	sim_drive(sim, mask, levels);
	return (before ^ levels) & mask;
}

static const struct sim_model *device_of(struct sim *sim)
{
	const struct cable *cable = sim_settings(sim);

	return devices[cable->device];
}

static void cable_refresh(struct sim *sim)
{
	device_of(sim)->refresh(sim);
	conduct(sim, true);
}

static void cable_changed(struct sim *sim, uint64_t changed)
{
	changed = conduct(sim, false);
	if (changed)
		device_of(sim)->changed(sim, changed);
	conduct(sim, true);
}

static void cable_timer(struct sim *sim, unsigned timer)
{
	device_of(sim)->timer(sim, timer);
	conduct(sim, true);
}

void cable_init(struct cable *cable, enum cable_device device, const struct wiring *user_port)
{
	cable->device = device;
	cable->model = *devices[device];
	cable->model.refresh = cable_refresh;
	cable->model.changed = cable_changed;
	cable->model.timer = cable_timer;
	cable->wiring = *user_port;
	cable->wiring.wired |= SIG_RANGE(SIG_PIO0, 8) | SIG_BIT(SIG_TRG) | SIG_BIT(SIG_BEEP);
	cable->wiring.outputs = SIG_BIT(SIG_BEEP);
	cable->wiring.idle = SIG_RANGE(0, SIG_BEEP);
	cable->wiring.rising = cable->wiring.falling = SIG_BIT(SIG_TRG);
}

void cable_plug_in(struct cable *cable)
{
	struct wire wires[WIRES_MAX];
	size_t count = list_wires(cable->device, wires);

	for (size_t i = 0; i < count; i++)
		cable->wiring.wired |= SIG_BIT(wires[i].device);
}
