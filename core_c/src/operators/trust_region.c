/* The trust-region step of regression.h: (H + mu M) s = -g inside the box, with the least mu that
 * keeps s in the region (Moré and Sorensen, 1983), found by bisection of its logarithm. */
#include "regression.h"
#include "vector.h"

#define TRUST_BISECTIONS 10
/* A variable this near a bound, in shares of its width, lies on it. */
#define TRUST_ON_BOUND REAL(1e-6)

/* Solves for the change to s in the variables that are not held, which it leaves after the factor.
 * Returns whether the matrix is positive definite in them. */
static bool trust_solve(const tsl_regression *r, const real *model, real mu, const real *s,
                        const uint8_t *held)
{
    const uint32_t n = r->n;
    real *change = r->factor + tsl_triangle(n);
    tsl_copy(r->factor, model + 1 + n, tsl_triangle(n));
    tsl_add_scaled(r->factor, mu, r->metric, tsl_triangle(n));
    tsl_symmetric_product(r->factor, s, change, n);
    real *term = r->factor;
    for (uint32_t i = 0; i < n; i++) {
        change[i] = held[i] ? 0 : -(model[1 + i] + change[i]);
        for (uint32_t j = 0; j <= i; j++, term++) {
            *term = !held[i] && !held[j] ? *term : i == j ? 1 : 0;
        }
    }
    tsl_ldl_factor(r->factor, 0, n + 1, 8 * REAL_EPSILON, r->scratch);
    tsl_ldl_back_substitute(r->factor, n, change);
    return tsl_is_definite(r->factor, n);
}

/* Goes towards the damped Newton point, and holds each variable at the bound that it meets. */
static bool trust_newton(const tsl_regression *r, const real *model, real mu, real *s)
{
    const uint32_t n = r->n;
    const real *change = r->factor + tsl_triangle(n);
    uint8_t held[TSL_REGRESSION_MAX_N];
    for (uint32_t i = 0; i < n; i++) {
        s[i] = 0;
        held[i] = tsl_abs(model[1 + i] > 0 ? r->low[i] : r->high[i]) < TRUST_ON_BOUND;
    }
    while (trust_solve(r, model, mu, s, held)) {
        real share = 1;
        uint32_t met = n;
        for (uint32_t i = 0; i < n; i++) {
            const real room = (change[i] > 0 ? r->high[i] : r->low[i]) - s[i];
            if (!held[i] && tsl_abs(room / change[i]) < share) {
                share = tsl_abs(room / change[i]);
                met = i;
            }
        }
        tsl_add_scaled(s, share, change, n);
        if (met == n) {
            return true;
        }
        held[met] = true;
    }
    return false;
}

void tsl_trust_region_step(const tsl_regression *r, const real *model, real damping, real *step)
{
    const uint32_t n = r->n;
    const tsl_variation variation = tsl_model_variation(r, model, NULL);
    real *attempt = r->scratch + n + 1;
    real enough = 4 * (variation.slope + (real)(int32_t)n * variation.curvature);
    real divisor = 64;
    tsl_fill(step, 0, n);
    for (uint32_t k = 0; k < TRUST_BISECTIONS; k++) {
        const real mu = enough / divisor;
        const bool fits = trust_newton(r, model, mu + damping, attempt) &&
                          tsl_regression_length2(r, attempt) <= 1;
        if (fits) {
            enough = mu;
            tsl_copy(step, attempt, n);
        }
        if (!fits || k >= 3) {
            divisor = tsl_sqrt(divisor);
        }
    }
}
