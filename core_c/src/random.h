/* Random numbers: xoroshiro64** (Blackman and Vigna, 2021), and draws that never retry. */
#ifndef TSL_RANDOM_H
#define TSL_RANDOM_H

#include "arithmetic.h"

typedef struct {
    uint32_t s0, s1;
} tsl_random;

void tsl_random_seed(tsl_random *random, uint32_t seed);

static inline uint32_t tsl_rotate_left(uint32_t x, uint32_t by)
{
    return x << by | x >> (32 - by);
}

static inline uint32_t tsl_random_bits(tsl_random *random)
{
    const uint32_t s0 = random->s0;
    const uint32_t s1 = random->s1 ^ s0;
    random->s0 = tsl_rotate_left(s0, 26) ^ s1 ^ s1 << 9;
    random->s1 = tsl_rotate_left(s1, 13);
    return tsl_rotate_left(s0 * 0x9E3779BBU, 5) * 5;
}

/* Uniform in 0 .. count - 1. */
static inline uint32_t tsl_random_below(tsl_random *random, uint32_t count)
{
    return tsl_multiply_high(tsl_random_bits(random), count);
}

/* Uniform in [0, 1). */
static inline real tsl_random_unit(tsl_random *random)
{
#ifdef TRISLOT_FLOAT64
    return (real)tsl_random_bits(random) * 0x1p-32;
#else
    return (real)(int32_t)(tsl_random_bits(random) >> 8) * 0x1p-24F;
#endif
}

/* Uniform in [low, high], and inside it to the last bit. */
#ifdef TRISLOT_FLOAT64
static inline real tsl_random_between(tsl_random *random, real low, real high)
{
    return low + (high - low) * tsl_random_unit(random);
}
#else
real tsl_random_between(tsl_random *random, real low, real high);
#endif

/* -log2 of a uniform number, scaled by 2^TSL_HALVINGS_BITS: it passes k with probability 2^-k. */
#define TSL_HALVINGS_BITS 20
uint32_t tsl_random_halvings(tsl_random *random);

/* Standard normal. Its quantiles are within 1e-3 of the true ones. */
real tsl_random_normal(tsl_random *random);

/* The sum of four uniform bytes, with mean 0 and variance 1: normal enough to search with, at a
 * tenth of the cost where there is no FPU. */
static inline real tsl_random_bell(tsl_random *random)
{
    const uint32_t bits = tsl_random_bits(random);
    const uint32_t pairs = (bits & 0xFF00FFU) + (bits >> 8 & 0xFF00FFU);
    return (real)((int32_t)((pairs & 0xFFFFU) + (pairs >> 16)) - 510) * REAL(1 / 147.8);
}

#endif
