/* NEWUOA's layout, its link to the box, and sums on quadratics. */
#include "newuoa_model.h"

/* A range that holds few floats is as unfit for interpolation as one of whole numbers. */
bool tsl_model_moves(const trislot_run *run, uint32_t i)
{
    const real least_width = tsl_abs(run->lower[i]) * (256 * REAL_EPSILON);
    return !tsl_is_integer(run, i) && tsl_width(run, i) > least_width;
}

static real *model_take(real **work, size_t count)
{
    *work += count;
    return *work - count;
}

void tsl_model_open(tsl_model *model, tsl_newuoa *state, const trislot_run *run,
                    const tsl_newuoa_slots *slots)
{
    size_t n = 0;
    for (uint32_t i = 0; i < run->n; i++) {
        n += tsl_model_moves(run, i);
    }
    const size_t m = 2 * n + 1;
    real *work = slots->work;
    model->run = run;
    model->state = state;
    model->best = slots->best;
    model->n = (uint32_t)n;
    model->m = (uint32_t)m;
    model->points = model_take(&work, m * n);
    model->values = model_take(&work, m);
    model->q.gradient = model_take(&work, n);
    model->q.weights = model_take(&work, m);
    model->q.hessian = model_take(&work, n * n);
    model->z = model_take(&work, n * m);
    model->border = model_take(&work, n * (m + n));
    model->d = model_take(&work, n);
    model->low = model_take(&work, n);
    model->high = model_take(&work, n);
    model->hw = model_take(&work, m + n);
    model->column = model_take(&work, m + n);
    model->lagrange.weights = model_take(&work, m);
    model->lagrange.gradient = model_take(&work, n);
    model->lagrange.hessian = NULL;
    model->scratch = work;
}

void tsl_model_find_bounds(const tsl_model *model)
{
    const trislot_run *run = model->run;
    for (uint32_t i = 0, k = 0; i < run->n; i++) {
        if (tsl_model_moves(run, i)) {
            model->low[k] = (run->lower[i] - model->best->x[i]) / tsl_width(run, i);
            model->high[k++] = (run->upper[i] - model->best->x[i]) / tsl_width(run, i);
        }
    }
}

void tsl_model_write_trial(const tsl_model *model)
{
    const trislot_run *run = model->run;
    real *trial = tsl_trial(run);
    tsl_copy(trial, model->best->x, run->n);
    for (uint32_t i = 0, k = 0; i < run->n; i++) {
        if (tsl_model_moves(run, i)) {
            /* A step to a bound is doubled, so that rounding cannot leave it short. */
            const real d = model->d[k];
            const real share = d <= model->low[k] || d >= model->high[k] ? 2 * d : d;
            trial[i] = tsl_nearest(run, i, trial[i] + share * tsl_width(run, i));
            k++;
        }
    }
}

void tsl_model_read_trial(const tsl_model *model)
{
    const trislot_run *run = model->run;
    for (uint32_t i = 0, k = 0; i < run->n; i++) {
        if (tsl_model_moves(run, i)) {
            model->d[k++] = (tsl_trial(run)[i] - model->best->x[i]) / tsl_width(run, i);
        }
    }
}

real tsl_model_worst_value(const tsl_model *model)
{
    real worst = model->values[0];
    for (uint32_t j = 1; j < model->m; j++) {
        worst = tsl_is_finite(model->values[j]) ? tsl_max(worst, model->values[j]) : worst;
    }
    return worst;
}

real tsl_model_distance(const tsl_model *model, uint32_t j)
{
    return tsl_squared_distance(tsl_model_point(model, j),
                                tsl_model_point(model, model->state->best), model->n);
}

void tsl_model_add_curvature(const tsl_model *model, const tsl_quadratic *q, const real *v,
                             real *sum)
{
    const uint32_t n = model->n;
    for (uint32_t j = 0; j < model->m; j++) {
        const real *y = tsl_model_point(model, j);
        tsl_add_scaled(sum, q->weights[j] * tsl_dot(y, v, n), y, n);
    }
    for (uint32_t i = 0; q->hessian && i < n; i++) {
        sum[i] += tsl_dot(q->hessian + (size_t)i * n, v, n);
    }
}

real tsl_model_change(const tsl_model *model)
{
    real *bend = model->scratch;
    tsl_fill(bend, 0, model->n);
    tsl_model_add_curvature(model, &model->q, model->d, bend);
    return tsl_dot(model->q.gradient, model->d, model->n) +
           REAL(0.5) * tsl_dot(bend, model->d, model->n);
}

/* H gives a gradient at x_0. */
static void model_carry_gradient(const tsl_model *model)
{
    tsl_model_add_curvature(model, &model->lagrange, tsl_model_point(model, model->state->best),
                            model->lagrange.gradient);
}

void tsl_model_fit_afresh(const tsl_model *model)
{
    real *values = model->column;
    for (uint32_t j = 0; j < model->m; j++) {
        values[j] = (model->values[j] - model->values[model->state->best]) * model->state->scale;
    }
    tsl_fill(model->lagrange.weights, 0, model->m);
    for (uint32_t k = 0; k < model->n; k++) {
        const real *z = tsl_model_z(model, k);
        tsl_add_scaled(model->lagrange.weights, tsl_dot(z, values, model->m), z, model->m);
        model->lagrange.gradient[k] = tsl_dot(tsl_model_border(model, k), values, model->m);
    }
    model_carry_gradient(model);
}

void tsl_model_find_lagrange(const tsl_model *model, uint32_t t)
{
    tsl_fill(model->lagrange.weights, 0, model->m);
    for (uint32_t k = 0; k < model->n; k++) {
        const real *z = tsl_model_z(model, k);
        tsl_add_scaled(model->lagrange.weights, z[t], z, model->m);
        model->lagrange.gradient[k] = tsl_model_border(model, k)[t];
    }
    model_carry_gradient(model);
}
