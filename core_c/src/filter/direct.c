/* The direct-form filter in floating point. */
#include "../linalg/wide.h"

#include "../../include/trislot_iir.h"

/* Output k. The outputs before it end just short of `now`. */
static real direct_output(const trislot_iir_filter *filter, const real *u, uint32_t k,
                          const real *now)
{
    real sum = 0;
    if (k >= filter->delay) {
        const uint32_t newest = k - filter->delay;
        const uint32_t taps = filter->nb <= newest ? filter->nb : newest + 1;
        for (uint32_t i = 0; i < taps; i++) {
            sum += filter->b[i] * u[newest - i];
        }
    }
    /* The newest output comes last, so that a pipelined processor need not wait for it. */
    for (uint32_t j = filter->na < k ? filter->na : k; j > 0; j--) {
        sum -= filter->a[j] * *(now - j);
    }
    return sum;
}

void trislot_iir_simulate(const trislot_iir_filter *filter, const real *u, real *y, uint32_t length)
{
    for (uint32_t k = 0; k < length; k++) {
        y[k] = direct_output(filter, u, k, y + k);
    }
}

real trislot_iir_error(const trislot_iir_filter *filter, const real *u, const real *y,
                       uint32_t length, trislot_iir_loss loss)
{
    enum {
        SPAN = TRISLOT_IIR_MAX_NA
    };
    if (length == 0 || filter->na > SPAN || (loss != TRISLOT_IIR_MSE && loss != TRISLOT_IIR_MAE)) {
        return REAL_NAN;
    }
    real history[2 * SPAN];
    real *outputs = history + SPAN;
    tsl_fill(history, 0, sizeof history / sizeof(real));
    tsl_wide total = tsl_widen(0);
    for (uint32_t k = 0; k < length;) {
        real sum = 0;
        for (uint32_t i = 0; i < SPAN && k < length; i++, k++) {
            outputs[i] = direct_output(filter, u, k, outputs + i);
            const real residual = y[k] - outputs[i];
            sum += loss == TRISLOT_IIR_MSE ? residual * residual : tsl_abs(residual);
        }
        tsl_wide_accumulate(&total, sum);
        tsl_copy(history, outputs, SPAN);
    }
    return tsl_is_finite(total.high) ? total.high / (real)length : REAL_INFINITY;
}
