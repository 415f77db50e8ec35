#include "search.h"

TSL_OWN_FRAME static real clamp_to_box(const trislot_run *run, uint32_t i, real x)
{
    return tsl_clamp(x, run->lower[i], run->upper[i]);
}

real tsl_nearest(const trislot_run *run, uint32_t i, real x)
{
    return clamp_to_box(run, i, tsl_is_integer(run, i) ? tsl_round(x) : x);
}

void tsl_confine(const trislot_run *run, real *x)
{
    for (uint32_t i = 0; i < run->n; i++) {
        x[i] = tsl_nearest(run, i, x[i]);
    }
}

uint32_t tsl_first_outside(const trislot_run *run, const real *x)
{
    uint32_t i = 0;
    while (i < run->n && tsl_nearest(run, i, x[i]) == x[i]) {
        i++;
    }
    return i;
}

real tsl_shifted(const trislot_run *run, uint32_t i, real x, real share)
{
    real period = tsl_width(run, i);
    real step = share * period;
    if (tsl_is_integer(run, i)) {
        if (tsl_bits(tsl_abs(step)) < tsl_bits(1)) {
            step = tsl_with_sign_of(step, 1);
        }
        period += 1;
    }
    period = tsl_with_sign_of(step, period);
    x += step;
    return clamp_to_box(run, i, x) == x ? x : clamp_to_box(run, i, x - period);
}

void tsl_record(const trislot_run *run, tsl_point *point, real value)
{
    point->value = value;
    tsl_copy(point->x, tsl_trial(run), run->n);
}
