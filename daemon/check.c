#include "daemon/check.h"

#include <string.h>

#include "gpio/chip/header.h"

#define ROW_FORMAT "  %-8s %-4s %-10s %-11s %s\n"

/* A path could be any chip, but on a Pi it is nearly always the header. */
static bool on_header(const struct wiring *wiring)
{
	return !*wiring->chip || header_has_label(wiring->chip) || strchr(wiring->chip, '/');
}

/* The GPIO of a signal, or -1 if it is not on the header. */
static int header_gpio(const struct wiring *wiring, enum signal signal)
{
	int gpio = pin_number(&wiring->pins[signal]);

	return wiring->wired & SIG_BIT(signal) && on_header(wiring) && header_pin(gpio) ? gpio : -1;
}

/* On a printer: its 36-pin Centronics socket, or its 25-pin V24 one. SIF-1000 has no known plug. */
static const char *device_pin(const struct wiring *wiring, enum signal signal)
{
	static const char *const pins[SIG_COUNT] = {
		[SIG_DATA1] = "2",     [SIG_DATA1 + 1] = "3", [SIG_DATA1 + 2] = "4",
		[SIG_DATA1 + 3] = "5", [SIG_DATA1 + 4] = "6", [SIG_DATA1 + 5] = "7",
		[SIG_DATA1 + 6] = "8", [SIG_DATA1 + 7] = "9", [SIG_STROBE] = "1",
		[SIG_ACK] = "10",      [SIG_BUSY] = "11",     [SIG_PE] = "12",
		[SIG_SELECT] = "13",   [SIG_INIT] = "31",     [SIG_ERROR] = "32",
		[SIG_TXD] = "3 (RXD)", [SIG_RXD] = "2 (TXD)", [SIG_READY] = "20 (DTR)",
		[SIG_RTS] = "5 (CTS)", [SIG_DTR] = "6 (DSR)",
	};

	return pins[signal] && !(wiring->wired & SIG_BIT(SIG_RUF)) ? pins[signal] : "-";
}

static void print_signal(const struct wiring *wiring, enum signal signal, FILE *out)
{
	const struct pin *pin = &wiring->pins[signal];
	const char *way = wiring->outputs & SIG_BIT(signal) ? "out" : "in";
	char line[sizeof(pin->line) + 8], header[16] = "-";
	int gpio = header_gpio(wiring, signal);

	if (SIG_BIT(signal) & SIG_RANGE(SIG_PIO0, 8))
		way = "Z80";
	if (gpio >= 0) {
		snprintf(line, sizeof(line), "%sGPIO%d", pin->inverted ? "!" : "", gpio);
		snprintf(header, sizeof(header), "%d", header_pin(gpio));
	} else {
		snprintf(line, sizeof(line), "%s%s", pin->inverted ? "!" : "", pin->line);
	}
	fprintf(out, ROW_FORMAT, signal_name(signal), way, line, header,
	        device_pin(wiring, signal));
}

static void print_table(const struct wiring *wiring, FILE *out)
{
	const char *ground = "-";

	fprintf(out, "  chip: %s\n", *wiring->chip ? wiring->chip : "the Raspberry Pi's header");
	fprintf(out, ROW_FORMAT, "signal", "way", "line", "header pin", "device pin");
	for (enum signal signal = 0; signal < SIG_COUNT; signal++)
		if (wiring->wired & SIG_BIT(signal))
			print_signal(wiring, signal, out);
	if (wiring->wired & SIG_BIT(SIG_STROBE))
		ground = "19-30";
	else if (wiring->wired & (SIG_BIT(SIG_TXD) | SIG_BIT(SIG_RXD)))
		ground = "7";
	fprintf(out, ROW_FORMAT, "ground", "", "", on_header(wiring) ? "6, 9, 14" : "-", ground);
}

static void check_boot_level(const struct wiring *wiring, enum signal signal, const char *rank,
                             const char *effect, FILE *out)
{
	int gpio = header_gpio(wiring, signal);
	bool high = (wiring->idle >> signal & 1) ^ wiring->pins[signal].inverted;
	/* The firmware may use GPIO14 as a console for a while. */
	bool pulses_high = gpio == 14 && !high;

	if (gpio < 0 || (header_boots_high(gpio) == high && !pulses_high))
		return;
	fprintf(out,
	        "  %s: %s is on GPIO%d, which is %s while the Pi boots, so %s.\n"
	        "    Add this line to /boot/firmware/config.txt:\n"
	        "      gpio=%d=op,%s\n"
	        "    It acts some seconds after power-on. For the time before, fit a pull-%s\n"
	        "    resistor of 4.7 kOhm, or use %s.\n",
	        rank, signal_name(signal), gpio, high ? "low" : "high", effect, gpio,
	        high ? "dh" : "dl", high ? "up" : "down", high ? "GPIO4, 5 or 6" : "GPIO16 to 27");
}

static void check_lines(const struct wiring *wiring, FILE *out)
{
	char where[WIRING_WHERE_SIZE];

	check_boot_level(wiring, SIG_RUF, "warning", "the tape moves", out);
	check_boot_level(wiring, SIG_STROBE, "warning", "the printer takes a byte", out);
	check_boot_level(wiring, SIG_TXD, "note", "the device sees a break", out);
	check_boot_level(wiring, SIG_INIT, "note", "the printer is held in reset", out);
	if (strchr(wiring->chip, '/'))
		fprintf(out,
		        "  note: the header pins hold only if that chip is the Pi's header. Chip "
		        "numbers change\n    between kernels; without `chip`, kcd finds the "
		        "header by its label.\n");
	for (enum signal signal = 0; on_header(wiring) && signal < SIG_COUNT; signal++) {
		int gpio = pin_number(&wiring->pins[signal]);

		if (!(wiring->wired & SIG_BIT(signal)))
			continue;
		if (gpio >= HEADER_GPIOS)
			fprintf(out,
			        "  warning: %s, which is not on the header; give GPIO numbers, not "
			        "pin numbers.\n",
			        wiring_where(wiring, signal, where));
		else if (gpio == 0 || gpio == 1)
			fprintf(out, "  note: %s, where the Pi looks for a HAT while it boots.\n",
			        wiring_where(wiring, signal, where));
	}
}

static void print_sharing(const struct config *config, const struct section *section, FILE *out)
{
	for (const struct section *other = config->sections;
	     other < config->sections + config->count; other++)
		if (other != section && wiring_overlap(&section->wiring, &other->wiring))
			fprintf(out, "  shares lines with %s; only one of them works at a time\n",
			        other->name);
}

static void print_assignments(const struct config *config, FILE *out)
{
	bool has_driver = false, assigned = false;

	for (size_t i = 0; i < config->count; i++)
		has_driver |= config->sections[i].type->is_driver;
	for (enum device device = 0; device < DEVICE_COUNT; device++) {
		if (!*config->assign[device])
			continue;
		assigned = true;
		fprintf(out, "%s:=%s\n", device_name(device), config->assign[device]);
	}
	if (has_driver && !assigned)
		fputs("note: no driver is assigned, so a job waits for a reader of its own file; "
		      "add\n"
		      "  [assign] with a line such as `LIST = NAME`, or write to ASGN.\n",
		      out);
}

void check_print(const struct config *config, FILE *out)
{
	bool wired = false;

	for (const struct section *section = config->sections;
	     section < config->sections + config->count; section++) {
		fprintf(out, "[%s]", section->name);
		if (section->type->is_driver)
			fprintf(out, " %s", section->type->name);
		if (section->type->describe) {
			fputs(section->type->is_driver ? ": " : " ", out);
			section->type->describe(section, out);
		}
		fputc('\n', out);
		if (section->wiring.wired) {
			wired = true;
			print_table(&section->wiring, out);
			print_sharing(config, section, out);
			check_lines(&section->wiring, out);
		}
		fputc('\n', out);
	}
	print_assignments(config, out);
	fputs(wired ? "The Pi's pins take 3.3 V only: never wire one straight to a device.\n"
	            : "No line is wired, so kcd drives no pin.\n",
	      out);
}
