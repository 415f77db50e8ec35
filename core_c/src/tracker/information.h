/* A least-squares problem, kept as R' diag(d) R with R unit upper triangular (Gentleman, 1973).
 *
 * Row j of a triangle with m unknowns has m - j + 1 reals: d[j], R[j][j+1..m-1], and the right-hand
 * side. What follows the first row is the triangle of the other unknowns, with the first left free.
 * d[j] is the information on unknown j, given those after it. It starts at zero, so no scale need
 * be known, and rounding cannot make it negative. */
#ifndef TSL_TRACKER_INFORMATION_H
#define TSL_TRACKER_INFORMATION_H

#include "../arithmetic.h"

/* The reals in a triangle. Its last rows start so far before its end. */
static inline uint32_t tsl_information_size(uint32_t m)
{
    return m * (m + 3) / 2;
}

/* Adds the equation x[0..m-1] . unknowns = x[m] to the first `rows` rows, and overwrites x. */
void tsl_information_add(real *triangle, uint32_t m, uint32_t rows, real *x, real weight);

/* Clears each row that holds under `least` of its column's squares: the columns before it all but
 * span that one, and its unknown would be a ratio of rounding errors. */
void tsl_information_prune(real *triangle, uint32_t m, real least);

/* Solves R x = x. */
void tsl_information_solve(const real *triangle, uint32_t m, real *x);

/* Returns x' R' diag(d) R x, the sum of squares that the change x makes in the predictions. x
 * becomes R' diag(d) R x. */
real tsl_information_apply(const real *triangle, uint32_t m, real *x);

/* The variance of x . unknowns, for errors of unit variance. It overwrites x. */
real tsl_information_variance(const real *triangle, uint32_t m, real *x);

/* to += factor from. */
void tsl_add_multiple(real *to, real factor, const real *from, uint32_t count);

#endif
