/* The experiment, which needs no model:
 *
 *   listen    at `start`, to the noise;
 *   probe     with a slow ramp, until the reading moves. That gives the sign and a time scale;
 *   pause     if the reading was late to move, to tell friction from dead time;
 *   climb     to the setpoint, with as much drive as the response so far shows to be safe;
 *   relay     about the setpoint. It is recorded, and holds the plant while the work is done;
 *   regulate  with the new controller.
 *
 * The run is a series of legs, each of which drives the reading toward one side of the setpoint.
 * The first goes outward, which is away from the reading at rest. Here a reading is counted from
 * the setpoint, and a position is a reading that is counted positive on the leg's side. A level is
 * the drive less `start`. A `round` is a record and its work. The shares that have no other source
 * were chosen on the machines of benchmarks/autotuning.py. */
#ifndef TSL_AUTOTUNE_EXPERIMENT_H
#define TSL_AUTOTUNE_EXPERIMENT_H

#include "../../include/trislot_autotune.h"
#include "../linalg/bounds.h"

enum {
    TSL_LISTEN,
    /* The probe: before the reading's first clear move, before its second, and afterwards. */
    TSL_STILL,
    TSL_ONSET,
    TSL_PROBE,
    TSL_PAUSE,
    TSL_CLIMB,
    TSL_RELAY,
    TSL_REGULATE
};

/* The probe takes about this long to reach full drive. A longer one would guard a longer dead time,
 * and cost every other plant its time. */
#define TSL_PROBE_TICKS 1024

#define TSL_MOST_PLAY REAL(0.08) /* of the drive's range: the widest backlash allowed for */

/* sensor.c: sets `median` of the last three readings, on which no single wild one has a hold;
 * `smooth`, which is that through a short lag; `sharp`; and `noise`, which is the standard
 * deviation of a reading, quantisation included. */
void tsl_sensor_read(tsl_experiment *run, real reading);

/* For a plant that should move within so many ticks. */
bool tsl_sensor_is_stuck(const tsl_experiment *run, uint32_t time_scale);

/* leg.c: starts one toward `side`. */
void tsl_leg_start(tsl_experiment *run, real level);

/* Moves the level by `more` in the leg's direction, as far as the drive's range allows. */
void tsl_leg_push(tsl_experiment *run, real more);

/* Call it in each tick. The leg may lose `tolerance`, and any more for `grace` ticks. */
trislot_autotune_status tsl_leg_follow(tsl_experiment *run, real tolerance, uint32_t grace);

/* Whether the reading has passed the peak that the last leg gave it. */
static inline bool tsl_leg_has_turned(const tsl_experiment *run)
{
    return run->turn_time != run->elapsed;
}

/* approach.c: one tick, from the start until the relay. */
trislot_autotune_status tsl_approach(tsl_experiment *run);

/* relay.c: turns back from the climb. */
void tsl_relay_start(tsl_experiment *run);

/* Call it in each tick. */
trislot_autotune_status tsl_relay_follow(tsl_experiment *run);

/* Starts the next leg, if it is time to. */
bool tsl_relay_switch(tsl_experiment *run, bool may_dwell);

#endif
