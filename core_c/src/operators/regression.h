/* Quadratic models of a few outputs, regressed on the latest readings about a centre.
 *
 *     q(d) = c + g' d + d' H d / 2,      d the offset from the centre, in shares of the widths.
 *
 * The region of interest is the ellipsoid d' M d <= 1. A fit changes c, g and H as little as it
 * can, in Frobenius norm in that metric, as NEWUOA does (Powell, 2006). But it does not
 * interpolate: each point has a ridge, for its noise and for what a quadratic misses that far out.
 * It is solved in the dual, so its size is the count of points and not the n^2 / 2 terms of H.
 *
 * The kernel depends on the centre and the metric, which change at each step. So it is held as it
 * was when last factored, and a new point only adds a row to the factor, in count^2 operations.
 */
#ifndef TSL_REGRESSION_H
#define TSL_REGRESSION_H

#include "../linalg/ldl.h"

#define TSL_REGRESSION_MAX_N 40

/* What the kernel was factored for. M may since have changed in size, but not in shape. */
typedef struct {
    real freedom;   /* how freely a fit may change g and H, from 1 down */
    real variation; /* of output 0 over the region */
    real scale;     /* the metric then, over M */
    real origin[];  /* the centre then, as an offset */
} tsl_kernel_basis;

/* A view of arrays in the block. Symmetric matrices are packed lower triangles. */
typedef struct {
    uint32_t n, outputs;
    uint32_t triangle, model_size; /* the reals in a symmetric matrix, and in a model */
    uint32_t count;                /* of points */
    real *metric;                  /* M */
    real *models;                  /* for each output: c, g and H */
    real *low, *high;              /* the box, as offsets */
    real *points;                  /* d and then the outputs, oldest first */
    real *kernel;                  /* the factor, with room for one more row */
    tsl_kernel_basis *basis;
    real *factor;  /* scratch, for a triangle of n + 1 rows */
    real *scratch; /* as many as the points, and 2 n + 2 at least */
} tsl_regression;

/* How much a model varies over the region. */
typedef struct {
    real slope;     /* the most that g' d reaches */
    real curvature; /* the mean size of d' H d along n conjugate axes */
    real trace;     /* the same with its sign */
} tsl_variation;

static inline size_t tsl_model_size(uint32_t n)
{
    return 1 + n + tsl_triangle(n);
}

static inline real *tsl_regression_point(const tsl_regression *r, uint32_t j)
{
    return r->points + (size_t)j * (r->n + r->outputs);
}

static inline real *tsl_regression_model(const tsl_regression *r, uint32_t output)
{
    return r->models + output * r->model_size;
}

/* Whether tsl_ldl_factor found every pivot positive. */
bool tsl_is_definite(const real *factor, uint32_t n);

/* y = S x, and returns x' S x. */
real tsl_symmetric_product(const real *matrix, const real *x, real *y, uint32_t n);

/* S += factor y y'. */
void tsl_add_outer(real *matrix, real factor, const real *y, uint32_t n);

/* d' M d. M d is left in the scratch. */
real tsl_regression_length2(const tsl_regression *r, const real *d);

/* q(d). H d is left in the scratch. */
real tsl_model_value(const tsl_regression *r, const real *model, const real *d);

/* Leaves the factor of M in `factor`, for tsl_regression_stretch. */
void tsl_regression_factor_metric(const tsl_regression *r);

/* Turns a point of the unit ball into the one of the region. */
void tsl_regression_stretch(const tsl_regression *r, real *z);

tsl_variation tsl_model_variation(const tsl_regression *r, const real *model);

/* Fits every model to the points from `first` on, and keeps it true to those before, which must be
 * in the factor. `first` is 0 or the last point. `noise` is that of output 0. */
void tsl_regression_fit(const tsl_regression *r, uint32_t first, real noise);

/* Puts d in row j of the factor, with this variance of its own. Returns how well the points before
 * it pin the models down there: the inverse of a variance. */
real tsl_regression_row(const tsl_regression *r, uint32_t j, const real *d, real ridge);

/* Moves the centre by d, which must not be one of the points. */
void tsl_regression_shift(const tsl_regression *r, const real *d);

/* The step to the least value of a model in the region and the box: (H + mu M) s = -g. It seeks mu
 * between `least` and `most` from the guess given, and returns it. The step may lie in the scratch,
 * past its first n + 1 reals. */
real tsl_trust_region_step(const tsl_regression *r, const real *model, real least, real mu,
                           real most, real *step);

#endif
