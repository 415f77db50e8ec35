#include "differences.h"

#include "../../include/trislot_tracker.h"

/* Adds `leading` times the terms of D^n after its first. */
TSL_ONE_COPY static void add_binomial(real *a, uint32_t n, int32_t leading)
{
    for (uint32_t i = 0; leading != 0 && i < n; i++) {
        leading = -leading * (int32_t)(n - i) / (int32_t)(i + 1);
        a[i] += (real)leading;
    }
}

/* Each stage divides by D, and keeps the remainder. */
void tsl_to_differences(real *terms, uint32_t count, uint32_t n, int32_t leading)
{
    add_binomial(terms, n, -leading);
    for (uint32_t stage = 0; stage < n; stage++) {
        for (uint32_t i = count - 1; i > stage; i--) {
            terms[i - 1] += terms[i];
            terms[i] = -terms[i];
        }
    }
}

void tsl_from_differences(real *terms, uint32_t count, uint32_t n, int32_t leading)
{
    for (uint32_t stage = n; stage > 0; stage--) {
        for (uint32_t i = stage; i < count; i++) {
            terms[i] = -terms[i];
            terms[i - 1] -= terms[i];
        }
    }
    add_binomial(terms, n, leading);
}

/* Routh's test in w = 2 (z - 1) / (z + 1). The ratios down its first column are rates: small for a
 * pole near 1, large for one near -1, and for a pair one of them is twice its decay rate. */
int32_t tsl_time_scale(const real *alpha, uint32_t n, real margin)
{
    real column[TRISLOT_TRACKER_MAX_NA + 2];
    tsl_copy(column, alpha, n);
    column[n] = 1;
    for (uint32_t j = 0; j < n; j++) {
        for (uint32_t i = j; i > 0; i--) {
            column[i] += column[i - 1] * REAL(0.5);
        }
    }
    for (uint32_t i = n; i > 0; i--) {
        column[i] -= column[i - 1] * REAL(0.5);
    }
    for (uint32_t j = 0; j < n; j++) {
        for (uint32_t i = n; i > j; i--) {
            column[i - 1] -= margin * column[i];
        }
    }
    real time = 1;
    for (uint32_t i = 0; i < n; i++) {
        const real rate = column[i] / column[i + 1];
        if (!(rate > 0)) {
            return 0;
        }
        time += 1 / rate + rate * REAL(0.25);
        for (uint32_t k = i + 2; k < n; k += 2) {
            column[k] -= rate * column[k + 1];
        }
    }
    return time < TRISLOT_TRACKER_MAX_WINDOW ? (int32_t)time : 0;
}
