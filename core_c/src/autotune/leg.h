/* One leg of the experiment: its progress, and the ways in which it can fail. In tsl_leg:
 *
 *   side, level          +1 or -1, and the drive;
 *   entry, worst, best   positions: at its start, and the extremes since;
 *   peak                 `worst`, or beyond it the tip of a fast turn, which a median cuts off;
 *   mark, idle           the position of its last clear advance, and the ticks since then;
 *   at_limit             the ticks for which the drive has been able to push no harder;
 *   window               its time scale. Its advance is judged at the end of each window. */
#ifndef TSL_AUTOTUNE_LEG_H
#define TSL_AUTOTUNE_LEG_H

#include "experiment.h"

static inline real tsl_position(const trislot_autotuner *tuner, real reading)
{
    return tuner->experiment.leg.side * (reading - tuner->options.setpoint);
}

/* +1 if more drive moves the reading toward the leg's side, or else -1. */
static inline real tsl_push_direction(const tsl_experiment *experiment)
{
    return experiment->leg.side * experiment->sign;
}

/* The end of the drive's range that lies in `direction`. */
static inline real tsl_drive_limit(const trislot_autotune_options *options, real direction)
{
    return direction > 0 ? options->high : options->low;
}

/* How far past the setpoint the reading may be sent on `side`: a share of the span, but no more
 * than half of the way to its limit. */
real tsl_allowance(const trislot_autotuner *tuner, real side, real share);

void tsl_leg_start(trislot_autotuner *tuner, real side, real level, uint32_t window);

/* Limits it to the drive's range. */
void tsl_leg_set_level(trislot_autotuner *tuner, real level);

/* Call it in each tick. True at the end of a window, with the advance over it. */
bool tsl_leg_follow(trislot_autotuner *tuner, real *advance);

/* Whether the drive is at its limit, and the reading has all but stopped. */
bool tsl_leg_is_spent(const trislot_autotuner *tuner);

#endif
