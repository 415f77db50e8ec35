/* Evaluates a list of terms. */
#include "bench.h"
#include "vector.h"

/* SplitMix64 (Steele, Lea and Flood, 2014), mapped into (0, 1). */
static double uniform(unsigned long long *state)
{
    unsigned long long bits = *state += 0x9e3779b97f4a7c15ULL;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9ULL;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebULL;
    return ((double)((bits ^ (bits >> 31)) >> 12) + 0.5) * 0x1p-52;
}

/* 1 + noise |N(0, 1)| */
static double noise_factor(bench_problem *problem, double noise)
{
    if (noise == 0) {
        return 1;
    }
    const double radius = sqrt(-2 * log(uniform(&problem->random)));
    return 1 + noise * fabs(radius * turn_cosine(uniform(&problem->random)));
}

static double stepped(double x, double centre)
{
    return fabs(x - centre) < 0.5 ? x : round(2 * x) / 2;
}

static inline void shift(const bench_term *term, const double *x, double *restrict z)
{
    if (term->index) {
        for (int i = 0; i < term->size; i++) {
            z[i] = x[term->index[i]] - term->shift[i];
        }
    } else {
        for (int i = 0; i < term->size; i++) {
            z[i] = x[i] - term->shift[i];
        }
    }
}

WIDE static double term_value(bench_problem *problem, const bench_term *term, const double *x,
                              double *z)
{
    const int n = term->size;
    if (term->matrix) {
        shift(term, x, z + n);
        multiply(n, n, z + n, term->matrix, z);
    } else {
        shift(term, x, z);
    }
    if (term->offset != 0) {
        for (int i = 0; i < n; i++) {
            z[i] += term->offset;
        }
    }
    if (term->stepped) {
        for (int i = 0; i < n; i++) {
            z[i] = stepped(z[i], 0);
        }
    }
    return term->weight * term->shape(n, z, term->data) * noise_factor(problem, term->noise);
}

/* Suganthan et al. (2005): the nearest basin takes over, and basin k lies 100 k above the first. */
WIDE static double composition(bench_problem *problem, int n, const double *x, double *z)
{
    double *weights = z + 3L * n + 1;
    double heaviest = 0;
    for (int k = 0; k < problem->count; k++) {
        const bench_term *term = &problem->terms[k];
        shift(term, x, z);
        for (int i = 0; i < n; i++) {
            z[i] *= z[i];
        }
        weights[k] = exp(-total(n, z) / (2 * n * square(term->sigma)));
        heaviest = weights[k] > heaviest ? weights[k] : heaviest;
    }
    const double damping = 1 - tenth_power(heaviest);
    double sum = 0;
    double weight_sum = 0;
    for (int k = 0; k < problem->count; k++) {
        const double weight = weights[k] == heaviest ? heaviest : weights[k] * damping;
        sum += weight * (term_value(problem, &problem->terms[k], x, z) + 100 * k);
        weight_sum += weight;
    }
    return sum / weight_sum;
}

double bench_evaluate(int n, double *x, void *problem)
{
    bench_problem *self = problem;
    double *z = self->scratch + n;
    if (self->stepped) {
        for (int i = 0; i < n; i++) {
            self->scratch[i] = stepped(x[i], self->terms[0].shift[i]);
        }
        x = self->scratch;
    }
    double sum = 0;
    if (self->composed) {
        sum = composition(self, n, x, z);
    } else {
        for (int k = 0; k < self->count; k++) {
            sum += term_value(self, &self->terms[k], x, z);
        }
    }
    return sum * noise_factor(self, self->noise) + self->bias;
}
