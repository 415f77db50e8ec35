#include "rounding.h"

#include "../filter/polynomial.h"

enum {
    STABLE_ROUNDINGS = sizeof(real) == 4 ? 32 : 1
};

/* The mean square of the relative change in the response, were `from` to become `to`, which is
 * overwritten. */
static real change_of_response(const tsl_wide *from, tsl_wide *to, uint32_t na, tsl_wide *scratch)
{
    for (uint32_t i = 1; i <= na; i++) {
        tsl_wide_add_multiple(to + i, from + i, -1);
    }
    tsl_descent descent = tsl_descent_start(from, na, scratch);
    real sum = 0;
    for (uint32_t m = na; m-- > 0;) {
        tsl_descent_step(&descent);
        const real weight = tsl_descent_take(&descent, to + 1, m);
        sum += weight * weight;
    }
    return sum;
}

/* For an integrator to stay exact, the differences of A's terms must be too. Adding and taking away
 * this number puts the terms on a grid for which they are. */
static real grid_maker(const tsl_wide *a, uint32_t na)
{
    real largest = 1;
    for (uint32_t i = 1; i <= na; i++) {
        largest = tsl_max(largest, tsl_abs(a[i].high));
    }
    return 3 * tsl_binary_power(tsl_binary_magnitude(largest));
}

bool tsl_rounding_continue(const tsl_workspace *w)
{
    tsl_estimate *estimate = w->estimate;
    const uint32_t group = TSL_A + estimate->input;
    const uint32_t na = tsl_count(w->kept, group);
    const tsl_wide *exact = tsl_monic(w->kept, group);
    tsl_wide *a = (tsl_wide *)w->batch;
    tsl_wide *single = a + na + 1;
    tsl_wide_copy(a, exact, na + 1);
    tsl_scale_poles(a, na, -estimate->contraction);
    const real grid = tsl_integrates(&w->settings) ? grid_maker(a, na) : 0;
    for (uint32_t i = 0; i <= na; i++) {
        a[i] = tsl_widen((a[i].high + grid) - grid);
        single[i] = tsl_widen((real)(float)a[i].high);
    }
    const bool last = estimate->contraction == 1;
    estimate->contraction = tsl_min(estimate->contraction * REAL(1.125) + REAL(2e-8), 1);

    if (tsl_poles_clear(single, na, TSL_POLE_MARGIN / 2, w->scratch) &&
        (sizeof(real) == 4 || tsl_poles_clear(a, na, TSL_POLE_MARGIN / 2, w->scratch))) {
        tsl_wide_copy(single, a, na + 1);
        const real change = change_of_response(exact, single, na, w->scratch);
        if (estimate->roundings++ == 0 || change < estimate->least_change) {
            estimate->least_change = tsl_min(change, REAL_MAX);
            tsl_wide_copy(tsl_values(w->trial, group), a + 1, na);
        }
    }
    /* A slow input meets the change at its worst frequency, so the margin is wide. */
    const bool faithful =
        estimate->roundings > 0 && estimate->least_change * w->ledger->samples < w->kept->cost;
    if (faithful || last || estimate->roundings == STABLE_ROUNDINGS) {
        estimate->input++;
        estimate->roundings = 0;
        estimate->contraction = 0;
        estimate->unfaithful |= !faithful;
    }
    return estimate->input < tsl_inputs(&w->settings);
}
