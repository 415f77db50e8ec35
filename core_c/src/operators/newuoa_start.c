/* NEWUOA's first points, two along each axis, for which H is known in closed form.
 * Point 0 is the centre. Points 2k + 1 and 2k + 2 lie on axis k. */
#include "newuoa_model.h"

/* One step of rho to each side; next to a bound, two steps away from it. */
static void start_write_point(const tsl_model *model, uint32_t j)
{
    tsl_model_find_bounds(model);
    tsl_fill(model->d, 0, model->n);
    if (j > 0) {
        const uint32_t k = (j - 1) / 2;
        const real rho = model->state->rho;
        const real first = rho <= model->high[k] ? rho : -rho;
        const bool has_both_sides = tsl_is_within(-first, model->low[k], model->high[k]);
        const real second = has_both_sides ? -first : 2 * first;
        model->d[k] = j % 2 ? first : second;
    }
    tsl_model_write_trial(model);
}

/* With points at 0, a and b on an axis, Xi holds the slopes at 0 of their three Lagrange
 * parabolas, and Z their leading coefficients times the root of 2. */
static void start_invert_axis(const tsl_model *model, uint32_t k)
{
    const uint32_t js[3] = {0, 2 * k + 1, 2 * k + 2};
    const real a = tsl_model_point(model, js[1])[k];
    const real b = tsl_model_point(model, js[2])[k];
    const real leading[3] = {1 / (a * b), 1 / (a * (a - b)), 1 / (b * (b - a))};
    const real other_roots[3] = {a + b, b, a};
    real *z = tsl_model_z(model, k);
    real *xi = tsl_model_border(model, k);
    tsl_fill(z, 0, model->m);
    tsl_fill(xi, 0, model->m + model->n);
    for (uint32_t i = 0; i < 3; i++) {
        z[js[i]] = REAL(1.4142135623730951) * leading[i];
        xi[js[i]] = -other_roots[i] * leading[i];
    }
}

/* Finds x_opt. An infinite value gives way to the worst finite one. */
static void start_rank_values(const tsl_model *model)
{
    real *values = model->values;
    const real worst = tsl_model_worst_value(model);
    uint32_t best = 0;
    for (uint32_t j = 1; j < model->m; j++) {
        values[j] = tsl_min(values[j], worst);
        best = values[j] < values[best] ? j : best;
    }
    model->state->best = best;
}

void tsl_model_start(const tsl_model *model)
{
    tsl_fill(tsl_model_point(model, 0), 0, model->n);
    model->values[0] = model->best->value;
    model->state->best = 0;
    model->state->move = 1;
    start_write_point(model, 1);
}

bool tsl_model_gather(const tsl_model *model, real value)
{
    tsl_newuoa *state = model->state;
    tsl_model_read_trial(model);
    tsl_copy(tsl_model_point(model, state->move), model->d, model->n);
    model->values[state->move] = value;
    if (state->move + 1 < model->m) {
        start_write_point(model, ++state->move);
        return true;
    }

    start_rank_values(model);
    start_write_point(model, state->best);
    tsl_record(model->run, model->best, model->values[state->best]);
    for (uint32_t k = 0; k < model->n; k++) {
        start_invert_axis(model, k);
    }
    tsl_model_forget(model);
    return false;
}
