/* The trust-region step of regression.h: (H + mu M) s = -g inside the box, with the least mu that
 * keeps s in the region (Moré and Sorensen, 1983), found by a safeguarded Newton iteration. */
#include "regression.h"

#define TRUST_ATTEMPTS 10
/* A step this near the region's edge, in radii, lies on it. */
#define TRUST_TOLERANCE REAL(0.1)
/* A variable this near a bound, in shares of its width, lies on it. */
#define TRUST_ON_BOUND REAL(1e-6)

/* Solves for the change to s in the variables that are not held, which it leaves after the factor.
 * Returns whether the matrix is positive definite in them. */
static bool trust_solve(const tsl_regression *r, const real *model, real mu, const real *s,
                        const uint8_t *held)
{
    const uint32_t n = r->n;
    real *change = r->factor + r->triangle;
    tsl_copy(r->factor, model + 1 + n, r->triangle);
    tsl_add_scaled(r->factor, mu, r->metric, r->triangle);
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
    const real *change = r->factor + r->triangle;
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

real tsl_trust_region_step(const tsl_regression *r, const real *model, real least, real mu,
                           real most, real *step)
{
    const real floor = least;
    for (uint32_t attempts = 1;; attempts++) {
        const bool is_definite = trust_newton(r, model, mu, step);
        const real length2 = tsl_regression_length2(r, step);
        const real length = is_definite ? tsl_sqrt(length2) : REAL_INFINITY;
        const bool fits = length <= 1 + TRUST_TOLERANCE;
        if (attempts == TRUST_ATTEMPTS || (fits && (length > 1 - TRUST_TOLERANCE || mu == floor))) {
            tsl_scale(step, fits ? 1 : 1 / length, r->n);
            return mu;
        }
        *(fits ? &most : &least) = mu;
        /* Newton's step on 1 / length, as if H had one eigenvalue: the mean along this step. */
        mu = tsl_max(mu - (length - 1) * tsl_dot(model + 1, step, r->n) / length2, floor);
        if (!(mu < most && (mu > least || (fits && least == floor && attempts == 1)))) {
            mu = tsl_sqrt(least) * tsl_sqrt(most);
        }
    }
}
