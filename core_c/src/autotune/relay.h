/* A relay about the setpoint, whose bias and levels adapt to the plant. */
#ifndef TSL_AUTOTUNE_RELAY_H
#define TSL_AUTOTUNE_RELAY_H

#include "experiment.h"

/* Turns back from the climb. */
void tsl_relay_start(trislot_autotuner *tuner);

/* Whether the reading has passed the peak that the last leg gave it. */
bool tsl_relay_has_turned(const trislot_autotuner *tuner);

/* Of the reading, from peak to peak, but for a dwell. */
real tsl_relay_swing(const tsl_experiment *experiment);

/* Whether the reading is much further from the setpoint than the relay would take it. */
bool tsl_relay_has_lost_hold(const trislot_autotuner *tuner);

/* Call it in each tick. */
trislot_autotune_status tsl_relay_follow(trislot_autotuner *tuner);

/* Switches if it is time to. Returns the ticks of the cycle that this ends, or else 0. */
uint32_t tsl_relay_switch(trislot_autotuner *tuner);

#endif
