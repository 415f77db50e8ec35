#include "arithmetic.h"

/* ln 2 in two parts. The first is short enough for its product with an exponent to be exact. */
#define LN2_HIGH REAL(0.693145751953125)
#define LN2_LOW REAL(1.42860682030941723212e-6)

#if UINTPTR_MAX <= UINT32_MAX
uint32_t tsl_multiply_high(uint32_t a, uint32_t b)
{
    const uint32_t middle = (a >> 16) * (b & 0xFFFF) + ((a & 0xFFFF) * (b & 0xFFFF) >> 16);
    const uint32_t carry = (a & 0xFFFF) * (b >> 16) + (middle & 0xFFFF);
    return (a >> 16) * (b >> 16) + (middle >> 16) + (carry >> 16);
}
#endif

real tsl_round(real x)
{
    tsl_refuse_reassociation();
    /* From here up every number is whole, so the addition itself rounds. */
    const real whole = REAL(REAL_UNIT_BIT);
    if (tsl_bits(tsl_abs(x)) >= tsl_bits(whole)) {
        return x;
    }
    const real shift = tsl_with_sign_of(x, whole);
    return (x + shift) - shift;
}

/* IEEE 754 fixes every bit of a square root, so an instruction and the long way agree. */
#if defined(__x86_64__) && defined(__GNUC__) && !defined(TRISLOT_PORTABLE)
static real positive_root(real x)
{
#ifdef TRISLOT_FLOAT64
    __asm__("sqrtsd %0, %0" : "+x"(x));
#else
    __asm__("sqrtss %0, %0" : "+x"(x));
#endif
    return x;
}
#else
static real positive_root(real x)
{
    int32_t exponent = (int32_t)(tsl_bits(x) >> REAL_FRACTION_BITS);
    real_bits rest = tsl_bits(x) & (REAL_UNIT_BIT - 1);
    if (exponent > 0) {
        rest |= REAL_UNIT_BIT;
    } else {
        for (exponent = 1; rest < REAL_UNIT_BIT; exponent--) {
            rest <<= 1;
        }
    }
    const uint32_t doubled_exponent = (uint32_t)(exponent + REAL_BIAS);
    rest <<= 1 + (doubled_exponent & 1);

    /* One bit a turn, as by hand, with one more to round on. A root is never a tie. */
    real_bits root = 0;
    for (real_bits bit = REAL_UNIT_BIT << 1; bit; bit >>= 1) {
        if (2 * root + bit <= rest) {
            rest -= 2 * root + bit;
            root += bit;
        }
        rest <<= 1;
    }
    return tsl_from_bits((doubled_exponent / 2 - 1) * REAL_UNIT_BIT + (root + 1) / 2);
}
#endif

real tsl_sqrt(real x)
{
    const real_bits bits = tsl_bits(x);
    if (bits == 0 || bits > REAL_INFINITY_BITS) {
        return 0;
    }
    return bits == REAL_INFINITY_BITS ? x : positive_root(x);
}

static real horner(const real *coefficients, uint32_t count, real x)
{
    real sum = coefficients[--count];
    while (count--) {
        sum = sum * x + coefficients[count];
    }
    return sum;
}

real tsl_log(real x)
{
    static const real atanh_series[] = {
        REAL(2.0 / 3),  REAL(2.0 / 5),  REAL(2.0 / 7),  REAL(2.0 / 9),
#ifdef TRISLOT_FLOAT64
        REAL(2.0 / 11), REAL(2.0 / 13), REAL(2.0 / 15), REAL(2.0 / 17), REAL(2.0 / 19),
#endif
    };
    /* x = m 2^k with m near 1, and ln m = 2 atanh s. */
    const real_bits lowest_m = tsl_bits(REAL(0.70710678118654752));
    const real_bits bits = tsl_bits(tsl_clamp(x, REAL_MIN, REAL_MAX)) + (tsl_bits(1) - lowest_m);
    const real k = (real)((int32_t)(bits >> REAL_FRACTION_BITS) - REAL_BIAS);
    const real m = tsl_from_bits((bits & (REAL_UNIT_BIT - 1)) + lowest_m);
    const real s = (m - 1) / (m + 1);
    const real tail = s * s * horner(atanh_series, sizeof atanh_series / sizeof(real), s * s);
    return k * LN2_HIGH + (2 * s + (s * tail + k * LN2_LOW));
}

real tsl_exp(real x)
{
    static const real series[] = {
        1,
        1,
        REAL(1.0 / 2),
        REAL(1.0 / 6),
        REAL(1.0 / 24),
        REAL(1.0 / 120),
        REAL(1.0 / 720),
        REAL(1.0 / 5040),
#ifdef TRISLOT_FLOAT64
        1.0 / 40320,
        1.0 / 362880,
        1.0 / 3628800,
        1.0 / 39916800,
        1.0 / 479001600,
#endif
    };
    /* e^x = e^r 2^k with r near 0. */
    const real limit = REAL(0.693 * (REAL_BIAS - 2));
    x = tsl_clamp(x, -limit, limit);
    const real k = tsl_round(x * REAL(1.4426950408889634));
    const real r = (x - k * LN2_HIGH) - k * LN2_LOW;
    const real scale = tsl_from_bits((uint32_t)((int32_t)k + REAL_BIAS) * REAL_UNIT_BIT);
    return horner(series, sizeof series / sizeof(real), r) * scale;
}

void tsl_copy(real *restrict to, const real *restrict from, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        to[i] = from[i];
    }
}

real tsl_dot(const real *a, const real *b, size_t count)
{
    /* Two sums in a fixed order let a desktop overlap its additions without changing the bits. */
    real even = 0;
    real odd = 0;
    size_t i = 0;
    for (; i + 1 < count; i += 2) {
        even += a[i] * b[i];
        odd += a[i + 1] * b[i + 1];
    }
    if (i < count) {
        even += a[i] * b[i];
    }
    return even + odd;
}

void tsl_add_scaled(real *restrict sum, real factor, const real *restrict v, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        sum[i] += factor * v[i];
    }
}

void tsl_scale(real *v, real factor, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        v[i] *= factor;
    }
}

real tsl_hypot(real a, real b)
{
    const bool a_is_larger = tsl_bits(tsl_abs(a)) > tsl_bits(tsl_abs(b));
    const real larger = tsl_abs(a_is_larger ? a : b);
    const real ratio = (a_is_larger ? b : a) / larger;
    return larger * tsl_sqrt(1 + ratio * ratio); /* Two zeros give NaN, whose root is zero. */
}

real tsl_squared_distance(const real *a, const real *b, size_t count)
{
    real sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += (a[i] - b[i]) * (a[i] - b[i]);
    }
    return sum;
}
