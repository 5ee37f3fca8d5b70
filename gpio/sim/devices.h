/* The simulated devices with a parallel interface. */
#pragma once

#include "gpio/sim/model.h"

/* The settings of the punch and the reader; NULL is all zero. */
struct sim_sif1000 {
	bool end_is_pulse; /* /END is a short pulse, where it would be held until /RUF rises */
};

/* Takes no settings. */
extern const struct sim_model sim_printer;
extern const struct sim_model sim_punch, sim_reader;
