#include "polynomial.h"

#include "../../include/trislot_iir.h"

tsl_descent tsl_descent_start(const tsl_wide *a, uint32_t na, tsl_wide *scratch)
{
    tsl_wide_copy(scratch, a, na + 1);
    scratch[0] = tsl_widen(1);
    return (tsl_descent){.a = scratch, .order = na, .gain = 1};
}

bool tsl_descent_step(tsl_descent *descent)
{
    tsl_wide *a = descent->a;
    const uint32_t m = descent->order--;
    const tsl_wide minus_k = tsl_wide_negate(a[m]);
    tsl_wide cosine_squared = a[m];
    tsl_wide below = minus_k;
    tsl_wide_accumulate(&cosine_squared, 1);
    tsl_wide_accumulate(&below, 1);
    tsl_wide_scale(&cosine_squared, &below);
    descent->rotation = (tsl_rotation){a[m].high, tsl_sqrt(cosine_squared.high)};
    descent->gain *= descent->rotation.cosine;

    tsl_wide scale = cosine_squared;
    tsl_wide_invert(&scale);
    for (uint32_t i = 1, j = m - 1; i <= j; i++, j--) {
        tsl_wide lower = a[i];
        tsl_wide_add_product(&lower, &minus_k, a + j);
        tsl_wide_add_product(a + j, &minus_k, a + i);
        tsl_wide_scale(&lower, &scale);
        tsl_wide_scale(a + j, &scale);
        a[i] = lower;
    }
    return cosine_squared.high > 64 * REAL_EPSILON * REAL_EPSILON;
}

static void add_reversed(const tsl_descent *descent, tsl_wide *p, uint32_t m, tsl_wide factor)
{
    for (uint32_t i = 0; i <= descent->order; i++) {
        tsl_wide_add_product(p + m - i, &factor, descent->a + i);
    }
}

void tsl_descent_add(const tsl_descent *descent, tsl_wide *p, uint32_t m, real weight)
{
    add_reversed(descent, p, m, tsl_widen(weight * descent->gain));
}

real tsl_descent_take(const tsl_descent *descent, tsl_wide *p, uint32_t m)
{
    const tsl_wide factor = p[m];
    add_reversed(descent, p, m, tsl_wide_negate(factor));
    return factor.high / descent->gain;
}

void tsl_scale_poles(tsl_wide *a, uint32_t na, real change)
{
    tsl_wide factor = tsl_widen(1);
    tsl_wide_accumulate(&factor, change);
    tsl_wide power = factor;
    for (uint32_t i = 1; i <= na; i++) {
        tsl_wide_scale(a + i, &power);
        tsl_wide_scale(&power, &factor);
    }
}

/* Rounded coefficients often put a pole exactly on +-1. The descent's own rounding could hide
 * that, but these sums are exact. */
static bool is_positive_at(const tsl_wide *a, uint32_t na, real end)
{
    tsl_wide sum = tsl_widen(1);
    for (uint32_t i = 1; i <= na; i++) {
        tsl_wide_add_multiple(&sum, a + i, i % 2 == 0 ? 1 : end);
    }
    return sum.high > 0;
}

bool tsl_poles_clear(const tsl_wide *a, uint32_t na, real margin, tsl_wide *scratch)
{
    if (!is_positive_at(a, na, 1) || !is_positive_at(a, na, -1)) {
        return false;
    }
    tsl_descent descent = tsl_descent_start(a, na, scratch);
    tsl_scale_poles(scratch, na, margin / (1 - margin));
    while (descent.order > 0) {
        if (!tsl_descent_step(&descent)) {
            return false;
        }
    }
    return true;
}

void tsl_step_up(real *a, uint32_t m, real k)
{
    for (uint32_t i = 1, j = m - 1; i <= j; i++, j--) {
        const real lower = a[i] + k * a[j];
        a[j] += k * a[i];
        a[i] = lower;
    }
    a[m] = k;
}

void trislot_iir_from_reflection(const real *k, uint32_t na, real *a)
{
    a[0] = 1;
    for (uint32_t m = 1; m <= na; m++) {
        tsl_step_up(a, m, k[m - 1]);
    }
}

bool trislot_iir_to_reflection(const real *a, uint32_t na, real *k)
{
    if (na > TRISLOT_IIR_MAX_NA) {
        return false;
    }
    tsl_wide wide[TRISLOT_IIR_MAX_NA + 1];
    for (uint32_t i = 0; i <= na; i++) {
        wide[i] = tsl_widen(a[i]);
    }
    if (!is_positive_at(wide, na, 1) || !is_positive_at(wide, na, -1)) {
        return false;
    }
    tsl_descent descent = tsl_descent_start(wide, na, wide);
    while (descent.order > 0) {
        if (!tsl_descent_step(&descent)) {
            return false;
        }
        k[descent.order] = descent.rotation.sine;
    }
    return true;
}

bool trislot_iir_is_stable(const real *a, uint32_t na)
{
    real k[TRISLOT_IIR_MAX_NA];
    return trislot_iir_to_reflection(a, na, k);
}
