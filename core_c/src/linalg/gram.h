/* The Gram matrix J' J of a tall matrix, summed a batch of rows at a time so that J is never held.
 *
 * In float32 each column of a batch is first rounded to 14 bits below its largest term, and the
 * products are summed in integers: several times faster with no FPU, and exact. The result is the
 * Gram matrix of a J that is off by 1e-4, which disturbs its small eigenvalues by 1e-8 of the
 * largest. That is less than float32 sums would. */
#ifndef TSL_LINALG_GRAM_H
#define TSL_LINALG_GRAM_H

#include "../arithmetic.h"

enum {
    TSL_BATCH = 16
};

/* Adds to a packed lower triangle. `batch` holds TSL_BATCH finite terms of each column in turn, and
 * is overwritten. A column of zeros costs next to nothing. */
void tsl_gram_add(real *triangle, real *batch, uint32_t columns);

/* The relative error of a sum over so many rows, as a ridge for tsl_ldl_factor. */
real tsl_gram_error(uint32_t rows);

/* Of two columns of a batch, with no rounding of the terms. */
real tsl_batch_dot(const real *a, const real *b);
real tsl_batch_sum(const real *x);

#endif
