/* Numbers of twice the precision of `real`, each the unevaluated sum of two (Dekker, 1971). Poles
 * that lie close together hang on digits of a polynomial that float32 does not have. */
#ifndef TSL_LINALG_WIDE_H
#define TSL_LINALG_WIDE_H

#include "../arithmetic.h"

typedef struct {
    real high; /* the number, rounded to the nearest real */
    real low;
} tsl_wide;

static inline tsl_wide tsl_widen(real x)
{
    return (tsl_wide){x, 0};
}

static inline tsl_wide tsl_wide_negate(tsl_wide x)
{
    return (tsl_wide){-x.high, -x.low};
}

/* These work in place, since a small chip takes much code to pass and return a pair. */

/* *sum += high + low. */
void tsl_wide_increase(tsl_wide *sum, real high, real low);

/* For long sums, whose error would otherwise grow with their length. */
void tsl_wide_accumulate(tsl_wide *sum, real term);

/* *x *= *factor. */
void tsl_wide_scale(tsl_wide *x, const tsl_wide *factor);

/* *sum += *x *factor, and the same for a plain factor. */
void tsl_wide_add_product(tsl_wide *sum, const tsl_wide *x, const tsl_wide *factor);
void tsl_wide_add_multiple(tsl_wide *sum, const tsl_wide *x, real factor);

void tsl_wide_invert(tsl_wide *x);

void tsl_wide_copy(tsl_wide *to, const tsl_wide *from, uint32_t count);

#endif
