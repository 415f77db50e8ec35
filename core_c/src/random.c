#include "random.h"

/* The finaliser of MurmurHash3 (Appleby): each bit moves half of the others. */
TSL_OWN_FRAME static uint32_t scramble(uint32_t x)
{
    x += 0x9E3779B9U;
    x = (x ^ x >> 16) * 0x85EBCA6BU;
    x = (x ^ x >> 13) * 0xC2B2AE35U;
    return x ^ x >> 16;
}

void tsl_random_seed(tsl_random *random, uint32_t seed)
{
    /* Zero does not scramble to zero, so the state is never all zero. */
    random->s0 = scramble(seed);
    random->s1 = scramble(random->s0);
}

#ifndef TRISLOT_FLOAT64
/* This draw is most of a search's own work, and float32 often means no FPU. So it is made in
 * integers, on the grid of the floats next to the larger bound, at a third of the cost. */

static uint32_t grid_exponent(real x)
{
    const uint32_t exponent = tsl_bits(tsl_abs(x)) >> REAL_FRACTION_BITS;
    return exponent ? exponent : 1;
}

/* A bound that may lose bits moves one step `inward`. */
static int32_t to_grid(real bound, uint32_t exponent, int32_t inward)
{
    const uint32_t own = grid_exponent(bound);
    const uint32_t digits = tsl_bits(tsl_abs(bound)) - (own - 1) * REAL_UNIT_BIT;
    const int32_t steps = exponent - own < 32 ? (int32_t)(digits >> (exponent - own)) : 0;
    return (tsl_bits(bound) & REAL_SIGN_BIT ? -steps : steps) + (own < exponent ? inward : 0);
}

static real from_grid(int32_t steps, uint32_t exponent)
{
    if (steps == 0) {
        return 0;
    }
    uint32_t digits = (uint32_t)(steps < 0 ? -steps : steps);
    for (; digits < REAL_UNIT_BIT && exponent > 1; exponent--) {
        digits <<= 1;
    }
    const uint32_t sign = (uint32_t)steps & REAL_SIGN_BIT;
    return tsl_from_bits(sign | ((exponent - 1) * REAL_UNIT_BIT + digits));
}

real tsl_random_between(tsl_random *random, real low, real high)
{
    const uint32_t exponent =
        grid_exponent(tsl_bits(tsl_abs(low)) > tsl_bits(tsl_abs(high)) ? low : high);
    const int32_t first = to_grid(low, exponent, 1);
    const uint32_t count = (uint32_t)(to_grid(high, exponent, -1) - first) + 1;
    return from_grid(first + (int32_t)tsl_random_below(random, count), exponent);
}
#endif

uint32_t tsl_random_halvings(tsl_random *random)
{
    /* The number is (1 + f) 2^-whole, and a quartic gives log2(1 + f) within 3e-4. */
    uint32_t bits = tsl_random_bits(random) | 1;
    uint32_t whole = 1;
#if defined(__GNUC__) && UINTPTR_MAX > UINT32_MAX && !defined(TRISLOT_PORTABLE)
    whole += (uint32_t)__builtin_clz(bits); /* A desktop would mispredict the loop. */
    bits <<= whole - 1;
#else
    for (; bits >> 31 == 0; bits <<= 1) {
        whole++;
    }
#endif
    const uint32_t f = bits >> 16 & 0x7FFF; /* scaled by 2^15, the coefficients by 2^16 */
    uint32_t sum = 21093 - (5382 * f >> 15);
    sum = 44454 - (sum * f >> 15);
    sum = 94279 - (sum * f >> 15);
    return (whole << TSL_HALVINGS_BITS) - (sum * f >> (31 - TSL_HALVINGS_BITS));
}

real tsl_random_normal(tsl_random *random)
{
    /* Hastings's inverse of the upper tail p (Abramowitz and Stegun, 26.2.23), t^2 = -2 ln p. */
    const uint32_t halvings = tsl_random_halvings(random) + (1U << TSL_HALVINGS_BITS);
    const real t = tsl_sqrt((real)(int32_t)halvings * REAL(1.38629436 / (1 << TSL_HALVINGS_BITS)));
    const real above = REAL(2.515517) + t * (REAL(0.802853) + t * REAL(0.010328));
    const real below = 1 + t * (REAL(1.432788) + t * (REAL(0.189269) + t * REAL(0.001308)));
    const real_bits sign = (real_bits)(tsl_random_bits(random) >> 31) * REAL_SIGN_BIT;
    return tsl_from_bits(tsl_bits(t - above / below) ^ sign);
}
