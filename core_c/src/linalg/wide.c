#include "wide.h"

/* a + b without error (Knuth). */
TSL_ONE_COPY static tsl_wide exact_sum(real a, real b)
{
    const real sum = a + b;
    const real from_b = sum - a;
    return (tsl_wide){sum, (a - (sum - from_b)) + (b - from_b)};
}

/* The leading half of x's digits (Veltkamp). Products of such halves are exact. */
TSL_ONE_COPY static real leading_half(real x)
{
    const real spread = x * REAL((1L << (REAL_FRACTION_BITS / 2 + 1)) + 1);
    return spread - (spread - x);
}

TSL_ONE_COPY tsl_wide tsl_wide_add(tsl_wide a, tsl_wide b)
{
    const tsl_wide sum = exact_sum(a.high, b.high);
    return exact_sum(sum.high, sum.low + (a.low + b.low));
}

tsl_wide tsl_wide_multiply(tsl_wide a, tsl_wide b)
{
    const real a1 = leading_half(a.high);
    const real a2 = a.high - a1;
    const real b1 = leading_half(b.high);
    const real b2 = b.high - b1;
    const real product = a.high * b.high;
    const real error = ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2;
    return exact_sum(product, error + (a.high * b.low + a.low * b.high));
}

tsl_wide tsl_wide_reciprocal(tsl_wide x)
{
    const real guess = 1 / x.high;
    tsl_wide shortfall = tsl_widen(1);
    tsl_wide_add_multiple(&shortfall, &x, -guess);
    return exact_sum(guess, guess * shortfall.high);
}

void tsl_wide_accumulate(tsl_wide *sum, real term)
{
    *sum = tsl_wide_add(*sum, tsl_widen(term));
}

void tsl_wide_add_multiple(tsl_wide *sum, const tsl_wide *x, real factor)
{
    *sum = tsl_wide_add(*sum, tsl_wide_multiply(*x, tsl_widen(factor)));
}

void tsl_wide_copy(tsl_wide *to, const tsl_wide *from, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        to[i] = from[i];
    }
}
