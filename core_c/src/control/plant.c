#include "plant.h"

#include "../linalg/wide.h"

/* The response is taken this far outside the unit circle, as a share of the frequency. That lends
 * an undamped pole a damping ratio, so that the walk gets past it, and on the stable side. */
#define PLANT_DAMPING (REAL(1e-8) + 16 * REAL_EPSILON)
#define PLANT_LEAST_STEP (PLANT_DAMPING / 4) /* as a share of the frequency */
#define PLANT_SHIFTED_BELOW REAL(0.04)       /* where |w| < 1/4, and its powers lose no digits */
#define PLANT_BELOW_DYNAMICS REAL(1e-3)
#define PLANT_LOWEST REAL(1e-8)
#define PLANT_TURNS_FOLLOWED 3    /* crossings of the negative real axis */
#define PLANT_SHARPEST_NOTCH 12   /* the zero rate that is followed, times the frequency */
#define PLANT_DELAY_ROUND_PEAK 16 /* radians of dead time across a peak that may have any phase */

static bool polynomial_from(const real *coefficients, uint32_t count, tsl_polynomial *polynomial)
{
    const uint32_t terms = count < TSL_SHIFTED_TERMS ? count : TSL_SHIFTED_TERMS;
    tsl_wide sums[TSL_SHIFTED_TERMS];
    for (uint32_t j = 0; j < TSL_SHIFTED_TERMS; j++) {
        sums[j] = tsl_widen(0);
    }
    /* Horner's rule, with 1 - w for 1/z. */
    for (uint32_t i = count; i-- > 0;) {
        for (uint32_t j = terms; --j > 0;) {
            sums[j] = tsl_wide_add(sums[j], tsl_wide_negate(sums[j - 1]));
        }
        sums[0] = tsl_wide_add(sums[0], tsl_widen(coefficients[i]));
    }
    polynomial->coefficients = coefficients;
    polynomial->count = count;
    bool is_finite = true;
    for (uint32_t j = 0; j < TSL_SHIFTED_TERMS; j++) {
        polynomial->shifted[j] = sums[j].high;
        is_finite &= tsl_is_finite(sums[j].high);
    }
    return is_finite;
}

/* About the distance from z = 1 to the nearest root that is not there, or `most`. */
static real polynomial_slowest(const tsl_polynomial *polynomial, real most)
{
    const real *c = polynomial->shifted;
    while (*c == 0 && c + 3 < polynomial->shifted + TSL_SHIFTED_TERMS) {
        c++;
    }
    if (c[1] != 0) {
        most = tsl_min(tsl_abs(c[0] / c[1]), most);
    }
    return c[2] == 0 ? most : tsl_min(tsl_sqrt(tsl_abs(c[0] / c[2])), most);
}

trislot_pid_status tsl_plant_from(const trislot_iir_filter *filter, tsl_plant *plant)
{
    if (!filter->b || !filter->a || filter->nb == 0 || filter->nb > TRISLOT_IIR_MAX_NB ||
        filter->na > TRISLOT_IIR_MAX_NA || filter->delay > TRISLOT_IIR_MAX_DELAY) {
        return TRISLOT_PID_ERROR_ORDER;
    }
    uint32_t zeros = 0;
    while (zeros + 1 < filter->nb && filter->b[zeros] == 0) {
        zeros++;
    }
    if (filter->a[0] != 1 || !polynomial_from(filter->b + zeros, filter->nb - zeros, &plant->b) ||
        !polynomial_from(filter->a, filter->na + 1, &plant->a)) {
        return TRISLOT_PID_ERROR_COEFFICIENT;
    }
    real rounding = 0;
    for (uint32_t i = 0; i < filter->nb; i++) {
        rounding += REAL_EPSILON * tsl_abs(filter->b[i]);
    }
    if (tsl_abs(plant->b.shifted[0]) <= rounding) {
        return TRISLOT_PID_ERROR_NO_GAIN;
    }
    plant->delay = filter->delay + zeros ? filter->delay + zeros : 1;
    const real span = (real)(int32_t)(plant->delay + plant->b.count);
    const real slowest = polynomial_slowest(&plant->a, polynomial_slowest(&plant->b, 1 / span));
    plant->lowest = tsl_max(slowest * (PLANT_BELOW_DYNAMICS / TSL_TURN), PLANT_LOWEST);
    return TRISLOT_PID_OK;
}

/* The value at w, with |P' / P| in `rate`. */
static tsl_phasor polynomial_at(const tsl_polynomial *polynomial, tsl_phasor w, bool is_low,
                                real *rate)
{
    const bool is_shifted = is_low && polynomial->count <= TSL_SHIFTED_TERMS;
    const real *c = is_shifted ? polynomial->shifted : polynomial->coefficients;
    const tsl_phasor x = is_shifted ? w : (tsl_phasor){1 - w.re, -w.im};
    tsl_phasor value = {c[polynomial->count - 1], 0};
    tsl_phasor slope = {0, 0};
    for (uint32_t i = polynomial->count - 1; i-- > 0;) {
        slope = tsl_phasor_product(slope, x);
        slope = (tsl_phasor){slope.re + value.re, slope.im + value.im};
        value = tsl_phasor_product(value, x);
        value.re += c[i];
    }
    const real shrink = 1 / (tsl_abs(value.re) + tsl_abs(value.im));
    *rate = tsl_sqrt(tsl_phasor_norm(tsl_phasor_scaled(slope, shrink)) /
                     tsl_phasor_norm(tsl_phasor_scaled(value, shrink)));
    return value;
}

tsl_response tsl_plant_at(const tsl_plant *plant, real frequency)
{
    const tsl_phasor half = tsl_phasor_at(REAL(0.5) * frequency);
    const tsl_phasor w = tsl_phasor_scaled((tsl_phasor){half.im, half.re}, 2 * half.im);
    const real outside = (PLANT_DAMPING * TSL_TURN) * frequency;
    const tsl_phasor damped = {w.re + outside * (1 - w.re), w.im - outside * w.im};
    const bool is_low = frequency < PLANT_SHIFTED_BELOW;

    tsl_response response;
    const tsl_phasor b = polynomial_at(&plant->b, damped, is_low, &response.zero_rate);
    const tsl_phasor a = polynomial_at(&plant->a, damped, is_low, &response.pole_rate);
    const tsl_phasor delay = tsl_phasor_at(-frequency * (real)(int32_t)plant->delay);
    response.frequency = frequency;
    response.half_cot = REAL(0.5) * half.re / half.im;
    response.gain = tsl_phasor_product(tsl_phasor_quotient(b, a), delay);
    response.denominator = tsl_phasor_product(a, w);
    return response;
}

void tsl_walk_start(tsl_walk *walk, const tsl_plant *plant, real frequency)
{
    walk->at = tsl_plant_at(plant, frequency);
    walk->has_phase = true;
    walk->turns = walk->windings = 0;
}

static bool walk_needs_phase(const tsl_walk *walk, const tsl_plant *plant)
{
    /* No well-damped pole has a rate much above 1 / frequency. */
    const real rate = walk->at.pole_rate;
    const bool is_resonant =
        rate * TSL_TURN * walk->at.frequency > REAL(1.5) * (real)(int32_t)plant->a.count;
    return walk->turns < PLANT_TURNS_FOLLOWED ||
           (is_resonant && rate * PLANT_DELAY_ROUND_PEAK > (real)(int32_t)plant->delay);
}

bool tsl_walk_step(tsl_walk *walk, const tsl_plant *plant, real share, real rate)
{
    const tsl_response from = walk->at;
    if (from.frequency >= REAL(0.5)) {
        return false;
    }
    /* A zero on the unit circle has no end of rate, but G passes it in a straight line. */
    const real inverse = 1 / (TSL_TURN * from.frequency);
    const real taps = walk->has_phase ? (real)(int32_t)plant->b.count : 0;
    rate = from.pole_rate + tsl_min(from.zero_rate + rate, PLANT_SHARPEST_NOTCH * inverse + taps);
    if (walk->has_phase) {
        rate += (real)(int32_t)plant->delay;
    }
    const real step =
        tsl_max(share / (TSL_TURN * tsl_max(rate, inverse)), PLANT_LEAST_STEP * from.frequency);
    walk->at = tsl_plant_at(plant, tsl_min(from.frequency + step, REAL(0.5)));

    walk->windings += tsl_phasor_crossing(from.denominator, walk->at.denominator);
    if (walk->turns < PLANT_TURNS_FOLLOWED) {
        const real sign = tsl_with_sign_of(plant->b.shifted[0], 1);
        walk->turns -= tsl_phasor_crossing(tsl_phasor_scaled(from.gain, sign),
                                           tsl_phasor_scaled(walk->at.gain, sign));
    }
    walk->has_phase = walk_needs_phase(walk, plant);
    return true;
}
