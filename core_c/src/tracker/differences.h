/* Polynomials in the difference D = 1 - 1/z, as with Middleton and Goodwin's delta operator:
 *
 *     A = D^n + (alpha[0] + alpha[1] D + ... + alpha[n-1] D^(n-1)) / z
 *     B = beta[0] + ... + beta[n-1] D^(n-1) + (beta[n] + beta[n+1] / z + ...) D^n
 *
 * alpha[0] is A(1) and beta[0] is B(1), unless n is 0. A slow plant hangs on the last digits of a
 * and b, but has small alphas, which float32 holds in full. */
#ifndef TSL_TRACKER_DIFFERENCES_H
#define TSL_TRACKER_DIFFERENCES_H

#include "../arithmetic.h"

/* Both work in place: on b[0..nb-1] with `leading` 0, or on a[1..n] with `leading` a[0], which is 1
 * for coefficients and 0 for a change of them. */
void tsl_to_differences(real *terms, uint32_t count, uint32_t n, int32_t leading);
void tsl_from_differences(real *terms, uint32_t count, uint32_t n, int32_t leading);

/* The plant's time scale in samples: about the sum of its time constants, and at least 1. Zero if A
 * is unstable, or so slow that it cannot be told from that, or if a mode decays at less than the
 * rate `margin`. */
int32_t tsl_time_scale(const real *alpha, uint32_t n, real margin);

#endif
