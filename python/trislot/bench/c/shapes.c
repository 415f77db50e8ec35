/* The basic functions of the suites. Most map z in place and then add it up, which vectorises.
 * build_bench.py finds each by the macro that defines it. */
#include <string.h>

#include "vector.h"

#define SHAPE(name) WIDE double shape_##name(int n, double *z, const double *data)

/* The sum of a term in each variable x, whose index is i. */
#define SUM_OVER_VARIABLES(name, term)                                                             \
    SHAPE(name)                                                                                    \
    {                                                                                              \
        for (int i = 0; i < n; i++) {                                                              \
            const double x = z[i];                                                                 \
            z[i] = (term);                                                                         \
        }                                                                                          \
        return total(n, z);                                                                        \
    }

/* The sum of a term in so many pairs of neighbours, a and b. The nth is the last and the first. */
#define SUM_OVER_PAIRS(name, pairs, term)                                                          \
    SHAPE(name)                                                                                    \
    {                                                                                              \
        z[n] = z[0];                                                                               \
        for (int i = 0; i < (pairs); i++) {                                                        \
            const double a = z[i];                                                                 \
            const double b = z[i + 1];                                                             \
            z[i] = (term);                                                                         \
        }                                                                                          \
        return total(pairs, z);                                                                    \
    }

static inline double valley(double a, double b)
{
    return 100 * square(a * a - b) + square(a - 1);
}

/* data: the n coefficients. */
SUM_OVER_VARIABLES(elliptic, data[i] * x * x)
SUM_OVER_VARIABLES(sphere, square(x))
SUM_OVER_VARIABLES(rastrigin, square(x) - 10 * turn_cosine(x) + 10)
SUM_OVER_VARIABLES(schwefel_2_26, 418.9829 - x * sine(sqrt(fabs(x))))
SUM_OVER_VARIABLES(michalewicz,
                   -sine(x) * tenth_power(sine_squared((i + 1) * square(x) * (1 / PI))))

SUM_OVER_PAIRS(rosenbrock, n - 1, valley(a, b))
SUM_OVER_PAIRS(griewank_of_rosenbrock, n, square(valley(a, b)) / 4000 - cosine(valley(a, b)) + 1)
SUM_OVER_PAIRS(schaffer_f6, n,
               0.5 +
                   (sine_squared(sqrt(a * a + b * b)) - 0.5) / square(1 + 0.001 * (a * a + b * b)))
SUM_OVER_PAIRS(bohachevsky, n - 1,
               square(a) + 2 * square(b) +
                   (0.7 - (0.3 * turn_cosine(1.5 * a) + 0.4 * turn_cosine(2 * b))))

SHAPE(schwefel_1_2)
{
    double prefix = 0;
    double sum = 0;
    for (int i = 0; i < n; i++) {
        prefix += z[i];
        sum += prefix * prefix;
    }
    return sum;
}

SHAPE(largest)
{
    double most = z[0];
    for (int i = 1; i < n; i++) {
        most = z[i] > most ? z[i] : most;
    }
    return most;
}

SHAPE(schwefel_2_21)
{
    for (int i = 0; i < n; i++) {
        z[i] = fabs(z[i]);
    }
    return shape_largest(n, z, data);
}

SHAPE(schwefel_2_22)
{
    double product = 1;
    for (int i = 0; i < n; i++) {
        z[i] = fabs(z[i]);
        product = z[i] == 0 ? 0 : product * z[i]; /* The product may have overflowed. */
    }
    return total(n, z) + product;
}

/* data: 2n rows of n, for the sines and then the cosines, and a last row to subtract. */
SHAPE(schwefel_2_13)
{
    double *sums = z + 2L * n;
    for (int i = 0; i < n; i++) {
        z[n + i] = cosine(z[i]);
        z[i] = sine(z[i]);
    }
    multiply(2 * n, n, z, data, sums);
    for (int i = 0; i < n; i++) {
        sums[i] -= data[2L * n * n + i];
    }
    return shape_sphere(n, sums, data);
}

/* data: 1 / sqrt(i) for i from 1 to n. */
SHAPE(griewank)
{
    double *cosines = z + n;
    for (int i = 0; i < n; i++) {
        cosines[i] = cosine(z[i] * data[i]);
    }
    double product = 1;
    for (int i = 0; i < n; i++) {
        product *= cosines[i];
    }
    return shape_sphere(n, z, data) / 4000 - product + 1;
}

/* By expm1, since the usual form cancels to steps of 4e-15, and SOCO asks for errors under 1e-14.
 */
SHAPE(ackley)
{
    double *drops = z + n; /* cos - 1 */
    for (int i = 0; i < n; i++) {
        drops[i] = -2 * square(half_turn_sine(z[i]));
    }
    const double ripple = -exp(1) * expm1(total(n, drops) / n);
    return ripple - 20 * expm1(-0.2 * sqrt(shape_sphere(n, z, data) / n));
}

/* The sum over k = 0..20 of 2^-k (cos(2 pi 3^k (z + 1/2)) + 1), which is 2^(1-k) sin²(pi 3^k z).
 * Each sine comes from the last by the triple-angle rule. That multiplies the rounding error by
 * up to 9, so every seventh is computed afresh. */
SHAPE(weierstrass)
{
    double *sums = z + n;
    double frequency = 1;
    double amplitude = 2;
    memset(sums, 0, (size_t)n * sizeof *sums);
    for (int group = 0; group < 3; group++) {
        for (int i = 0; i < n; i++) {
            double s = half_turn_sine(frequency * z[i]);
            double share = amplitude;
            for (int k = 0; k < 7; k++) {
                const double squared = s * s;
                sums[i] += share * squared;
                s *= 3 - 4 * squared;
                share *= 0.5;
            }
        }
        frequency *= 2187;
        amplitude /= 128;
    }
    return total(n, sums);
}

SHAPE(schaffer_chain)
{
    double *powers = z + n;
    for (int i = 0; i < n - 1; i++) {
        z[i] = square(z[i]) + square(z[i + 1]);
        powers[i] = z[i] == 0 ? 0 : pow(z[i], 0.1);
    }
    for (int i = 0; i < n - 1; i++) {
        z[i] = sqrt(sqrt(z[i])) * (1 + sine_squared(50 * powers[i]));
    }
    return total(n - 1, z);
}

SHAPE(schaffer_ring)
{
    z[n] = z[0];
    return shape_schaffer_chain(n + 1, z, data);
}

/* The penalty u(x, edge, 100, 4) of Yao, Liu and Lin (1999). */
static double wall(int n, const double *z, double edge)
{
    double sum = 0;
    for (int i = 0; i < n; i++) {
        sum += fabs(z[i]) > edge ? 100 * square(square(fabs(z[i]) - edge)) : 0;
    }
    return sum;
}

SHAPE(penalized_1)
{
    const double penalty = wall(n, z, 10);
    for (int i = 0; i < n; i++) {
        z[i] = (z[i] + 1) / 4; /* y - 1 */
    }
    double sum = 10 * square(half_turn_sine(z[0])) + square(z[n - 1]);
    for (int i = 0; i < n - 1; i++) {
        sum += square(z[i]) * (1 + 10 * square(half_turn_sine(z[i + 1])));
    }
    return PI / n * sum + penalty;
}

/* The last term is not squared: the figures of Iacca et al. (2012) need that form. */
SHAPE(penalized_2)
{
    const double last = z[n - 1];
    double sum = square(half_turn_sine(3 * z[0]));
    for (int i = 0; i < n - 1; i++) {
        sum += square(z[i] - 1) * (1 + square(half_turn_sine(3 * z[i + 1])));
    }
    sum += (last - 1) * (1 + square(half_turn_sine(2 * last)));
    return sum / 10 + wall(n, z, 5);
}

/* CEC2008's F7. data: the number of dips a variable has, then for each dip n centres, n inverse
 * widths and n heights. The dips repeat with period 1. */
SHAPE(double_dip)
{
    double *restrict sums = z + n + 1;
    z[n] = z[0];
    for (int i = 0; i < n; i++) {
        const double y = fabs(z[i + 1]);
        z[i] += 4 * square(y * (1 - y));
    }
    memset(sums, 0, (size_t)n * sizeof *sums);
    for (int dip = 0; dip < (int)data[0]; dip++) {
        const double *centre = data + 1 + 3L * n * dip;
        const double *inverse_width = centre + n;
        const double *height = inverse_width + n;
        for (int i = 0; i < n; i++) {
            const double reach = square(fraction(z[i] - centre[i]) * inverse_width[i]);
            const double s = reach < 0.25 ? reach : 0.25; /* The sextic is zero at its edge. */
            sums[i] += height[i] * (((-6144 * s + 3088) * s - 392) * s + 1);
        }
    }
    return total(n, sums);
}

/* z holds x, y and z of each atom in turn. A pair's least energy is -1, at distance 1. */
SHAPE(lennard_jones)
{
    const int atoms = n / 3;
    double *restrict xs = z + n;
    double *restrict ys = xs + atoms;
    double *restrict zs = ys + atoms;
    double *restrict energies = zs + atoms;
    for (int i = 0; i < atoms; i++, z += 3) {
        xs[i] = z[0];
        ys[i] = z[1];
        zs[i] = z[2];
        energies[i] = 0;
        for (int j = 0; j < i; j++) {
            const double r2 = square(xs[i] - xs[j]) + square(ys[i] - ys[j]) + square(zs[i] - zs[j]);
            const double attraction = 1 / (r2 * r2 * r2);
            energies[j] += attraction * (attraction - 2);
        }
    }
    return total(atoms, energies);
}
