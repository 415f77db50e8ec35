#include "walk.h"

#define WALK_LEAST_STEP (TSL_PLANT_DAMPING / 4) /* as a share of the frequency */
/* Up to this multiple of the plant's lowest frequency G is a plain power, and steps are longer. */
#define WALK_PLAIN_BELOW 100
#define WALK_TURNS_FOLLOWED 3    /* crossings of the negative real axis */
#define WALK_SHARPEST_NOTCH 12   /* the zero rate that is followed, times the frequency */
#define WALK_DELAY_ROUND_PEAK 16 /* radians of dead time across a peak that may have any phase */
/* No well-damped pole has a rate much above 1 / frequency. */
#define WALK_WELL_DAMPED REAL(1.5)

void tsl_walk_start(tsl_walk *walk, const tsl_plant *plant, real frequency)
{
    tsl_plant_at(plant, frequency, &walk->at);
    walk->has_phase = true;
    walk->turns = walk->windings = 0;
}

static bool walk_needs_phase(const tsl_walk *walk, const tsl_plant *plant)
{
    const real frequency = walk->at.frequency;
    const real rate = walk->at.pole_rate;
    const bool is_resonant =
        rate * TSL_TURN * frequency > WALK_WELL_DAMPED * (real)(int32_t)plant->a.count;
    return frequency <= TSL_NYQUIST_FREQUENCY * tsl_min(plant->view.ratio, 1) &&
           (walk->turns < WALK_TURNS_FOLLOWED ||
            (is_resonant && rate * WALK_DELAY_ROUND_PEAK > plant->dead_time));
}

bool tsl_walk_step(tsl_walk *walk, const tsl_plant *plant, real share, real rate)
{
    const tsl_response from = walk->at;
    const real end =
        TSL_NYQUIST_FREQUENCY * (from.frequency < TSL_NYQUIST_FREQUENCY ? 1 : plant->view.ratio);
    if (from.frequency >= end) {
        return false;
    }
    /* A zero on the unit circle has no end of rate, but G passes it in a straight line. */
    const real inverse = 1 / (TSL_TURN * from.frequency);
    const real taps = walk->has_phase ? (real)(int32_t)plant->b.count / plant->view.ratio : 0;
    rate = from.pole_rate + tsl_min(from.zero_rate + rate, WALK_SHARPEST_NOTCH * inverse + taps);
    if (walk->has_phase) {
        rate += plant->dead_time;
    }
    if (from.frequency < WALK_PLAIN_BELOW * plant->lowest) {
        share += TSL_WALK_SHARE;
    }
    const real step =
        tsl_max(share / (TSL_TURN * tsl_max(rate, inverse)), WALK_LEAST_STEP * from.frequency);
    tsl_plant_at(plant, tsl_min(from.frequency + step, end), &walk->at);

    walk->windings += tsl_phasor_crossing(from.denominator, walk->at.denominator);
    if (walk->turns < WALK_TURNS_FOLLOWED) {
        const real sign = tsl_with_sign_of(plant->b.shifted[0], 1);
        walk->turns -= tsl_phasor_crossing(tsl_phasor_scaled(from.gain, sign),
                                           tsl_phasor_scaled(walk->at.gain, sign));
    }
    walk->has_phase = walk_needs_phase(walk, plant);
    return true;
}
