/* Sums on vectors, for the operators that need more than arithmetic.h has. */
#ifndef TSL_VECTOR_H
#define TSL_VECTOR_H

#include "../arithmetic.h"

/* sum += factor v. */
void tsl_add_scaled(real *restrict sum, real factor, const real *restrict v, size_t count);

void tsl_scale(real *v, real factor, size_t count);

/* The length of (a, b), with no square to overflow. */
real tsl_hypot(real a, real b);

real tsl_squared_distance(const real *a, const real *b, size_t count);

#endif
