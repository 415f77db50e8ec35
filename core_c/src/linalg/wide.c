#include "wide.h"

/* *to = a + b without error (Knuth). */
TSL_ONE_COPY static void exact_sum(tsl_wide *to, real a, real b)
{
    const real sum = a + b;
    const real from_b = sum - a;
    to->high = sum;
    to->low = (a - (sum - from_b)) + (b - from_b);
}

/* The leading half of x's digits (Veltkamp). Products of such halves are exact. */
TSL_ONE_COPY static real leading_half(real x)
{
    const real spread = x * REAL((1L << (REAL_FRACTION_BITS / 2 + 1)) + 1);
    return spread - (spread - x);
}

TSL_ONE_COPY void tsl_wide_increase(tsl_wide *sum, real high, real low)
{
    const real lows = sum->low + low;
    exact_sum(sum, sum->high, high);
    exact_sum(sum, sum->high, sum->low + lows);
}

void tsl_wide_accumulate(tsl_wide *sum, real term)
{
    tsl_wide_increase(sum, term, 0);
}

void tsl_wide_scale(tsl_wide *x, const tsl_wide *factor)
{
    const real a1 = leading_half(x->high);
    const real a2 = x->high - a1;
    const real b1 = leading_half(factor->high);
    const real b2 = factor->high - b1;
    const real product = x->high * factor->high;
    const real error = ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2;
    exact_sum(x, product, error + (x->high * factor->low + x->low * factor->high));
}

TSL_ONE_COPY void tsl_wide_add_product(tsl_wide *sum, const tsl_wide *x, const tsl_wide *factor)
{
    tsl_wide product = *x;
    tsl_wide_scale(&product, factor);
    tsl_wide_increase(sum, product.high, product.low);
}

void tsl_wide_add_multiple(tsl_wide *sum, const tsl_wide *x, real factor)
{
    const tsl_wide wide = tsl_widen(factor);
    tsl_wide_add_product(sum, x, &wide);
}

void tsl_wide_invert(tsl_wide *x)
{
    const real guess = 1 / x->high;
    tsl_wide shortfall = tsl_widen(1);
    tsl_wide_add_multiple(&shortfall, x, -guess);
    exact_sum(x, guess, guess * shortfall.high);
}

void tsl_wide_copy(tsl_wide *to, const tsl_wide *from, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        to[i] = from[i];
    }
}
