/* What the readings say of the sensor: its noise, its resolution, and whether it is stuck. */
#ifndef TSL_AUTOTUNE_SENSOR_H
#define TSL_AUTOTUNE_SENSOR_H

#include "experiment.h"

#define TSL_SENSOR_VOTES 3 /* the readings that it takes to outvote one */

/* Takes the reading after `count` others. It sets
 *
 *   median  of the last three readings, on which no single wild one has a hold;
 *   sharp   the reading, but no further from the median than the last step makes likely;
 *   smooth  the median through a lag that is short beside `time_scale` ticks;
 *   noise   the standard deviation of a reading, quantisation included.
 *
 * While the plant's own output `is_jagged`, the noise is not measured. */
void tsl_sensor_read(tsl_sensor *sensor, real reading, uint32_t count, uint32_t time_scale,
                     bool is_jagged);

/* How far the reading would move in the time scale, at its present speed. */
real tsl_sensor_trend(const tsl_sensor *sensor);

/* Whether its noise is less than its resolution. */
static inline bool tsl_sensor_is_quiet(const tsl_sensor *sensor)
{
    return sensor->scatter <= sensor->quantum;
}

/* For a plant that should move within `time_scale` ticks. */
bool tsl_sensor_is_stuck(const tsl_sensor *sensor, uint32_t time_scale);

#endif
