/* What --sim gives without a configuration: each kind of device, on lines of its own. */
#include "daemon/config/config.h"

static const char bench[] =
	"[assign]\n"
	"LIST = CENTR\nPUNCH = SIFA\nREADER = SIFE\n"

	"[CENTR]\n"
	"interface = centronics\nchip = bench\ndata = 0 1 2 3 4 5 6 7\nstrobe = 8\n"
	"ack = 9\nbusy = 10\npe = 11\nerror = 12\nselect = 13\ninit = 14\n"

	"[SIFA]\n"
	"interface = sif1000-out\nchip = bench\ndata = 16 17 18 19 20 21 22 23\n"
	"ruf = 24\nend = 25\nkom = 26 27 28\nstat = 29 30 31\n"

	"[SIFE]\n"
	"interface = sif1000-in\nchip = bench\ndata = 32 33 34 35 36 37 38 39\n"
	"ruf = 40\nend = 41\nkom = 42 43 44\nstat = 45 46 47\n"

	"[LX86]\n"
	"interface = v24\nchip = bench\nbaud = 9600\nformat = 8N1\n"
	"txd = 48\nrxd = 49\nready = 50\nrts = 51\ndtr = 52\ndsr = 53\ndcd = 54\n"

	"[TD40]\n"
	"interface = v24\nchip = bench\nbaud = 1200\nformat = 8N1\n"
	"txd = 56\nrxd = 57\nready = 58\nrts = 59\ndtr = 60\ndsr = 61\ndcd = 62\n";

struct config *config_bench(struct failure *why)
{
	return config_parse("the built-in bench", bench, sizeof(bench) - 1, why);
}
