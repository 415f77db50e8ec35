#include "normal.h"

#include "../filter/polynomial.h"
#include "../linalg/ldl.h"

/* Of the robust loss. Fewer resist more outliers, and waste more of clean samples. */
enum {
    STUDENT_DEGREES = 3
};

/* Unstable roots are first drawn in by this share, and then by twice as much each time. */
#define LEAST_CONTRACTION REAL(1.0 / 4096)

/* Summing ------------------------------------------------------------------------------------- */

void tsl_normal_start(const tsl_workspace *w, uint32_t flags)
{
    tsl_predictor_start(w, flags, w->ledger->window);
    *w->normal = (tsl_normal){0};
    tsl_fill(w->gram, 0, tsl_triangle(w->pass->columns + 1U));
}

/* Reweighted least squares: scales each row by the root of the weight of a parabola that touches
 * the loss at its error. Returns the batch's loss, and clips the errors into `clipped`. */
TSL_OWN_FRAME static real weigh_rows(const tsl_workspace *w, uint32_t rows, real *clipped)
{
    const real *errors = tsl_extra_column(w, TSL_COLUMN_ERROR);
    const real scale = w->trial->scale;
    const real corner = scale / 16; /* below it |e| counts as a parabola, to bound the weights */
    const real precision = 1 / (STUDENT_DEGREES * scale * scale);
    real loss = 0;
    real norm = 0;
    for (uint32_t k = 0; k < rows; k++) {
        const real size = tsl_abs(errors[k]);
        real weight = 0;
        if (w->ledger->loss == TRISLOT_IIR_MAE) {
            weight = corner / tsl_max(size, corner);
            loss += size;
            norm += tsl_min(size, 2 * scale);
        } else {
            const real spread = 1 + size * size * precision;
            weight = 1 / spread;
            loss += tsl_log(spread);
            norm += weight;
        }
        clipped[k] = tsl_clamp(errors[k], -3 * scale, 3 * scale);
        const real root = tsl_sqrt(weight);
        for (uint32_t j = 0; j <= w->pass->columns; j++) {
            tsl_column(w, j)[k] *= root;
        }
    }
    w->normal->norm += norm;
    return loss;
}

/* `errors` has two free places before it. */
static void correlate_rows(tsl_normal *normal, real *errors, uint32_t rows, real squares)
{
    errors[-2] = normal->recent[0];
    errors[-1] = normal->recent[1];
    normal->recent[0] = errors[(int32_t)rows - 2];
    normal->recent[1] = errors[rows - 1];
    normal->products[0] += squares;
    normal->products[1] += tsl_batch_dot(errors, errors - 1);
    normal->products[2] += tsl_batch_dot(errors, errors - 2);
    const real sum = tsl_batch_sum(errors);
    normal->squared_sums += sum * sum;
}

void tsl_normal_batch(const tsl_workspace *w)
{
    tsl_normal *normal = w->normal;
    const uint32_t rows = w->pass->rows;
    tsl_predict(w);
    const real *errors = tsl_extra_column(w, TSL_COLUMN_ERROR);
    real *copy = tsl_batch_errors(w);
    tsl_copy(copy, errors, TSL_BATCH);
    const bool weighted = w->ledger->loss != TRISLOT_IIR_MSE;
    const real loss = weighted ? weigh_rows(w, rows, copy) : tsl_batch_dot(errors, errors);
    tsl_wide_accumulate(&normal->loss, loss);
    normal->count += rows;
    /* No candidate is taken from a Steiglitz-McBride pass as it is. */
    if (w->pass->flags < TSL_PASS_STEIGLITZ) {
        correlate_rows(normal, copy, rows, weighted ? tsl_batch_dot(copy, copy) : loss);
    }
    if (tsl_is_process(w->trial) && w->pass->flags & TSL_PASS_POLES) {
        w->process->mix_batch(w);
    }
    if (TSL_CHOOSES && w->pass->flags & TSL_PASS_HOLD_PLANT) {
        tsl_fill(tsl_column(w, w->trial->at[TSL_B]), 0,
                 (size_t)(w->pass->columns - w->trial->at[TSL_B]) * TSL_BATCH);
    }
    tsl_gram_add(w->gram, w->batch, w->pass->columns + 1U);
}

/* Solving ------------------------------------------------------------------------------------- */

void tsl_normal_factor(const tsl_workspace *w, const real *gram, uint32_t first, real damping)
{
    const uint32_t count = w->pass->columns + 1U;
    const size_t skipped = tsl_triangle(first);
    tsl_copy(w->factor + skipped, gram + skipped, tsl_triangle(count) - skipped);
    tsl_ldl_factor(w->factor, first, count, tsl_gram_error(w->normal->count) + damping, w->step);
}

void tsl_normal_solve(const tsl_workspace *w, uint32_t count)
{
    tsl_fill(w->step, 0, tsl_unknowns(w->trial));
    tsl_copy(w->step, w->factor + tsl_triangle(w->pass->columns), count);
    tsl_ldl_back_substitute(w->factor, count, w->step);
}

TSL_ONE_COPY static void add_term(const tsl_descent *descent, tsl_wide *p, uint32_t m, real weight)
{
    if (weight != 0) {
        tsl_descent_add(descent, p, m, weight);
    }
}

void tsl_add_step(const tsl_workspace *w, tsl_candidate *at, tsl_wide *theta)
{
    const real *step = w->step;
    for (uint32_t i = 0; i < tsl_unknowns(at); i++) {
        if (i < at->at[TSL_T] || i >= at->at[TSL_DEAD_BAND]) {
            const bool of_d = i >= at->at[TSL_D] && i < at->at[TSL_C];
            tsl_wide_accumulate(theta + i, of_d ? -step[i] : step[i]);
        }
    }
    for (uint32_t input = 0; input < tsl_inputs(&w->settings); input++) {
        const tsl_orders orders = at->structure.path[input];
        const uint32_t stages = tsl_stages(orders);
        const uint32_t a = at->at[TSL_A + input];
        const uint32_t b = at->at[TSL_B + input];
        const uint32_t f = at->at[TSL_F];
        tsl_descent descent = tsl_descent_start(at->theta + a - 1, orders.na, w->scratch);
        for (uint32_t m = stages + 1; m-- > 0;) {
            if (m < descent.order) {
                tsl_descent_step(&descent);
            }
            for (uint32_t t = at->at[TSL_T + input]; m < stages && t < at->at[TSL_T + input + 1];
                 t += stages) {
                add_term(&descent, theta + t, m, step[t + m]);
            }
            if (m < orders.nb) {
                add_term(&descent, theta + b, m, step[b + m]);
            }
            if (tsl_is_armax(&at->structure) && m < orders.na) {
                add_term(&descent, theta + f, m, step[f + m]);
            }
            /* A larger A lowers the response. */
            if (m < orders.na) {
                add_term(&descent, theta + a, m, -step[a + m]);
            }
        }
    }
}

/* Sets the trial's cost and returns the square of its next scale. Each loss is turned into the
 * variance of normal errors that would be as likely, give or take a constant factor. */
static real settle_cost(const tsl_workspace *w, real weighted_squares)
{
    const tsl_normal *normal = w->normal;
    tsl_candidate *trial = w->trial;
    const real count = (real)normal->count;
    const real mean = normal->loss.high / count;
    if (w->ledger->loss == TRISLOT_IIR_ROBUST) {
        trial->cost = trial->scale * trial->scale * tsl_exp((STUDENT_DEGREES + 1) * mean);
        /* Kent, Tyler and Vardi's (1994) step towards the likeliest scale. */
        return weighted_squares / normal->norm + TSL_COST_FLOOR;
    }
    if (w->ledger->loss == TRISLOT_IIR_MAE) {
        const real scale = normal->norm / count;
        trial->cost = mean * mean + TSL_COST_FLOOR;
        return scale * scale + TSL_COST_FLOOR;
    }
    trial->cost = mean + TSL_COST_FLOOR;
    return trial->cost;
}

tsl_assessment tsl_normal_assess(const tsl_workspace *w)
{
    const tsl_normal *normal = w->normal;
    const uint32_t columns = w->pass->columns;
    tsl_candidate *trial = w->trial;
    const real squares = w->gram[tsl_diagonal(columns)];
    if (!tsl_is_finite(squares) || !tsl_is_finite(normal->loss.high)) {
        return (tsl_assessment){.cost = REAL_INFINITY};
    }
    const real scale = tsl_sqrt(settle_cost(w, squares));
    const real rounding = TSL_COST_FLOOR * (real)normal->count;
    const real per_square = 1 / (normal->products[0] + rounding);
    trial->correlation[0] = normal->products[1] * per_square;
    trial->correlation[1] = normal->products[2] * per_square;
    trial->wander = normal->squared_sums * per_square;

    tsl_normal_factor(w, w->gram, 0, 0);
    const uint32_t linear = trial->at[TSL_A];
    const real total = squares + rounding;
    /* The difference cannot be trusted below the error of its terms. */
    const real left = tsl_max(total - tsl_ldl_explained(w->factor, columns, 0, linear),
                              64 * REAL_EPSILON * total);
    const tsl_assessment assessment = {
        .cost = trial->cost * (left / total),
        .linear_gain = 1 - left / total,
        .nonlinear_gain = tsl_ldl_explained(w->factor, columns, linear, columns) / left,
        .scale_change = w->ledger->loss == TRISLOT_IIR_MSE ? 0 : 1 - scale / trial->scale};
    trial->scale = scale;
    return assessment;
}

bool tsl_draw_in(const tsl_workspace *w, uint32_t tries)
{
    bool moved = false;
    for (uint32_t group = TSL_A; group < TSL_GROUPS; group++) {
        tsl_wide *a = tsl_monic(w->trial, group);
        const uint32_t order = tsl_count(w->trial, group);
        if (group != TSL_DEAD_BAND && !tsl_poles_clear(a, order, TSL_POLE_MARGIN, w->scratch)) {
            tsl_scale_poles(a, order, -tsl_min(LEAST_CONTRACTION * (real)(1 << tries), REAL(0.5)));
            moved = true;
        }
    }
    return moved;
}

void tsl_step_trial(const tsl_workspace *w)
{
    tsl_candidate *trial = w->trial;
    tsl_add_step(w, trial, trial->theta);
    if (tsl_has_dead_band(&w->settings)) {
        const tsl_signal *u = w->u;
        const real peak = tsl_max(u->high - u->centre, u->centre - u->low) * u->scale;
        tsl_wide *band = tsl_values(trial, TSL_DEAD_BAND);
        *band = tsl_widen(tsl_clamp(band->high, 0, REAL(0.9) * peak));
    }
}
