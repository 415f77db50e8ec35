/* Arithmetic that gives the same bits on every chip: IEEE add, subtract, multiply and divide, and
 * functions built from those alone. Every source file includes this header before its own code. */
#ifndef TSL_ARITHMETIC_H
#define TSL_ARITHMETIC_H

#include <float.h>

#include "../include/trislot.h"
#include "compiler.h"

/* A desktop build may define this to compile the n^2 loops for wider registers too. They work
 * element by element, so the bits stay the same. */
#ifndef TSL_WIDE
#define TSL_WIDE
#endif

/* Where size counts, keeps a function out of its callers: to store its code once, or to keep its
 * locals off the stack while they make deeper calls. On Xtensa a call costs a register window. */
#if defined(__GNUC__) && defined(__OPTIMIZE_SIZE__) && !defined(__XTENSA__)
#define TSL_OWN_FRAME __attribute__((noinline))
#else
#define TSL_OWN_FRAME
#endif

/* The same on Xtensa too, for a function that has many callers and no tight stack above it. */
#if defined(__GNUC__) && defined(__OPTIMIZE_SIZE__)
#define TSL_ONE_COPY __attribute__((noinline))
#else
#define TSL_ONE_COPY
#endif

typedef trislot_real real;

#ifdef TRISLOT_FLOAT64
typedef uint64_t real_bits;
#define REAL_EPSILON DBL_EPSILON
#define REAL_MIN DBL_MIN
#define REAL_MAX DBL_MAX
#define REAL_MAX_BOUND 1e307
#define REAL_FRACTION_BITS 52
#define REAL_BIAS 1023
#else
typedef uint32_t real_bits;
#define REAL_EPSILON FLT_EPSILON
#define REAL_MIN FLT_MIN
#define REAL_MAX FLT_MAX
#define REAL_MAX_BOUND 1e37F
#define REAL_FRACTION_BITS 23
#define REAL_BIAS 127
#endif

/* A constant of the run's type. A bare 0.5 would pull double arithmetic into a float32 build. */
#define REAL(constant) ((real)(constant))

#define REAL_SIGN_BIT ((real_bits)1 << (8 * sizeof(real) - 1))
#define REAL_UNIT_BIT ((real_bits)1 << REAL_FRACTION_BITS)
#define REAL_INFINITY_BITS (REAL_SIGN_BIT - REAL_UNIT_BIT)
#define REAL_INFINITY tsl_from_bits(REAL_INFINITY_BITS)
#define REAL_NAN tsl_from_bits(REAL_INFINITY_BITS | REAL_UNIT_BIT >> 1)

typedef union {
    real value;
    real_bits bits;
} tsl_pun;

static inline real_bits tsl_bits(real x)
{
    return (tsl_pun){.value = x}.bits;
}

static inline real tsl_from_bits(real_bits bits)
{
    return (tsl_pun){.bits = bits}.value;
}

/* These look at bits, which spares a chip with no FPU a library call. */
static inline real tsl_abs(real x)
{
    return tsl_from_bits(tsl_bits(x) & ~REAL_SIGN_BIT);
}

static inline real tsl_with_sign_of(real x, real magnitude)
{
    return tsl_from_bits(tsl_bits(magnitude) | (tsl_bits(x) & REAL_SIGN_BIT));
}

static inline bool tsl_is_finite(real x)
{
    return tsl_bits(tsl_abs(x)) < REAL_INFINITY_BITS;
}

static inline bool tsl_is_nan(real x)
{
    return tsl_bits(tsl_abs(x)) > REAL_INFINITY_BITS;
}

static inline uint32_t tsl_lesser(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

static inline uint32_t tsl_greater(uint32_t a, uint32_t b)
{
    return a > b ? a : b;
}

/* Both give b if either is NaN. */
static inline real tsl_min(real a, real b)
{
    return a < b ? a : b;
}

static inline real tsl_max(real a, real b)
{
    return a > b ? a : b;
}

/* NaN gives low. */
static inline real tsl_clamp(real x, real low, real high)
{
    return tsl_min(tsl_max(x, low), high);
}

static inline bool tsl_is_within(real x, real low, real high)
{
    return low <= x && x <= high;
}

/* The top half of a 32 by 32 bit product. Small chips have no instruction for it. */
#if UINTPTR_MAX > UINT32_MAX
static inline uint32_t tsl_multiply_high(uint32_t a, uint32_t b)
{
    return (uint32_t)((uint64_t)a * b >> 32);
}
#else
uint32_t tsl_multiply_high(uint32_t a, uint32_t b);
#endif

/* To the nearest whole number, ties to even. */
real tsl_round(real x);

/* Correctly rounded. Zero for x <= 0 and for NaN, so that a rounding error breeds no NaN. */
real tsl_sqrt(real x);

/* The natural logarithm, within 4 ulp. x is first clamped to [REAL_MIN, REAL_MAX]. */
real tsl_log(real x);

/* Within 4 ulp. It saturates short of underflow and overflow; NaN gives the smallest result. */
real tsl_exp(real x);

void tsl_copy(real *restrict to, const real *restrict from, size_t count);

static inline void tsl_fill(real *to, real value, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        to[i] = value;
    }
}

static inline void tsl_swap(real *a, real *b, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const real kept = a[i];
        a[i] = b[i];
        b[i] = kept;
    }
}

real tsl_dot(const real *a, const real *b, size_t count);
real tsl_squared_distance(const real *a, const real *b, size_t count);

/* sum += factor v. */
void tsl_add_scaled(real *restrict sum, real factor, const real *restrict v, size_t count);
void tsl_scale(real *v, real factor, size_t count);

/* The length of (a, b), with no square to overflow. */
real tsl_hypot(real a, real b);

#endif
