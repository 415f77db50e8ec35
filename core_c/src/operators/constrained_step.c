/* The method of multipliers (Hestenes, 1969; Powell, 1969), on the models. Each iteration takes a
 * trust-region step on a quadratic expansion of
 *
 *     f + sum of max(0, multiplier + stiffness (margin - c))^2 / (2 stiffness).
 *
 * Where the region holds no feasible point, that is the step which comes nearest to one.
 */
#include "constrained_step.h"

#include "vector.h"

#define CONSTRAINED_ITERATIONS 16
#define CONSTRAINED_BACKTRACKS 6
/* Of the penalty, with the objective and each constraint scaled to vary by 1 over the region. */
#define CONSTRAINED_STIFFNESS REAL(100)
/* Two readings on an axis that differ by this factor are no quadratic's. */
#define CONSTRAINED_LOPSIDED REAL(20)
#define CONSTRAINED_SLACK REAL(1e-5)
#define CONSTRAINED_LEAST_PENALTY REAL(0.1)
/* How far inside a step aims, on that scale: at least enough to be feasible after rounding. */
#define CONSTRAINED_MOST_MARGIN REAL(0.25)
#define CONSTRAINED_LEAST_MARGIN REAL(1e-4)

static real constrained_size(const tsl_regression *r, const real *model)
{
    const tsl_variation variation = tsl_model_variation(r, model, NULL);
    return variation.slope + variation.curvature;
}

static const real *constrained_model(const tsl_regression *r, uint32_t k)
{
    return r->models + (k + 1) * tsl_model_size(r->n);
}

/* The multiplier that constraint k's value at the step calls for, in units of the objective's size.
 * It leaves H step in the scratch. */
static real constrained_force(const tsl_regression *r, const tsl_model_limit *limits, uint32_t k,
                              const real *step)
{
    const real *model = constrained_model(r, k);
    const real shortfall = (limits[k].margin - tsl_model_value(r, model, step)) / limits[k].size;
    /* One that the region cannot meet counts as nearly in reach, or it would drown the others. */
    const real beyond = tsl_max((limits[k].margin - model[0]) / limits[k].size - 2, 0);
    return tsl_max(limits[k].multiplier + CONSTRAINED_STIFFNESS * (shortfall - beyond), 0);
}

static real constrained_value(const tsl_regression *r, const tsl_model_limit *limits, real size,
                              const real *step)
{
    const real bend = tsl_symmetric_product(r->models + 1 + r->n, step, r->scratch, r->n);
    real sum = (tsl_dot(r->models + 1, step, r->n) + bend * REAL(0.5)) / size;
    for (uint32_t k = 0; k + 1 < r->outputs; k++) {
        const real force = constrained_force(r, limits, k, step);
        sum += force * force / (2 * CONSTRAINED_STIFFNESS);
    }
    return sum;
}

/* The quadratic about the centre that has the same gradient and Hessian at the step. */
static void constrained_expand(const tsl_regression *r, const tsl_model_limit *limits, real size,
                               const real *step, real *lagrangian)
{
    const uint32_t n = r->n;
    tsl_fill(lagrangian, 0, tsl_model_size(n));
    tsl_add_scaled(lagrangian, 1 / size, r->models, tsl_model_size(n));
    for (uint32_t k = 0; k + 1 < r->outputs; k++) {
        const real *model = constrained_model(r, k);
        const real force = constrained_force(r, limits, k, step);
        if (force > 0) {
            real *gradient = r->scratch;
            tsl_add_scaled(gradient, 1, model + 1, n);
            tsl_scale(gradient, 1 / limits[k].size, n);
            tsl_add_scaled(lagrangian, -force / limits[k].size, model, tsl_model_size(n));
            tsl_add_outer(lagrangian + 1 + n, CONSTRAINED_STIFFNESS, gradient, n);
            const real along = tsl_dot(gradient, step, n);
            tsl_add_scaled(lagrangian + 1, -CONSTRAINED_STIFFNESS * along, gradient, n);
        }
    }
}

/* Moves the step as far towards `next` as lowers the value, and a little in any case, so that a
 * constraint which is just ahead enters the expansion. Returns whether it went all the way. */
static bool constrained_advance(const tsl_regression *r, const tsl_model_limit *limits, real size,
                                real *step, real *next)
{
    const real bar = constrained_value(r, limits, size, step) + CONSTRAINED_SLACK;
    int halvings = 0;
    while (halvings < CONSTRAINED_BACKTRACKS && constrained_value(r, limits, size, next) > bar) {
        tsl_add_scaled(next, 1, step, r->n);
        tsl_scale(next, REAL(0.5), r->n);
        halvings++;
    }
    tsl_copy(step, next, r->n);
    return halvings == 0;
}

void tsl_constrained_step(const tsl_regression *r, tsl_model_limit *limits, real *lagrangian,
                          real *step)
{
    const uint32_t count = r->outputs - 1;
    real size = constrained_size(r, r->models);
    size = size > 0 ? size : 1;
    for (uint32_t k = 0; k < count; k++) {
        tsl_model_limit *limit = &limits[k];
        limit->size = constrained_size(r, constrained_model(r, k)) + REAL_MIN;
        limit->margin = tsl_clamp(limit->margin, CONSTRAINED_LEAST_MARGIN * limit->size,
                                  CONSTRAINED_MOST_MARGIN * limit->size);
        limit->multiplier = 0;
    }

    real *next = r->kernel + tsl_triangle(r->count); /* The fit's spare row. */
    tsl_fill(step, 0, r->n);
    for (int iteration = 0; iteration < CONSTRAINED_ITERATIONS; iteration++) {
        constrained_expand(r, limits, size, step, lagrangian);
        tsl_trust_region_step(r, lagrangian, 0, next);
        if (constrained_advance(r, limits, size, step, next) || iteration % 4 == 3) {
            for (uint32_t k = 0; k < count; k++) {
                limits[k].multiplier = constrained_force(r, limits, k, step);
            }
        }
    }

    /* The merit's penalties follow Powell's (1978) rule. */
    for (uint32_t k = 0; k < count; k++) {
        tsl_model_limit *limit = &limits[k];
        const real needed =
            (2 * limit->multiplier + CONSTRAINED_LEAST_PENALTY) * size / limit->size;
        const real penalty = tsl_max(needed, (limit->penalty + needed) * REAL(0.5));
        limit->penalty = limit->size > REAL_MIN ? penalty : 0;
    }
}

bool tsl_constrained_axis_is_too_long(const tsl_regression *r)
{
    const real *first = r->points + r->n;
    const real *one = tsl_regression_point(r, r->count - 2) + r->n;
    const real *other = tsl_regression_point(r, r->count - 1) + r->n;
    bool is_lopsided = false;
    for (uint32_t k = 0; k < r->outputs; k++) {
        const real a = tsl_abs(one[k] - first[k]);
        const real b = tsl_abs(other[k] - first[k]);
        const real least = tsl_min(a, b) + REAL(0.1) * tsl_abs(first[k]);
        is_lopsided |= least > 0 && tsl_max(a, b) > CONSTRAINED_LOPSIDED * least;
    }
    return is_lopsided;
}
