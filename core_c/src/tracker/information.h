/* A least-squares problem, kept as R' diag(d) R with R unit upper triangular (Gentleman, 1973).
 *
 * Row j of a triangle with m unknowns has m - j + 1 reals: d[j], R[j][j+1..m-1], and the right-hand
 * side. What follows the first row is the triangle of the other unknowns, with the first left free.
 * d[j] is the information on unknown j, given those after it. It starts at zero, so no scale need
 * be known, and rounding cannot make it negative. */
#ifndef TSL_TRACKER_INFORMATION_H
#define TSL_TRACKER_INFORMATION_H

#include "../arithmetic.h"

/* The reals in a triangle. */
static inline uint32_t tsl_information_size(uint32_t m)
{
    return m * (m + 3) / 2;
}

/* Adds the equation x[0..m-1] . unknowns = x[m] to the first `rows` rows. Each of their terms in x
 * becomes the part of it that the terms before it do not explain. */
void tsl_information_add(real *triangle, uint32_t m, uint32_t rows, real *x, real weight);

/* Solves R x = x. */
void tsl_information_solve(const real *triangle, uint32_t m, real *x);

/* Returns x' R' diag(d) R x, the sum of squares that the change x makes in the predictions. */
real tsl_information_squares(const real *triangle, uint32_t m, const real *x);

#endif
