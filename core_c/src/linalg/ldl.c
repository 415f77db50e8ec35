#include "ldl.h"

void tsl_ldl_factor(real *triangle, uint32_t first, uint32_t count, real ridge, real *scratch)
{
    for (uint32_t i = first; i < count; i++) {
        real *row = triangle + tsl_triangle(i);
        for (uint32_t j = 0; j < i; j++) {
            const real *above = triangle + tsl_triangle(j);
            scratch[j] = row[j] - tsl_dot(scratch, above, j);
            row[j] = scratch[j] * above[j];
        }
        const real least = ridge * row[i];
        const real pivot = row[i] - tsl_dot(scratch, row, i) + least;
        row[i] = pivot > least / 2 + REAL_MIN / REAL_EPSILON ? 1 / pivot : 0;
    }
}

void tsl_ldl_back_substitute(const real *factor, uint32_t count, real *x)
{
    for (uint32_t i = count; i-- > 0;) {
        const real *row = factor + tsl_triangle(i);
        for (uint32_t j = 0; j < i; j++) {
            x[j] -= row[j] * x[i];
        }
    }
}

real tsl_ldl_explained(const real *factor, uint32_t row, uint32_t first, uint32_t end)
{
    const real *terms = factor + tsl_triangle(row);
    real sum = 0;
    for (uint32_t j = first; j < end; j++) {
        const real inverse = factor[tsl_diagonal(j)];
        sum += inverse > 0 ? terms[j] * terms[j] / inverse : 0;
    }
    return sum;
}
