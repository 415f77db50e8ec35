#include "information.h"

/* An equation that adds under a quarter to a row loses a fifth of its weight at most. That biases
 * nothing, and is ignored to spare a division. As a difference of bits. */
#define INFORMATION_SLIGHT (REAL_UNIT_BIT / 2)

/* Takes by[0] times the row out of x, and adds by[1] times what is left to the row. */
TSL_OWN_FRAME static void rotate(real *row, real *x, const real *end, const real by[2])
{
    do {
        *x -= by[0] * *row;
        *row++ += by[1] * *x++;
    } while (x < end);
}

/* Givens rotations without square roots. */
void tsl_information_add(real *triangle, uint32_t m, uint32_t rows, real *x, real weight)
{
    const real *end = x + m + 1;
    for (real *row = triangle; rows > 0; rows--, row += m-- + 1) {
        const real term = *x++;
        const real weighted = tsl_bits(weight) == tsl_bits(1) ? term : weight * term;
        const real total = row[0] + weighted * term;
        if (tsl_bits(total) >= tsl_bits(REAL_MIN / REAL_EPSILON)) {
            rotate(row + 1, x, end, (const real[]){term, weighted / total});
            if (tsl_bits(total) - tsl_bits(row[0]) > INFORMATION_SLIGHT) {
                weight *= row[0] / total;
            }
            row[0] = total;
        }
    }
}

void tsl_information_solve(const real *triangle, uint32_t m, real *x)
{
    const real *row = triangle + tsl_information_size(m);
    for (uint32_t after = 0; after < m; after++) {
        row -= after + 2;
        real *unknown = x + m - 1 - after;
        for (uint32_t k = 1; k <= after; k++) {
            *unknown -= row[k] * unknown[k];
        }
    }
}

real tsl_information_squares(const real *triangle, uint32_t m, const real *x)
{
    real squares = 0;
    for (const real *row = triangle; m > 0; row += m-- + 1) {
        real term = *x++;
        for (uint32_t k = 1; k < m; k++) {
            term += row[k] * x[k - 1];
        }
        squares += row[0] * term * term;
    }
    return squares;
}
