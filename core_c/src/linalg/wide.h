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

tsl_wide tsl_wide_add(tsl_wide a, tsl_wide b);
tsl_wide tsl_wide_multiply(tsl_wide a, tsl_wide b);
tsl_wide tsl_wide_reciprocal(tsl_wide x);

/* For long sums, whose error would otherwise grow with their length. */
void tsl_wide_accumulate(tsl_wide *sum, real term);

/* *sum += *x factor. It takes much less code to call than the functions above. */
void tsl_wide_add_multiple(tsl_wide *sum, const tsl_wide *x, real factor);

void tsl_wide_copy(tsl_wide *to, const tsl_wide *from, uint32_t count);

#endif
