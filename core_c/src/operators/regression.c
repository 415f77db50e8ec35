#include "regression.h"

#include "vector.h"

/* Prior variances of the changes to c and g, where that of H's is 1. */
#define REGRESSION_LEVEL_PRIOR 4
#define REGRESSION_SLOPE_PRIOR 10
/* A point's error, beside the variation: so many times the noise, since each point is fitted many
 * times; a cubic term of this size at the region's edge; and this share of its own rise. */
#define REGRESSION_NOISE_WEIGHT REAL(3.2)
#define REGRESSION_CUBIC REAL(0.135)
#define REGRESSION_RISE_WEIGHT REAL(0.12)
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

void tsl_regression_stretch(const tsl_regression *r, real *z)
{
    for (uint32_t i = 0; i < r->n; i++) {
        z[i] *= tsl_sqrt(r->factor[tsl_diagonal(i)]);
    }
    tsl_ldl_back_substitute(r->factor, r->n, z);
}

tsl_variation tsl_model_variation(const tsl_regression *r, const real *model, real *reach)
{
    const uint32_t n = r->n;
    real *axis = r->scratch + n;
    tsl_variation sum = {0, 0, 0};
    tsl_copy(r->factor, r->metric, tsl_triangle(n));
    tsl_ldl_factor(r->factor, 0, n, REGRESSION_ROUNDING, r->scratch);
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
        for (uint32_t j = 0; reach && j <= i; j++) {
            reach[j] = (j < i ? reach[j] : 0) + axis[j] * axis[j];
        }
    }
    return sum;
}

/* Fills row j of the kernel for the point d, and returns d' M d. */
static real regression_row(const tsl_regression *r, const tsl_fit_scales *scales, uint32_t j,
                           const real *d)
{
    real *row = r->kernel + tsl_triangle(j);
    const real length2 = tsl_regression_length2(r, d);
    for (uint32_t k = 0; k <= j; k++) {
        const real t = k < j ? tsl_dot(r->scratch, tsl_regression_point(r, k), r->n) : length2;
        row[k] = REGRESSION_LEVEL_PRIOR + scales->freedom * t * (REGRESSION_SLOPE_PRIOR + t);
    }
    return length2;
}

void tsl_regression_fit(const tsl_regression *r, const tsl_fit_scales *scales)
{
    const uint32_t n = r->n;
    const uint32_t count = r->count;
    for (uint32_t j = 0; j < count; j++) {
        const real *d = tsl_regression_point(r, j);
        const real length2 = regression_row(r, scales, j, d);
        const real error = tsl_hypot(REGRESSION_NOISE_WEIGHT * scales->noise,
                                     REGRESSION_RISE_WEIGHT * (d[n] - r->models[0])) /
                           scales->variation;
        const real cubic2 = REGRESSION_CUBIC * REGRESSION_CUBIC * length2 * length2 * length2;
        r->kernel[tsl_diagonal(j)] +=
            tsl_min(error * error + cubic2 + REGRESSION_LEAST_RIDGE, REAL(1e30));
    }
    tsl_ldl_factor(r->kernel, 0, count, REGRESSION_ROUNDING, r->scratch);

    real *weights = r->kernel + tsl_triangle(count);
    for (uint32_t output = 0; output < r->outputs; output++) {
        real *model = r->models + output * tsl_model_size(n);
        for (uint32_t j = 0; j < count; j++) {
            const real *d = tsl_regression_point(r, j);
            weights[j] = d[n + output] - tsl_model_value(r, model, d);
        }
        tsl_ldl_factor(r->kernel, count, count + 1, 0, r->scratch);
        tsl_ldl_back_substitute(r->kernel, count, weights);
        for (uint32_t j = 0; j < count; j++) {
            const real weight = scales->freedom * weights[j];
            tsl_regression_length2(r, tsl_regression_point(r, j));
            model[0] += REGRESSION_LEVEL_PRIOR * weights[j];
            tsl_add_scaled(model + 1, REGRESSION_SLOPE_PRIOR * weight, r->scratch, n);
            tsl_add_outer(model + 1 + n, 2 * weight, r->scratch, n);
        }
    }
}

real tsl_regression_certainty(const tsl_regression *r, const tsl_fit_scales *scales, const real *d)
{
    regression_row(r, scales, r->count, d);
    tsl_ldl_factor(r->kernel, r->count, r->count + 1, REGRESSION_ROUNDING, r->scratch);
    const real inverse = r->kernel[tsl_diagonal(r->count)];
    return tsl_bits(inverse) ? inverse : REAL_MAX;
}

void tsl_regression_shift(const tsl_regression *r, const real *d)
{
    for (uint32_t output = 0; output < r->outputs; output++) {
        real *model = r->models + output * tsl_model_size(r->n);
        model[0] = tsl_model_value(r, model, d);
        tsl_add_scaled(model + 1, 1, r->scratch, r->n);
    }
    for (uint32_t j = 0; j < r->count; j++) {
        tsl_add_scaled(tsl_regression_point(r, j), -1, d, r->n);
    }
}
