/* What the parts of NEWUOA share. The symbols are those of Powell (2006).
 *
 *     newuoa.c            the iteration
 *     newuoa_model.c      the layout, and sums on quadratics
 *     newuoa_start.c      the first points and their matrix H
 *     newuoa_update.c     replacing a point, and moving the origin
 *     newuoa_step.c       the trust-region step
 *     newuoa_geometry.c   the step that keeps the points well spread
 */
#ifndef TSL_NEWUOA_MODEL_H
#define TSL_NEWUOA_MODEL_H

#include "newuoa.h"

/* A quadratic about x_opt. Its Hessian is Gamma + the sum of gamma_j y_j y_j'. */
typedef struct {
    real *gradient; /* n */
    real *weights;  /* gamma, m */
    real *hessian;  /* Gamma, n by n; NULL for zero */
} tsl_quadratic;

#define TSL_MODEL_SCRATCH 6

/* A view of the state and its work space, made afresh for each step. */
typedef struct {
    const trislot_run *run;
    tsl_newuoa *state;
    tsl_point *best; /* x_opt, in the box's own units */
    uint32_t n;      /* the variables that move */
    uint32_t m;      /* the points, 2n + 1 */

    real *points; /* y_j = x_j - x_0, m rows of n */
    real *values; /* m, all finite */
    tsl_quadratic q;
    /* H, the inverse of the interpolation system less its constant term, is
     * [Z Z', Xi'; Xi, Upsilon]. Column j holds the Lagrange function of point j. */
    real *z;      /* n columns of m */
    real *border; /* [Xi, Upsilon], n rows of m + n */

    /* Nothing below lasts from one step to the next. */
    real *d;                /* the step from x_opt, n */
    real *low, *high;       /* the box, as bounds on d */
    real *hw;               /* H w for x_opt + d, m + n: first the Lagrange functions there */
    real *column;           /* m + n */
    tsl_quadratic lagrange; /* its weights and gradient lie side by side */
    real *scratch;          /* TSL_MODEL_SCRATCH vectors of n */
} tsl_model;

static inline real *tsl_model_point(const tsl_model *model, uint32_t j)
{
    return model->points + (size_t)j * model->n;
}

static inline real *tsl_model_z(const tsl_model *model, uint32_t k)
{
    return model->z + (size_t)k * model->m;
}

static inline real *tsl_model_border(const tsl_model *model, uint32_t i)
{
    return model->border + (size_t)i * (model->m + model->n);
}

static inline real *tsl_model_scratch(const tsl_model *model, uint32_t k)
{
    return model->scratch + (size_t)k * model->n;
}

/* newuoa_model.c ------------------------------------------------------------------------------ */

void tsl_model_open(tsl_model *model, tsl_newuoa *state, const trislot_run *run,
                    const tsl_newuoa_slots *slots);

/* Whether variable i is one of the model's. */
bool tsl_model_moves(const trislot_run *run, uint32_t i);

/* Sets `low` and `high`. */
void tsl_model_find_bounds(const tsl_model *model);

/* Writes x_opt + d as the trial. */
void tsl_model_write_trial(const tsl_model *model);

/* Sets d to the step that the trial took, once rounded. */
void tsl_model_read_trial(const tsl_model *model);

/* Of those that are finite. */
real tsl_model_worst_value(const tsl_model *model);

/* The squared distance from point j to x_opt. */
real tsl_model_distance(const tsl_model *model, uint32_t j);

/* sum += (the Hessian of q) v. */
void tsl_model_add_curvature(const tsl_model *model, const tsl_quadratic *q, const real *v,
                             real *sum);

/* Q(x_opt + d) - Q(x_opt). */
real tsl_model_change(const tsl_model *model);

/* Sets `lagrange` to the interpolant of the values that owes nothing to earlier models. */
void tsl_model_fit_afresh(const tsl_model *model);

/* Sets `lagrange` to the quadratic that is 1 at point t and 0 at the others. */
void tsl_model_find_lagrange(const tsl_model *model, uint32_t t);

/* newuoa_start.c ------------------------------------------------------------------------------ */

/* Begins a new set of points about x_opt, rho apart, and writes the first trial. */
void tsl_model_start(const tsl_model *model);

/* Takes the trial's value. False, in place of another trial, once the model is built. */
bool tsl_model_gather(const tsl_model *model, real value);

/* newuoa_update.c ----------------------------------------------------------------------------- */

/* Sets `hw` for x_opt + d, and returns beta. */
real tsl_model_weigh(const tsl_model *model);

/* sigma, the denominator of the update that replaces point t. The larger, the safer. */
real tsl_model_sigma(const tsl_model *model, uint32_t t, real beta);

/* Puts the weighed trial in the place of point t; `error` is how far Q fell short of its value.
 * False, with nothing changed, if rounding has ruined H. */
bool tsl_model_replace(const tsl_model *model, uint32_t t, real beta, real value, real error);

/* Makes the fresh interpolant the model, on a new scale. */
void tsl_model_forget(const tsl_model *model);

/* Moves x_0 to x_opt if a step of this length would lose too many digits. */
void tsl_model_recentre(const tsl_model *model, real length);

/* newuoa_step.c ------------------------------------------------------------------------------- */

/* Sets d to lower q about as far as the radius and the bounds allow. Returns the error in q below
 * which, if d is short, no step of length rho is likely to do better. */
real tsl_model_descend(const tsl_model *model, const tsl_quadratic *q, real radius);

/* newuoa_geometry.c --------------------------------------------------------------------------- */

/* The point that the weighed trial had best replace, or m to keep them all. */
uint32_t tsl_model_choose_point(const tsl_model *model, real beta, bool improves);

uint32_t tsl_model_farthest_point(const tsl_model *model);

/* Sets d to a good place for point t, within the radius and the bounds. */
void tsl_model_spread(const tsl_model *model, uint32_t t, real radius);

#endif
