/* From rest to the setpoint: listen, probe and climb. */
#ifndef TSL_AUTOTUNE_APPROACH_H
#define TSL_AUTOTUNE_APPROACH_H

#include "experiment.h"

/* One tick. On arrival it sets the phase to TSL_RELAY, and `lead` to how far the reading is
 * expected to coast. */
trislot_autotune_status tsl_approach(trislot_autotuner *tuner);

#endif
