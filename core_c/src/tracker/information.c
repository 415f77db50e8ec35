#include "information.h"

TSL_ONE_COPY void tsl_add_multiple(real *to, real factor, const real *from, uint32_t count)
{
    for (const real *end = to + count; to < end; to++) {
        *to += factor * *from++;
    }
}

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
        const real weighted = weight * term;
        const real total = row[0] + weighted * term;
        if (tsl_bits(total) >= tsl_bits(REAL_MIN / REAL_EPSILON)) {
            rotate(row + 1, x, end, (const real[]){term, weighted / total});
            weight = rows > 1 ? weight * (row[0] / total) : 0;
            row[0] = total;
        }
    }
}

void tsl_information_prune(real *triangle, uint32_t m, real least)
{
    for (uint32_t j = 1; j < m; j++) {
        real *row = triangle;
        real spanned = 0;
        for (uint32_t i = 0; i < j; row += m - i++ + 1) {
            spanned += row[0] * row[j - i] * row[j - i];
        }
        if (row[0] < least * spanned) {
            tsl_fill(row, 0, m - j + 1);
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

real tsl_information_apply(const real *triangle, uint32_t m, real *x)
{
    const real *row = triangle;
    for (uint32_t j = 0; j < m; row += m - j++ + 1) {
        for (uint32_t k = 1; j + k < m; k++) {
            x[j] += row[k] * x[j + k];
        }
    }
    real squares = 0;
    for (uint32_t after = 0; after < m; after++) {
        row -= after + 2;
        real *term = x + m - 1 - after;
        const real weighted = row[0] * *term;
        squares += weighted * *term;
        *term = weighted;
        tsl_add_multiple(term + 1, weighted, row + 1, after);
    }
    return squares;
}

real tsl_information_variance(const real *triangle, uint32_t m, real *x)
{
    real variance = 0;
    for (const real *row = triangle; m > 0; row += m-- + 1) {
        const real term = *x++;
        variance += term / row[0] * term;
        tsl_add_multiple(x, -term, row + 1, m - 1);
    }
    return variance;
}
