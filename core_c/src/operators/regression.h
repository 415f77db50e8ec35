/* Quadratic models of a few outputs, regressed on the latest readings about a centre.
 *
 *     q(d) = c + g' d + d' H d / 2,      d the offset from the centre, in shares of the widths.
 *
 * The region of interest is the ellipsoid d' M d <= 1. A fit changes c, g and H as little as it
 * can, in Frobenius norm in that metric, as NEWUOA does (Powell, 2006). But it does not
 * interpolate: each point has a ridge, for its noise and for what a quadratic misses that far out.
 * It is solved in the dual, so its size is the count of points and not the n^2 / 2 terms of H.
 */
#ifndef TSL_REGRESSION_H
#define TSL_REGRESSION_H

#include "../linalg/ldl.h"

#define TSL_REGRESSION_MAX_N 40

/* A view of arrays in the block. Symmetric matrices are packed lower triangles. */
typedef struct {
    uint32_t n, outputs;
    uint32_t count;   /* of points */
    real *metric;     /* M */
    real *models;     /* for each output: c, g and H */
    real *low, *high; /* the box, as offsets */
    real *points;     /* d and then the outputs, oldest first */
    real *kernel;     /* the factor of the last fit, with room for one more row */
    real *factor;     /* scratch, for a triangle of n + 1 rows */
    real *scratch;    /* one more than the most points, and more than 2 n */
} tsl_regression;

/* How freely a fit may change g and H, from 1 down, and the noise and the variation of output 0
 * over the region. */
typedef struct {
    real freedom, noise, variation;
} tsl_fit_scales;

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

/* Turns a point of the unit ball into the one of the region. It needs the factor of M, which
 * tsl_model_variation leaves. */
void tsl_regression_stretch(const tsl_regression *r, real *z);

/* `reach`, unless NULL, gets the square of how far the region extends in each variable. */
tsl_variation tsl_model_variation(const tsl_regression *r, const real *model, real *reach);

/* Refits every model. */
void tsl_regression_fit(const tsl_regression *r, const tsl_fit_scales *scales);

/* How well the last fit's points pin the models down at d: the inverse of a variance. */
real tsl_regression_certainty(const tsl_regression *r, const tsl_fit_scales *scales, const real *d);

/* Moves the centre by d, which must not be one of the points. */
void tsl_regression_shift(const tsl_regression *r, const real *d);

/* The step to the least value of a model in the region and the box, with `damping` M added to H. */
void tsl_trust_region_step(const tsl_regression *r, const real *model, real damping, real *step);

#endif
