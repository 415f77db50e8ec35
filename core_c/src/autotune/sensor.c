#include "sensor.h"

enum {
    SENSOR_MEMORY = 128,  /* readings, which give the noise to about 10% */
    SENSOR_LAG_SHARE = 8, /* the time scale, over the lag of `smooth` */
    SENSOR_CLIP = 4,      /* of the mean size: 3.2 deviations, which noise seldom passes */
    /* A stuck reading repeats for so many ticks more than a multiple of the longest it has. */
    SENSOR_REPEATS = 16,
    SENSOR_REPEAT_FACTOR = 4
};

/* White noise's deviation, over the mean size of its second difference: sqrt(pi / 12). */
#define SENSOR_NOISE_TO_SCATTER REAL(0.512)
#define SENSOR_NOISE_TO_QUANTUM REAL(0.289) /* of rounding: sqrt(1 / 12) */

void tsl_sensor_read(tsl_sensor *sensor, real reading, uint32_t count, uint32_t time_scale,
                     bool is_jagged)
{
    if (count == 0) {
        sensor->past[0] = sensor->past[1] = reading;
    }
    const real last = sensor->past[0];
    const real before = sensor->past[1];
    const real median = tsl_clamp(reading, tsl_min(last, before), tsl_max(last, before));
    sensor->past[0] = reading;
    sensor->past[1] = last;
    if (count < TSL_SENSOR_VOTES) {
        sensor->median = sensor->smooth = median;
        return;
    }
    const real change = tsl_abs(median - sensor->median);
    if (change > 0 && (change < sensor->quantum || sensor->quantum == 0)) {
        sensor->quantum = change;
    }
    const real reach = 2 * tsl_abs(last - before);
    sensor->sharp = tsl_clamp(reading, median - reach, median + reach);
    sensor->median = median;
    sensor->smooth += (median - sensor->smooth) / (1 + (real)time_scale / SENSOR_LAG_SHARE);

    if (reading == last) {
        sensor->frozen++;
    } else {
        sensor->longest_frozen = tsl_greater(sensor->longest_frozen, sensor->frozen);
        sensor->frozen = 0;
    }
    /* Second differences leave out a steady slope, and the clip a spike or a sharp turn. A sensor
     * that sticks must not come to pass for a quiet one. */
    if (sensor->frozen < SENSOR_REPEATS / 2 && !is_jagged) {
        const real bend = tsl_abs((reading - last) - (last - before));
        const real clipped = tsl_min(bend, SENSOR_CLIP * (sensor->scatter + sensor->quantum));
        sensor->scatter += (clipped - sensor->scatter) / tsl_min((real)(count - 2), SENSOR_MEMORY);
    }
    sensor->noise = tsl_max(SENSOR_NOISE_TO_SCATTER * sensor->scatter,
                            SENSOR_NOISE_TO_QUANTUM * sensor->quantum);
}

real tsl_sensor_trend(const tsl_sensor *sensor)
{
    return SENSOR_LAG_SHARE * (sensor->median - sensor->smooth);
}

bool tsl_sensor_is_stuck(const tsl_sensor *sensor, uint32_t time_scale)
{
    /* A quiet sensor repeats itself for as long as the plant rests. */
    const uint32_t usual =
        tsl_greater(sensor->longest_frozen, tsl_sensor_is_quiet(sensor) ? time_scale : 0);
    return sensor->frozen > SENSOR_REPEATS + SENSOR_REPEAT_FACTOR * usual;
}
