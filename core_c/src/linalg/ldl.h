/* Symmetric positive semidefinite systems, as L D L' in a packed lower triangle.
 *
 * For least squares, factor the Gram matrix of the Jacobian's columns with the residual's column
 * last. Its row of L is then the right-hand side for tsl_ldl_back_substitute. */
#ifndef TSL_LINALG_LDL_H
#define TSL_LINALG_LDL_H

#include "../arithmetic.h"

/* Where a row starts, which is also the size of the triangle above it. */
static inline size_t tsl_triangle(size_t row)
{
    return row * (row + 1) / 2;
}

static inline size_t tsl_diagonal(size_t row)
{
    return tsl_triangle(row) + row;
}

/* Factors rows first to count - 1 in place; those above must be factored already. Each diagonal
 * term is first raised by the share `ridge` of itself, which should match its rounding error. It
 * ends as 1 / D, or as zero for a column that those before it span. scratch: count reals. */
void tsl_ldl_factor(real *triangle, uint32_t first, uint32_t count, real ridge, real *scratch);

/* Solves L' x = x in its first `count` terms. */
void tsl_ldl_back_substitute(const real *factor, uint32_t count, real *x);

/* How much of column `row`'s sum of squares the columns first to end - 1 explain, beyond what those
 * before them do. */
real tsl_ldl_explained(const real *factor, uint32_t row, uint32_t first, uint32_t end);

#endif
