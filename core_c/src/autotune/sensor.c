/* What the readings say of the sensor: its noise, its resolution, and whether it is stuck. */
#include "experiment.h"

enum {
    SENSOR_VOTES = 3,    /* the readings that it takes to outvote one */
    SENSOR_MEMORY = 128, /* readings, which give the noise to about 10% */
    SENSOR_CLIP = 4,     /* of the mean size: 3.2 deviations, which noise seldom passes */
    SENSOR_MOST_LAG = 8, /* ticks, for `smooth`. It is also under this share of the window */
    SENSOR_JAGGED = 16,  /* ticks in a period. Below it, most sets of three readings span a turn */
    /* A stuck reading repeats for so many ticks more than a multiple of the longest it has. */
    SENSOR_REPEATS = 16,
    SENSOR_REPEAT_FACTOR = 4
};

/* White noise's deviation, over the mean size of its second difference: sqrt(pi / 12). */
#define SENSOR_NOISE_TO_SCATTER REAL(0.512)
/* A reading that flickers between two steps has a scatter of one step, give or take this much. */
#define SENSOR_QUIET REAL(1.33)
#define SENSOR_NOISE_TO_QUANTUM REAL(0.289) /* of rounding: sqrt(1 / 12) */

void tsl_sensor_read(tsl_experiment *run, real reading)
{
    const real last = run->last;
    const real before = run->before;
    const real median = tsl_clamp(reading, tsl_min(last, before), tsl_max(last, before));
    const real change = tsl_abs(median - run->median);
    run->last = reading;
    run->before = last;
    run->median = median;
    if (++run->ticks <= SENSOR_VOTES) {
        run->origin = run->smooth = median;
        return;
    }
    const bool is_wild = tsl_abs(reading) > run->too_far;
    const uint32_t lag = tsl_lesser(run->window / SENSOR_MOST_LAG, SENSOR_MOST_LAG);
    run->sharp = is_wild ? median : reading;
    run->smooth += (median - run->smooth) / (real)(1 + lag);
    if (change > 0 && (change < run->quantum || run->quantum == 0)) {
        run->quantum = change;
    }
    run->frozen++;
    if (reading != last) {
        run->longest_frozen = tsl_greater(run->longest_frozen, run->frozen - 1);
        run->frozen = 0;
    }
    if (run->phase >= TSL_RELAY && run->window < SENSOR_JAGGED) {
        run->median = run->sharp; /* A median would cut off the peaks, which are not noise. */
    } else if (run->frozen < SENSOR_REPEATS / 2) { /* A stuck sensor is not a quiet one. */
        /* Second differences leave out a steady slope, and the clip a spike or a sharp turn. */
        const real bend = tsl_abs((reading - last) - (last - before));
        const real clipped = tsl_min(bend, SENSOR_CLIP * (run->scatter + run->quantum));
        const uint32_t count = tsl_lesser(run->ticks - SENSOR_VOTES, SENSOR_MEMORY);
        run->scatter += (clipped - run->scatter) / (real)count;
        run->noise =
            tsl_max(SENSOR_NOISE_TO_SCATTER * run->scatter, SENSOR_NOISE_TO_QUANTUM * run->quantum);
    }
}

bool tsl_sensor_is_stuck(const tsl_experiment *run, uint32_t time_scale)
{
    /* If its noise is less than its resolution, it repeats itself for as long as the plant rests.
     */
    const bool is_quiet = run->scatter <= SENSOR_QUIET * run->quantum;
    const uint32_t usual = tsl_greater(run->longest_frozen, is_quiet ? time_scale : 0);
    return run->frozen > SENSOR_REPEATS + SENSOR_REPEAT_FACTOR * usual;
}
