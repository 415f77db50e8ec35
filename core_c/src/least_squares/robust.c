/* The robust loss: the likelihood of Student's t with 3 degrees of freedom, at the best scale s.
 *
 *     value = c f s^2 exp(4 sum log(1 + r^2 / (3 s^2)) / f),
 *
 * where c makes it the sum of squares for normal residuals. f is m - n, as in restricted maximum
 * likelihood: with m, a fit through any n residuals of a short record would take s to zero. */
#include "../linalg/wide.h"
#include "state.h"

#define LSQ_DEGREES 3
#define LSQ_NORMAL_SHARE REAL(0.39952) /* c */
#define LSQ_MAX_ROUNDS 100
/* The value's error is the square of the scale's. */
#define LSQ_SETTLED (sizeof(real) == 4 ? REAL(1e-4) : REAL(1e-7))

real trislot_lsq_robust_value(const trislot_run *run)
{
    TSL_USES_BLOCK;
    tsl_lsq lsq;
    tsl_lsq_view(run, &lsq);
    const real *r = lsq.told;
    const real m = lsq.count;
    real freedom = m;
    for (uint32_t j = 0; j < lsq.n; j++) {
        freedom -= tsl_width(run, j) > 0 ? 1 : 0;
    }
    real squares = trislot_lsq_value(run);
    lsq.state->told_weights = (tsl_lsq_weights){0, 0, 0};
    if (!tsl_is_finite(squares) || squares < m * REAL_MIN || freedom < 1) {
        return squares;
    }
    /* The best s^2 is a weighted mean square. Its two divisors are equal there, and the first gets
     * there sooner. */
    real variance = squares / freedom;
    real precision;
    real weights;
    real weights_squared;
    real before;
    uint32_t round = 0;
    do {
        before = variance;
        precision = 1 / (LSQ_DEGREES * variance);
        weights = weights_squared = squares = 0;
        for (uint32_t k = 0; k < lsq.m; k++) {
            const real weight = 1 / (1 + precision * r[k] * r[k]);
            weights += weight;
            weights_squared += weight * weight;
            squares += weight * r[k] * r[k];
        }
        const real divisor =
            tsl_max(weights - (m - freedom), freedom * LSQ_DEGREES / (LSQ_DEGREES + 1));
        variance = tsl_max(squares / divisor, REAL_MIN);
    } while (++round < LSQ_MAX_ROUNDS && tsl_abs(variance - before) > LSQ_SETTLED * before);

    tsl_wide logs = tsl_widen(0);
    for (uint32_t k = 0; k < lsq.m; k++) {
        tsl_wide_accumulate(&logs, tsl_log(1 + precision * r[k] * r[k]));
    }
    const real value =
        LSQ_NORMAL_SHARE * freedom * before * tsl_exp((LSQ_DEGREES + 1) * logs.high / freedom);
    if (squares > 0) {
        /* Huber's (1981) covariance, for psi = w r and psi' = w (2 w - 1). */
        const real slope = 2 * weights_squared - weights;
        const real psi_squared = (weights - weights_squared) / precision;
        const real excess = psi_squared / squares * (weights / slope) * (m / slope) - 1;
        lsq.state->told_weights = (tsl_lsq_weights){value / squares - 1, precision, excess};
    }
    return value;
}
