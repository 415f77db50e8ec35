/* Polynomials in 1/z, and the normalised lattice (Gray and Markel, 1975) that realises them.
 *
 * Stepping a stable A down from its order n gives A_n = A, A_n-1, ... A_0 = 1, and one rotation
 * for each step. Let B_m be A_m reversed (for m > n, B_n delayed), and gain_m the product of the
 * cosines above m. The lattice's m-th signal is then its input through gain_m B_m / A. For a white
 * input these signals are orthonormal wherever the poles lie, which is why the fit works in them:
 * its normal equations stay well conditioned in float32.
 *
 * Wherever A is passed as a[0..na], a[0] is taken to be 1, whatever it holds. */
#ifndef TSL_FILTER_POLYNOMIAL_H
#define TSL_FILTER_POLYNOMIAL_H

#include "../linalg/wide.h"

typedef struct {
    real sine; /* the reflection coefficient */
    real cosine;
} tsl_rotation;

/* A walk down the lattice, which turns `a` into each A_m in place. */
typedef struct {
    tsl_wide *a;
    uint32_t order; /* of what `a` now holds */
    real gain;
    tsl_rotation rotation; /* of the last step */
} tsl_descent;

/* Starts at a copy of a[0..na] in `scratch`, which may be `a` itself. */
tsl_descent tsl_descent_start(const tsl_wide *a, uint32_t na, tsl_wide *scratch);

/* Goes down one order. False if that shows the polynomial to be unstable, or within rounding of it.
 */
bool tsl_descent_step(tsl_descent *descent);

/* Adds weight gain_m B_m to the polynomial p[0..m]. The walk must be at order min(m, n). */
void tsl_descent_add(const tsl_descent *descent, tsl_wide *p, uint32_t m, real weight);

/* The inverse: takes as much gain_m B_m out of p as clears p[m], and returns its weight. */
real tsl_descent_take(const tsl_descent *descent, tsl_wide *p, uint32_t m);

/* Multiplies every pole by 1 + change. */
void tsl_scale_poles(tsl_wide *a, uint32_t na, real change);

/* Whether every pole is at least `margin` inside the unit circle. scratch: na + 1 numbers. */
bool tsl_poles_clear(const tsl_wide *a, uint32_t na, real margin, tsl_wide *scratch);

/* Raises a[0..m-1] to order m by the reflection coefficient k. */
void tsl_step_up(real *a, uint32_t m, real k);

#endif
