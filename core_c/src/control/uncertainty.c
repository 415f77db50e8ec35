#include "uncertainty.h"

#include "../filter/confidence.h"

/* The peak of a resonance with a damping ratio of 0.02, as lightly damped structures have. */
#define UNCERTAINTY_HIDDEN_PEAK 25

real tsl_uncertainty(const tsl_plant *plant, const tsl_response *at, tsl_phasor slope)
{
    const trislot_iir_model *model = plant->model;
    if (!model) {
        return 0;
    }
    /* d(log G) = dB / B - dA / A, and a row of `errors` starts dA at 1/z. */
    const uint32_t nb = model->filter.nb;
    const uint32_t na = model->filter.na;
    const tsl_phasor lag = {1 - at->w.re, -at->w.im};
    const tsl_phasor by_a = tsl_phasor_product(tsl_phasor_quotient(slope, at->a), lag);
    real variance = 0;
    if (model->error_rows) {
        const tsl_phasor by_b =
            tsl_phasor_quotient(slope, tsl_phasor_series(model->filter.b, nb, lag));
        const real *row = model->errors;
        for (uint32_t i = 0; i < model->error_rows; i++, row += nb + na) {
            const real change = tsl_phasor_product(by_b, tsl_phasor_series(row, nb, lag)).re -
                                tsl_phasor_product(by_a, tsl_phasor_series(row + nb, na, lag)).re;
            variance += change * change;
        }
    }
    const real rounding = by_a.re * plant->rounding;
    real half_width = tsl_sqrt(TSL_95_PERCENT * TSL_95_PERCENT * variance + rounding * rounding);
    if (at->frequency > plant->view.trusted_to) {
        /* The farther a resonance lies above the band, the less of it the record could show. */
        const real beyond = at->frequency / plant->view.trusted_to;
        half_width +=
            tsl_phasor_size(slope) * tsl_min(beyond * beyond - 1, UNCERTAINTY_HIDDEN_PEAK);
    }
    return half_width;
}

real tsl_distance_uncertainty(const tsl_plant *plant, const tsl_response *at, tsl_phasor loop)
{
    if (!plant->model || tsl_phasor_norm(loop) > TSL_HIGH_LOOP_GAIN * TSL_HIGH_LOOP_GAIN) {
        return 0;
    }
    return tsl_uncertainty(plant, at,
                           tsl_phasor_quotient(loop, (tsl_phasor){1 + loop.re, loop.im}));
}

real tsl_least_distance(real distance, real uncertainty)
{
    /* Near -1 the change is linear in G. Far out it comes from slow poles and is linear in 1 / G,
     * so that an unbounded DC gain does no harm. Both forms agree to first order. */
    const real near = tsl_min(distance, 1);
    return (distance - uncertainty * near) / (1 + uncertainty * (1 - near / distance));
}
