#include "regression.h"

/* Prior variances of the changes to c and g, where that of H's is 1. */
#define REGRESSION_LEVEL_PRIOR REAL(4)
#define REGRESSION_SLOPE_PRIOR REAL(10)
/* A point's ridge is its variance, beside the variation's square. It sums: the square of so many
 * times the noise, since each point is fitted several times; the square of this share of its own
 * rise, which tames a wild reading; a cubic term's, which is this at the region's edge; and enough
 * to keep the kernel definite in float32. */
#define REGRESSION_NOISE_WEIGHT REAL(2)
#define REGRESSION_RISE_WEIGHT REAL(0.1)
#define REGRESSION_CUBIC REAL(0.007)
#define REGRESSION_LEAST_RIDGE REAL(2e-05)
#define REGRESSION_ROUNDING (8 * REAL_EPSILON)

bool tsl_is_definite(const real *factor, uint32_t n)
{
    while (n > 0 && tsl_bits(factor[tsl_diagonal(n - 1)])) {
        n--;
    }
    return n == 0;
}

TSL_ONE_COPY real tsl_symmetric_product(const real *matrix, const real *x, real *y, uint32_t n)
{
    for (uint32_t i = 0; i < n; i++) {
        y[i] = tsl_dot(matrix, x, i + 1);
        tsl_add_scaled(y, x[i], matrix, i);
        matrix += i + 1;
    }
    return tsl_dot(x, y, n);
}

void tsl_add_outer(real *matrix, real factor, const real *y, uint32_t n)
{
    for (uint32_t i = 0; i < n; matrix += ++i) {
        tsl_add_scaled(matrix, factor * y[i], y, i + 1);
    }
}

TSL_ONE_COPY real tsl_regression_length2(const tsl_regression *r, const real *d)
{
    return tsl_symmetric_product(r->metric, d, r->scratch, r->n);
}

real tsl_model_value(const tsl_regression *r, const real *model, const real *d)
{
    const real bend = tsl_symmetric_product(model + 1 + r->n, d, r->scratch, r->n);
    return model[0] + (tsl_dot(model + 1, d, r->n) + bend * REAL(0.5));
}

void tsl_regression_factor_metric(const tsl_regression *r)
{
    tsl_copy(r->factor, r->metric, r->triangle);
    tsl_ldl_factor(r->factor, 0, r->n, REGRESSION_ROUNDING, r->scratch);
}

void tsl_regression_stretch(const tsl_regression *r, real *z)
{
    for (uint32_t i = 0; i < r->n; i++) {
        z[i] *= tsl_sqrt(r->factor[tsl_diagonal(i)]);
    }
    tsl_ldl_back_substitute(r->factor, r->n, z);
}

tsl_variation tsl_model_variation(const tsl_regression *r, const real *model)
{
    const uint32_t n = r->n;
    real *axis = r->scratch + n;
    tsl_variation sum = {0, 0, 0};
    tsl_regression_factor_metric(r);
    for (uint32_t i = 0; i < n; i++) {
        tsl_fill(axis, 0, n);
        axis[i] = 1;
        tsl_regression_stretch(r, axis);
        const real slope = tsl_dot(model + 1, axis, n);
        const real bend =
            tsl_symmetric_product(model + 1 + n, axis, r->scratch, n) / (real)(int32_t)n;
        sum.slope = tsl_hypot(sum.slope, slope);
        sum.curvature += tsl_abs(bend);
        sum.trace += bend;
    }
    return sum;
}

/* The kernel of two points is a function of t = (a - origin)' M (b - origin), in the basis's
 * metric. This leaves u and returns t0 such that, for the point b = d, t = u' a + t0. */
static real regression_direction(const tsl_regression *r, const real *d, real *u)
{
    real *from_origin = r->scratch + r->n;
    for (uint32_t i = 0; i < r->n; i++) {
        from_origin[i] = r->basis->scale * (d[i] - r->basis->origin[i]);
    }
    tsl_symmetric_product(r->metric, from_origin, u, r->n);
    return -tsl_dot(u, r->basis->origin, r->n);
}

TSL_ONE_COPY static real regression_kernel(const tsl_regression *r, real t)
{
    return REGRESSION_LEVEL_PRIOR + r->basis->freedom * t * (REGRESSION_SLOPE_PRIOR + t);
}

real tsl_regression_row(const tsl_regression *r, uint32_t j, const real *d, real ridge)
{
    real *row = r->kernel + tsl_triangle(j);
    const real t0 = regression_direction(r, d, r->scratch);
    real t = 0;
    for (uint32_t k = 0; k <= j; k++) {
        t = tsl_dot(r->scratch, k < j ? tsl_regression_point(r, k) : d, r->n) + t0;
        row[k] = regression_kernel(r, t);
    }
    row[j] += tsl_min(ridge + REGRESSION_CUBIC * t * t * t + REGRESSION_LEAST_RIDGE, REAL(1e30));
    tsl_ldl_factor(r->kernel, j, j + 1, REGRESSION_ROUNDING, r->scratch);
    return row[j];
}

/* The sum of each point's kernel times its weight, as a model, in `factor`. */
static void regression_sum(const tsl_regression *r, const real *weights)
{
    const uint32_t n = r->n;
    real *sum = r->factor;
    tsl_fill(sum, 0, r->model_size);
    for (uint32_t j = 0; j < r->count; j++) {
        const real t0 = regression_direction(r, tsl_regression_point(r, j), r->scratch);
        const real weight = r->basis->freedom * weights[j];
        sum[0] += weights[j] * regression_kernel(r, t0);
        tsl_add_scaled(sum + 1, weight * (REGRESSION_SLOPE_PRIOR + 2 * t0), r->scratch, n);
        tsl_add_outer(sum + 1 + n, 2 * weight, r->scratch, n);
    }
}

void tsl_regression_fit(const tsl_regression *r, uint32_t first, real noise)
{
    const uint32_t n = r->n;
    const uint32_t count = r->count;
    const real error = REGRESSION_NOISE_WEIGHT * noise / r->basis->variation;
    for (uint32_t j = first; j < count; j++) {
        const real *d = tsl_regression_point(r, j);
        const real rise = REGRESSION_RISE_WEIGHT * (d[n] - r->models[0]) / r->basis->variation;
        tsl_regression_row(r, j, d, error * error + rise * rise);
    }

    /* One new point changes every model in the same way, in proportion to what that has missed. */
    real *weights = r->kernel + tsl_triangle(count);
    for (uint32_t output = 0; output < r->outputs; output++) {
        real *model = tsl_regression_model(r, output);
        real miss = 0;
        for (uint32_t j = 0; j < count; j++) {
            const real *d = tsl_regression_point(r, j);
            miss = j < first ? 0 : d[n + output] - tsl_model_value(r, model, d);
            weights[j] = first && j == first ? 1 : miss;
        }
        if (!first || !output) {
            tsl_ldl_factor(r->kernel, count, count + 1, 0, r->scratch);
            tsl_ldl_back_substitute(r->kernel, count, weights);
            regression_sum(r, weights);
        }
        tsl_add_scaled(model, first ? miss : 1, r->factor, r->model_size);
    }
}

void tsl_regression_shift(const tsl_regression *r, const real *d)
{
    for (uint32_t output = 0; output < r->outputs; output++) {
        real *model = tsl_regression_model(r, output);
        model[0] = tsl_model_value(r, model, d);
        tsl_add_scaled(model + 1, 1, r->scratch, r->n);
    }
    tsl_add_scaled(r->basis->origin, -1, d, r->n);
    for (uint32_t j = 0; j < r->count; j++) {
        tsl_add_scaled(tsl_regression_point(r, j), -1, d, r->n);
    }
}
