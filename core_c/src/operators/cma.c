/* Equation numbers are those of Hansen's tutorial (2016). */
#include "cma.h"

#include "fold.h"

/* Where each array starts in `vectors`. The mean comes first. */
#define CMA_PATH(n) (n)
#define CMA_Z(n) (2 * (size_t)(n))
#define CMA_FACTOR(n) (3 * (size_t)(n))

static size_t cma_values(const tsl_cma *cma, uint32_t n)
{
    return CMA_FACTOR(n) + (cma->is_diagonal ? n : (size_t)n * (n + 1) / 2);
}

/* Column j of A, placed so that the rows it has keep their own indices. */
static size_t cma_column(const tsl_cma *cma, uint32_t n, uint32_t j)
{
    return CMA_FACTOR(n) + (cma->is_diagonal ? 0 : (size_t)j * n - (size_t)j * (j + 1) / 2);
}

/* Sampling ------------------------------------------------------------------------------------ */

/* The same z each time that it is asked for. A fixed variable takes no part. */
static real *cma_draw(tsl_cma *cma, const trislot_run *run, uint32_t sample)
{
    real *z = cma->vectors + CMA_Z(run->n);
    tsl_random random;
    tsl_random_seed(&random, cma->seed + sample);
    for (uint32_t i = 0; i < run->n; i++) {
        z[i] = !(run->lower[i] < run->upper[i]) ? 0
               : cma->is_thrifty                ? tsl_random_bell(&random)
                                                : tsl_random_normal(&random);
    }
    return z;
}

/* z becomes m + sigma W A z. Working from the last column back leaves z[j] unchanged until used. */
TSL_WIDE static void cma_transform(const tsl_cma *cma, const trislot_run *run, real *restrict z)
{
    const uint32_t n = run->n;
    for (uint32_t j = n; j-- > 0;) {
        const real *column = cma->vectors + cma_column(cma, n, j);
        const real z_j = z[j];
        z[j] = column[j] * z_j;
        const uint32_t end = cma->is_diagonal ? 0 : n;
        for (uint32_t i = j + 1; i < end; i++) {
            z[i] += column[i] * z_j;
        }
    }
    for (uint32_t i = 0; i < n; i++) {
        z[i] = cma->vectors[i] + cma->sigma * z[i] * tsl_width(run, i);
    }
}

void tsl_cma_resume(tsl_cma *cma, const trislot_run *run)
{
    real *x = cma_draw(cma, run, cma->sample);
    cma_transform(cma, run, x);
    for (uint32_t i = 0; i < run->n; i++) {
        tsl_trial(run)[i] = tsl_fold(run, i, x[i]);
    }
}

/* Learning ------------------------------------------------------------------------------------ */

typedef struct {
    real n;                         /* the variables that are not fixed */
    real log_middle;                /* ln(mu + 1/2) */
    real positive_sum;              /* of the weights before scaling */
    real shaping_sum, negative_sum; /* of those that shape A: the positive and the negative */
    real mu_eff, c_sigma, d_sigma, c_1, c_mu;
} cma_rates;

/* Equation 49, with the best sample at rank 0. */
static real cma_raw_weight(const cma_rates *rates, uint32_t rank)
{
    return rates->log_middle - tsl_log((real)(int32_t)(rank + 1));
}

/* In the thrifty form only the best and the worst quarter do, which have most of the weight. */
static bool cma_shapes(const tsl_cma *cma, uint32_t rank)
{
    return !cma->is_thrifty || 4 * rank < cma->lambda || 4 * (rank + 1) > 3U * cma->lambda;
}

/* Worked out afresh each generation, so that they take no room in the block. */
static void cma_set_rates(cma_rates *rates, const trislot_run *run, const tsl_cma *cma)
{
    int32_t free_count = 0;
    for (uint32_t i = 0; i < run->n; i++) {
        free_count += run->lower[i] < run->upper[i];
    }
    const real n = (real)free_count;
    real squares = 0;
    rates->n = n;
    rates->log_middle = tsl_log((real)cma->mu + REAL(0.5));
    rates->positive_sum = 0;
    rates->shaping_sum = rates->negative_sum = 0;
    for (uint32_t rank = 0; rank < cma->lambda; rank++) {
        const real weight = cma_raw_weight(rates, rank);
        if (weight > 0) {
            rates->positive_sum += weight;
            squares += weight * weight;
        }
        if (cma_shapes(cma, rank)) {
            *(weight > 0 ? &rates->shaping_sum : &rates->negative_sum) += tsl_abs(weight);
        }
    }
    /* Equations 55, 57 and 58. An exponential update bites harder, so c_mu stops short of 1. */
    const real mu_eff = rates->positive_sum * rates->positive_sum / squares;
    rates->mu_eff = mu_eff;
    rates->c_sigma = (mu_eff + 2) / (n + mu_eff + 5);
    rates->d_sigma = 1 + 2 * tsl_max(0, tsl_sqrt((mu_eff - 1) / (n + 1)) - 1) + rates->c_sigma;
    const real rate_factor = cma->is_diagonal ? (n + 2) / 3 : 1; /* Fewer entries to learn. */
    rates->c_1 = 2 * rate_factor / ((n + REAL(1.3)) * (n + REAL(1.3)) + mu_eff);
    rates->c_mu =
        tsl_min(2 * rate_factor * (mu_eff - REAL(1.75) + 1 / mu_eff) / ((n + 2) * (n + 2) + mu_eff),
                REAL(0.5));
}

/* A whole number in the order of the values, which spares a chip with no FPU a call to compare. */
static real_bits cma_key(real value)
{
    const real_bits bits = tsl_bits(value);
    return bits & REAL_SIGN_BIT ? 0 - bits : bits | REAL_SIGN_BIT;
}

/* Ties go to the earlier sample. */
static uint32_t cma_rank(const tsl_cma *cma, const real *values, uint32_t sample)
{
    const real_bits own = cma_key(values[sample]);
    uint32_t rank = 0;
    for (uint32_t other = 0; other < cma->lambda; other++) {
        rank += cma_key(values[other]) < own + (other < sample);
    }
    return rank;
}

/* Stretches the distribution along z: A becomes A L, where L L' = exp(rate z z') = I + beta z z'.
 * With t_j = 1 + beta (z_0^2 + ... + z_j^2), L has sqrt(t_j / t_{j-1}) at (j, j), and below it
 * beta z_i z_j / sqrt(t_j t_{j-1}). The trial holds the running sum of A's columns times z. */
TSL_WIDE static void cma_stretch_triangle(tsl_cma *cma, const trislot_run *run, const real *z,
                                          real rate)
{
    const uint32_t n = run->n;
    const real length2 = tsl_max(tsl_dot(z, z, n), REAL_EPSILON);
    real t = tsl_exp(tsl_clamp(rate * length2, -1, 1));
    const real beta = (t - 1) / length2;
    /* The thrifty form takes every t_j for their mean, which spares n square roots. */
    const real even = cma->is_thrifty ? beta / (t + 1) : 0;
    real *restrict sum = tsl_trial(run);
    for (uint32_t j = n; j-- > 0;) {
        const real z_j = z[j];
        real diagonal;
        real below;
        if (cma->is_thrifty) {
            below = even * z_j;
            diagonal = 1 + below * z_j;
            below += below;
        } else {
            const real t_before = t - beta * z_j * z_j;
            const real inverse_root = 1 / tsl_sqrt(t * t_before);
            diagonal = t * inverse_root;
            below = beta * z_j * inverse_root;
            t = t_before;
        }
        real *restrict column = cma->vectors + cma_column(cma, n, j);
        sum[j] = 0;
        for (uint32_t i = j; i < n; i++) {
            const real a = column[i];
            column[i] = a * diagonal + sum[i] * below;
            sum[i] += a * z_j;
        }
    }
}

/* For a diagonal A it takes the diagonal of that, to first order. */
static void cma_stretch(tsl_cma *cma, const trislot_run *run, const real *z, real rate)
{
    if (!cma->is_diagonal) {
        cma_stretch_triangle(cma, run, z, rate);
        return;
    }
    real *diagonal = cma->vectors + CMA_FACTOR(run->n);
    for (uint32_t j = 0; j < run->n; j++) {
        diagonal[j] *= 1 + tsl_clamp(rate * z[j] * z[j], -1, 1) * REAL(0.5);
    }
}

/* Equations 41 to 43. Returns whether the mean moved. */
static bool cma_recombine(tsl_cma *cma, const trislot_run *run, const cma_rates *rates)
{
    const uint32_t n = run->n;
    const real *values = cma->vectors + cma_values(cma, n);
    real *step = tsl_trial(run);
    real median = REAL_INFINITY;
    tsl_fill(step, 0, n);
    for (uint32_t k = 0; k < cma->lambda; k++) {
        const uint32_t rank = cma_rank(cma, values, k);
        if (rank == 0) {
            cma->generation_best = values[k];
        } else if (rank == cma->lambda / 2U) {
            median = values[k];
        }
        if (rank < cma->mu) {
            const real weight = cma_raw_weight(rates, rank) / rates->positive_sum;
            tsl_add_scaled(step, weight, cma_draw(cma, run, k), n);
        }
    }
    cma->spread = tsl_is_finite(median) ? median - cma->generation_best : REAL_INFINITY;

    real *path = cma->vectors + CMA_PATH(n);
    const real gain = tsl_sqrt(rates->c_sigma * (2 - rates->c_sigma) * rates->mu_eff);
    for (uint32_t i = 0; i < n; i++) {
        path[i] = (1 - rates->c_sigma) * path[i] + gain * step[i];
    }
    cma_transform(cma, run, step);
    bool moved = false;
    for (uint32_t i = 0; i < n; i++) {
        moved |= step[i] != cma->vectors[i];
        cma->vectors[i] = step[i];
    }
    return moved;
}

/* Equations 46 and 47, in the exponent. The weights and c_1 sum to zero, so there is no decay. */
static void cma_adapt_shape(tsl_cma *cma, const trislot_run *run, const cma_rates *rates)
{
    const real *values = cma->vectors + cma_values(cma, run->n);
    for (uint32_t k = 0; k < cma->lambda; k++) {
        const uint32_t rank = cma_rank(cma, values, k);
        if (!cma_shapes(cma, rank)) {
            continue;
        }
        const real weight = cma_raw_weight(rates, rank);
        const real *z = cma_draw(cma, run, k);
        const real rate = weight > 0 ? rates->c_mu / rates->shaping_sum
                                     : (rates->c_mu + rates->c_1) / rates->negative_sum * rates->n /
                                           tsl_max(tsl_dot(z, z, run->n), REAL_EPSILON);
        cma_stretch(cma, run, z, rate * weight);
    }
    cma_stretch(cma, run, cma->vectors + CMA_PATH(run->n), rates->c_1);
}

/* Any wider, and most samples are folded: their values then say little about the shape. */
#define CMA_MAX_SIGMA REAL(0.2)

/* Equation 44. A's scale moves into sigma too, so that neither drifts out of float32's range. */
static void cma_adapt_step(tsl_cma *cma, const trislot_run *run, const cma_rates *rates)
{
    const uint32_t n = run->n;
    real scale = REAL_EPSILON;
    for (size_t at = CMA_FACTOR(n); at < cma_values(cma, n); at++) {
        scale = tsl_max(tsl_abs(cma->vectors[at]), scale);
    }
    tsl_scale(cma->vectors + CMA_FACTOR(n), 1 / scale, cma_values(cma, n) - CMA_FACTOR(n));
    const real *path = cma->vectors + CMA_PATH(n);
    const real expected = tsl_sqrt(rates->n) * (1 - 1 / (4 * rates->n + 1));
    const real excess = tsl_sqrt(tsl_dot(path, path, n)) / expected - 1;
    const real growth = tsl_exp(tsl_min(rates->c_sigma / rates->d_sigma * excess, 1));
    cma->sigma = tsl_min(cma->sigma * scale * growth, CMA_MAX_SIGMA);
}

/* The state machine --------------------------------------------------------------------------- */

uint32_t tsl_cma_default_lambda(uint32_t n)
{
    return 4 + (uint32_t)(int32_t)(3 * tsl_log((real)(int32_t)n));
}

void tsl_cma_start(tsl_cma *cma, const trislot_run *run, const real *centre, real sigma,
                   uint32_t lambda, tsl_cma_form form)
{
    const uint32_t n = run->n;
    cma->is_diagonal = form == TSL_CMA_DIAGONAL;
    cma->is_thrifty = form != TSL_CMA_STANDARD;
    tsl_fill(cma->vectors + CMA_PATH(n), 0, cma_values(cma, n) - CMA_PATH(n));
    for (uint32_t i = 0; i < n; i++) {
        cma->vectors[i] = tsl_unfold(run, i, centre[i]);
        cma->vectors[cma_column(cma, n, i) + i] = run->lower[i] < run->upper[i] ? 1 : 0;
    }
    cma->sigma = sigma;
    cma->best = cma->generation_best = cma->spread = REAL_INFINITY;
    cma->seed = tsl_random_bits(tsl_generator(run));
    cma->lambda = (uint16_t)lambda;
    cma->mu = cma->lambda / 2;
    cma->sample = cma->stalled = 0;
    cma->generation = 0;
    tsl_cma_resume(cma, run);
}

/* Returns whether there is a reason to go on. */
static bool cma_end_generation(tsl_cma *cma, const trislot_run *run)
{
    cma_rates rates;
    cma_set_rates(&rates, run, cma);
    const bool moved = cma_recombine(cma, run, &rates);
    cma_adapt_shape(cma, run, &rates);
    cma_adapt_step(cma, run, &rates);

    cma->stalled += cma->stalled < UINT16_MAX;
    if (cma->generation_best < cma->best) {
        cma->best = cma->generation_best;
        cma->stalled = 0;
    }
    cma->generation += cma->generation < UINT16_MAX;
    cma->sample = 0;
    cma->seed = tsl_random_bits(tsl_generator(run));

    /* One generation of equal values may be a plateau, or chance. */
    const bool is_flat = tsl_is_finite(cma->spread) && cma->stalled >= 2 &&
                         cma->spread <= REAL_EPSILON * tsl_abs(cma->generation_best);
    return moved && !is_flat;
}

bool tsl_cma_step(tsl_cma *cma, const trislot_run *run, real value)
{
    cma->vectors[cma_values(cma, run->n) + cma->sample] = value;
    if (++cma->sample == cma->lambda && !cma_end_generation(cma, run)) {
        return false;
    }
    tsl_cma_resume(cma, run);
    return true;
}

bool tsl_cma_is_valid(const tsl_cma *cma, uint32_t max_lambda)
{
    return cma->lambda >= 4 && cma->lambda <= max_lambda && cma->sample < cma->lambda &&
           cma->mu >= 1 && cma->mu <= cma->lambda / 2;
}

void tsl_cma_centre(const tsl_cma *cma, const trislot_run *run, real *x)
{
    for (uint32_t i = 0; i < run->n; i++) {
        x[i] = tsl_nearest(run, i, tsl_fold(run, i, cma->vectors[i]));
    }
}

real tsl_cma_covariance(const tsl_cma *cma, const trislot_run *run, uint32_t i, uint32_t j)
{
    real sum = 0;
    for (uint32_t k = 0; k <= i && k <= j; k++) {
        const real *column = cma->vectors + cma_column(cma, run->n, k);
        sum += column[i] * column[j];
    }
    const bool is_mirrored = tsl_fold_is_backwards(run, i, cma->vectors[i]) !=
                             tsl_fold_is_backwards(run, j, cma->vectors[j]);
    return is_mirrored ? -sum : sum;
}
