#include "gram.h"

real tsl_batch_dot(const real *a, const real *b)
{
    return tsl_dot(a, b, TSL_BATCH);
}

real tsl_batch_sum(const real *x)
{
    real sum = x[0];
    for (size_t i = 1; i < TSL_BATCH; i++) {
        sum += x[i];
    }
    return sum;
}

real tsl_gram_error(uint32_t rows)
{
    return tsl_max(REAL_EPSILON * (4 + tsl_sqrt((real)rows) / 8), REAL(1e-12));
}

#ifdef TRISLOT_FLOAT64

/* Four sums in a fixed order: a vector unit can run them together and still give the same bits. */
static inline real gram_product(const real *a, const real *b)
{
    real lane[4];
    for (size_t i = 0; i < 4; i++) {
        lane[i] =
            (a[i] * b[i] + a[i + 4] * b[i + 4]) + (a[i + 8] * b[i + 8] + a[i + 12] * b[i + 12]);
    }
    return (lane[0] + lane[2]) + (lane[1] + lane[3]);
}

void tsl_gram_add(real *triangle, real *batch, uint32_t columns)
{
    for (size_t i = 0; i < columns; i++) {
        const real *column = batch + i * TSL_BATCH;
        const real squares = gram_product(column, column);
        for (size_t j = 0; j < i && squares > 0; j++) {
            triangle[j] += gram_product(column, batch + j * TSL_BATCH);
        }
        triangle[i] += squares;
        triangle += i + 1;
    }
}

#else

enum {
    GRAM_BITS = 13,        /* and a sign: TSL_BATCH products then fit in 31 bits */
    GRAM_LEAST_POWER = -60 /* a column below it counts as zero, so that no product underflows */
};

typedef union {
    real_bits bits[TSL_BATCH];
    struct {
        int16_t digits[TSL_BATCH];
        int32_t power; /* each term is its digits times 2^power */
    } fixed;
} tsl_gram_column;

static void gram_round_column(tsl_gram_column *column)
{
    uint32_t top = 0; /* the largest exponent field */
    for (size_t k = 0; k < TSL_BATCH; k++) {
        const uint32_t field = column->bits[k] << 1 >> (REAL_FRACTION_BITS + 1);
        top = field > top ? field : top;
    }
    const int32_t power = (int32_t)top - REAL_BIAS + 1 - GRAM_BITS;
    for (size_t k = 0; k < TSL_BATCH && power >= GRAM_LEAST_POWER; k++) {
        const real_bits bits = column->bits[k];
        const uint32_t below = top - (bits << 1 >> (REAL_FRACTION_BITS + 1));
        const uint32_t halves = (bits << 8 | REAL_SIGN_BIT) >> (31 - GRAM_BITS);
        const int32_t size = below > GRAM_BITS ? 0 : (int32_t)((halves >> below) + 1) >> 1;
        column->fixed.digits[k] = (int16_t)(bits & REAL_SIGN_BIT ? -size : size);
    }
    column->fixed.power = power;
}

static inline int32_t gram_product(const tsl_gram_column *a, const tsl_gram_column *b)
{
    int32_t sum = 0;
    for (size_t k = 0; k < TSL_BATCH; k++) {
        sum += a->fixed.digits[k] * b->fixed.digits[k];
    }
    return sum;
}

void tsl_gram_add(real *triangle, real *batch, uint32_t columns)
{
    tsl_gram_column *first = (tsl_gram_column *)batch;
    for (size_t i = 0; i < columns; i++) {
        tsl_gram_column *column = first + i;
        gram_round_column(column);
        for (size_t j = 0; j <= i && column->fixed.power >= GRAM_LEAST_POWER; j++) {
            const int32_t sum =
                first[j].fixed.power < GRAM_LEAST_POWER ? 0 : gram_product(column, first + j);
            const uint32_t power = (uint32_t)(column->fixed.power + first[j].fixed.power);
            if (sum != 0) {
                triangle[j] += tsl_from_bits(tsl_bits((real)sum) + (power << REAL_FRACTION_BITS));
            }
        }
        triangle += i + 1;
    }
}

#endif
