/* The method of multipliers (Hestenes, 1969; Powell, 1969), on the models. Each iteration takes a
 * trust-region step on a quadratic expansion of
 *
 *     f + sum of max(0, multiplier + stiffness (margin - c))^2 / (2 stiffness).
 *
 * Where the region holds no feasible point, that is the step which comes nearest to one.
 */
#include "constrained_step.h"

#define CONSTRAINED_ITERATIONS 16
#define CONSTRAINED_BACKTRACKS 6
/* Of the penalty, with the objective and each constraint scaled to vary by 1 over the region. */
#define CONSTRAINED_STIFFNESS REAL(100)
/* On that scale: a rise that counts as none, a shortfall that ends the iteration, the range of the
 * trust region's multiplier, and the penalty of a constraint that is not active. */
#define CONSTRAINED_SLACK REAL(1e-5)
#define CONSTRAINED_STILL REAL(1e-4)
#define CONSTRAINED_LEAST_MU REAL(1e-5)
#define CONSTRAINED_MOST_MU REAL(1e4)
#define CONSTRAINED_LEAST_PENALTY REAL(0.1)
/* On exact readings, a step under so many radii shrinks the region so, and the margins with it. */
#define CONSTRAINED_SHORT REAL(0.39)
#define CONSTRAINED_CLOSING REAL(0.75)
/* How far inside a step aims, on that scale: at least enough to be feasible after rounding. */
#define CONSTRAINED_MOST_MARGIN REAL(0.25)
#define CONSTRAINED_LEAST_MARGIN REAL(1e-4)

TSL_ONE_COPY real tsl_constrained_size(const tsl_regression *r, const real *model)
{
    const tsl_variation variation = tsl_model_variation(r, model);
    return variation.slope + variation.curvature;
}

/* The multiplier that constraint k's value at the step calls for, in units of the objective's size.
 * It leaves H step in the scratch. */
TSL_ONE_COPY static real constrained_force(const tsl_regression *r, const tsl_model_limit *limits,
                                           uint32_t k, const real *step)
{
    const real *model = tsl_regression_model(r, k + 1);
    const real shortfall = (limits[k].margin - tsl_model_value(r, model, step)) / limits[k].size;
    /* One that the region cannot meet counts as nearly in reach, or it would drown the others. */
    const real beyond = tsl_max((limits[k].margin - model[0]) / limits[k].size - 2, 0);
    return tsl_max(limits[k].multiplier + CONSTRAINED_STIFFNESS * (shortfall - beyond), 0);
}

/* With the trust region's term, so that it falls along each step of the expansion. */
static real constrained_value(const tsl_regression *r, const tsl_model_limit *limits, real size,
                              real mu, const real *step)
{
    const real bend = tsl_symmetric_product(r->models + 1 + r->n, step, r->scratch, r->n);
    real sum = (tsl_dot(r->models + 1, step, r->n) + bend * REAL(0.5)) / size;
    sum += mu * tsl_regression_length2(r, step) * REAL(0.5);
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
    tsl_fill(lagrangian, 0, r->model_size);
    tsl_add_scaled(lagrangian, 1 / size, r->models, r->model_size);
    for (uint32_t k = 0; k + 1 < r->outputs; k++) {
        const real *model = tsl_regression_model(r, k + 1);
        const real force = constrained_force(r, limits, k, step);
        if (force > 0) {
            real *gradient = r->scratch;
            tsl_add_scaled(gradient, 1, model + 1, n);
            tsl_scale(gradient, 1 / limits[k].size, n);
            tsl_add_scaled(lagrangian, -force / limits[k].size, model, r->model_size);
            tsl_add_outer(lagrangian + 1 + n, CONSTRAINED_STIFFNESS, gradient, n);
            const real along = tsl_dot(gradient, step, n);
            tsl_add_scaled(lagrangian + 1, -CONSTRAINED_STIFFNESS * along, gradient, n);
        }
    }
}

/* Moves the step as far towards `next` as lowers the value, and a little in any case, so that a
 * constraint which is just ahead enters the expansion. Returns whether it went all the way. */
static bool constrained_advance(const tsl_regression *r, const tsl_model_limit *limits, real size,
                                real mu, real *step, real *next)
{
    const real bar = constrained_value(r, limits, size, mu, step) + CONSTRAINED_SLACK;
    int halvings = 0;
    while (halvings < CONSTRAINED_BACKTRACKS &&
           constrained_value(r, limits, size, mu, next) > bar) {
        tsl_add_scaled(next, 1, step, r->n);
        tsl_scale(next, REAL(0.5), r->n);
        halvings++;
    }
    tsl_copy(step, next, r->n);
    return halvings == 0;
}

void tsl_constrained_step(const tsl_surrogate *m)
{
    const tsl_regression *r = &m->r;
    const uint32_t count = r->outputs - 1;
    tsl_model_limit *limits = m->limits;
    real *lagrangian = (real *)(void *)(limits + count);
    real *step = m->reading;
    real size = tsl_constrained_size(r, r->models);
    size = size > 0 ? size : 1;
    for (uint32_t k = 0; k < count; k++) {
        tsl_model_limit *limit = &limits[k];
        limit->size = tsl_constrained_size(r, tsl_regression_model(r, k + 1)) + REAL_MIN;
        const real most = m->constrained->guard ? REAL_MAX : CONSTRAINED_MOST_MARGIN * limit->size;
        limit->margin = tsl_clamp(limit->margin, CONSTRAINED_LEAST_MARGIN * limit->size, most);
        limit->multiplier = 0;
    }

    real *next = r->scratch + r->n + 1;
    real mu = 1;
    tsl_fill(step, 0, r->n);
    for (int iteration = 0; iteration < CONSTRAINED_ITERATIONS; iteration++) {
        constrained_expand(r, limits, size, step, lagrangian);
        mu = tsl_trust_region_step(r, lagrangian, CONSTRAINED_LEAST_MU, mu, CONSTRAINED_MOST_MU,
                                   next);
        const bool is_whole = constrained_advance(r, limits, size, mu, step, next);
        if (is_whole || iteration % 4 == 3) {
            real change = 0;
            for (uint32_t k = 0; k < count; k++) {
                const real force = constrained_force(r, limits, k, step);
                change += tsl_abs(force - limits[k].multiplier);
                limits[k].multiplier = force;
            }
            if (is_whole && change < CONSTRAINED_STIFFNESS * CONSTRAINED_STILL) {
                break;
            }
        }
    }

    if (!m->state->has_differed &&
        tsl_regression_length2(r, step) < CONSTRAINED_SHORT * CONSTRAINED_SHORT) {
        tsl_surrogate_resize(m, CONSTRAINED_CLOSING);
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

/* A margin is a running mean of the model's misses at its steps: of two on exact readings, and
 * under noise 1.75 times one of five, which is 1.4 deviations. */
bool tsl_constrained_learn(const tsl_surrogate *m, uint32_t phase)
{
    const bool is_noisy = m->state->has_differed;
    if (m->state->designed <= 2 * m->r.n || phase == TSL_MODEL_SAMPLE) {
        return true;
    }
    tsl_surrogate_predict(m, m->reading);
    for (uint32_t k = 1; k < m->r.outputs; k++) {
        const real miss = tsl_abs(m->predicted[k] - m->reading[m->r.n + k]);
        real *margin = &m->limits[k - 1].margin;
        *margin = *margin * (is_noisy ? REAL(0.8) : REAL(0.5)) +
                  miss * (is_noisy ? REAL(0.35) : REAL(0.5));
    }
    return true;
}

void tsl_constrained_push(const tsl_surrogate *m, const real *model, real rise, real most)
{
    const tsl_regression *r = &m->r;
    real *inward = r->factor + r->triangle;
    tsl_regression_factor_metric(r);
    tsl_model_value(r, model, m->reading);
    tsl_copy(inward, r->scratch, r->n);
    tsl_add_scaled(inward, 1, model + 1, r->n);
    tsl_ldl_factor(r->factor, r->n, r->n + 1, 0, r->scratch);
    const real slope = tsl_sqrt(tsl_ldl_explained(r->factor, r->n, 0, r->n));
    tsl_ldl_back_substitute(r->factor, r->n, inward);
    tsl_add_scaled(m->reading, tsl_min(rise / slope, most) / slope, inward, r->n);
}
