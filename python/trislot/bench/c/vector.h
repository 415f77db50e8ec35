/* Arithmetic that a compiler can vectorise without reordering, so every width gives the same bits.
 */
#ifndef BENCH_VECTOR_H
#define BENCH_VECTOR_H

#include <math.h>

#define PI 3.14159265358979323846

/* One copy of a function for each vector width, chosen when the module loads. */
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define WIDE __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define WIDE
#endif

/* x less the nearest integer, for |x| < 2^51. */
static inline double fraction(double x)
{
    const double shifter = 0x1.8p52;
    return x - ((x + shifter) - shifter);
}

/* sin(pi x) up to its sign, by Taylor's series on [-pi/2, pi/2]. */
static inline double half_turn_sine(double x)
{
    const double a = PI * fraction(x);
    const double s = a * a;
    double p = 1 / 51090942171709440000.0;
    p = p * s - 1 / 121645100408832000.0;
    p = p * s + 1 / 355687428096000.0;
    p = p * s - 1 / 1307674368000.0;
    p = p * s + 1 / 6227020800.0;
    p = p * s - 1 / 39916800.0;
    p = p * s + 1 / 362880.0;
    p = p * s - 1 / 5040.0;
    p = p * s + 1 / 120.0;
    p = p * s - 1 / 6.0;
    return a + a * s * p;
}

static inline double square(double x)
{
    return x * x;
}

static inline double tenth_power(double x)
{
    return square(square(square(x)) * x);
}

/* cos(2 pi turns) */
static inline double turn_cosine(double turns)
{
    return 1 - 2 * square(half_turn_sine(turns));
}

static inline double cosine(double x)
{
    return turn_cosine(x * (0.5 / PI));
}

static inline double sine(double x)
{
    return turn_cosine(x * (0.5 / PI) - 0.25);
}

static inline double sine_squared(double x)
{
    return square(half_turn_sine(x * (1 / PI)));
}

/* Four running sums, since one would wait for each addition in turn. */
static inline double total(int n, const double *v)
{
    double sums[4] = {0, 0, 0, 0};
    int i = 0;
    for (; i + 4 <= n; i += 4) {
        for (int k = 0; k < 4; k++) {
            sums[k] += v[i + k];
        }
    }
    for (; i < n; i++) {
        sums[0] += v[i];
    }
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* out = v matrix, for `rows` values in v and n in out. Four rows a pass spare loads and stores. */
static inline void multiply(int rows, int n, const double *v, const double *restrict matrix,
                            double *restrict out)
{
    for (int j = 0; j < n; j++) {
        out[j] = 0;
    }
    int i = 0;
    for (; i + 4 <= rows; i += 4) {
        const double *a = matrix + (long)i * n;
        const double *b = a + n;
        const double *c = b + n;
        const double *d = c + n;
        for (int j = 0; j < n; j++) {
            out[j] += (v[i] * a[j] + v[i + 1] * b[j]) + (v[i + 2] * c[j] + v[i + 3] * d[j]);
        }
    }
    for (; i < rows; i++) {
        for (int j = 0; j < n; j++) {
            out[j] += v[i] * matrix[(long)i * n + j];
        }
    }
}

#endif
