#include "covariance.h"

#include "../linalg/ldl.h"
#include "lags.h"
#include "normal.h"

enum {
    CROSS_LAGS = 7 /* in each direction */
};

/* Of the prediction errors with the forced response's changes. `kept` is free during the pass. */
static real *cross_products(const tsl_workspace *w)
{
    return (real *)w->kept->theta;
}

real *tsl_errors_of(const tsl_workspace *w, uint32_t input)
{
    size_t width = 0;
    for (uint32_t i = 0; i < input; i++) {
        width += w->best->structure.path[i].nb + tsl_reported_na(w, i);
    }
    return w->kept_gram + tsl_error_rows(w) * width;
}

void tsl_report_path(const tsl_workspace *w, uint32_t input, const tsl_wide *theta, real leading,
                     real *b, real *a)
{
    const tsl_candidate *best = w->best;
    const real unit = w->u[input].scale / w->y->scale;
    for (uint32_t i = 0; i < best->structure.path[input].nb; i++) {
        b[i] = theta[best->at[TSL_B + input] + i].high * unit;
    }
    tsl_plant_denominator(best, input, theta, w->scratch);
    for (uint32_t i = 0; i < tsl_reported_na(w, input); i++) {
        const real term = i < best->structure.path[input].na ? w->scratch[i].high : 0;
        a[i] = tsl_integrates(w->settings) ? term - leading : term;
        leading = term;
    }
}

void tsl_covariance_start(const tsl_workspace *w)
{
    tsl_candidate_copy(w->trial, w->best);
    if (tsl_has_noise_model(w->best)) {
        w->trial->scale = w->ledger->least_scale;
    }
    tsl_normal_start(w, TSL_PASS_WHITEN | TSL_PASS_POLES | TSL_PASS_NOISE);
    *w->covariance = (tsl_covariance){0};
    if (TSL_CHOOSES) {
        tsl_fill(cross_products(w), 0, 2 * (size_t)CROSS_LAGS);
    }
}

/* Products that would span two batches are left out. */
void tsl_covariance_batch(const tsl_workspace *w)
{
    tsl_covariance *covariance = w->covariance;
    const uint32_t before = w->normal->count;
    tsl_normal_batch(w);
    if (!tsl_has_noise_model(w->best) || w->normal->count - before < TSL_BATCH) {
        return;
    }
    const real *errors = tsl_batch_errors(w);
    real *changes = tsl_extra_column(w, TSL_COLUMN_FORCED);
    for (size_t k = 0; k + 1 < TSL_BATCH; k++) {
        changes[k] = changes[k + 1] - changes[k];
    }
    covariance->change_squares += tsl_dot(changes, changes, TSL_BATCH - 1);
    /* The dead time may hide part of the response. Even under feedback, only past inputs come in.
     */
    for (uint32_t lag = 0; lag < CROSS_LAGS; lag++) {
        real *pair = cross_products(w) + 2 * (size_t)lag;
        pair[0] += tsl_dot(errors + lag + 1, changes, TSL_BATCH - 1 - lag);
        if (lag + 1 < w->best->structure.path[0].delay) {
            pair[1] += tsl_dot(errors, changes + lag, TSL_BATCH - 1 - lag);
        }
    }
}

/* The sum of squares of the forced response, beyond what the initial conditions could give, at the
 * numerator that predicts best. */
static real forced_squares(const tsl_workspace *w)
{
    const uint32_t end = w->best->at[TSL_F];
    real sum = 0;
    for (uint32_t j = w->best->at[TSL_B]; j < end; j++) {
        real term = w->taps[j] + w->factor[tsl_triangle(w->predictor->columns) + j];
        for (uint32_t i = j + 1; i < end; i++) {
            term += w->factor[tsl_triangle(i) + j] * w->taps[i];
        }
        const real inverse = w->factor[tsl_diagonal(j)];
        sum += inverse > 0 ? term * term / inverse : 0;
    }
    return sum;
}

static void assess_covariance(const tsl_workspace *w)
{
    /* For each loss, the variance that goes with its weighted J' J, over its scale squared. They
     * are worked out for normal errors. */
    static const real per_scale[] = {1, REAL(0.43), REAL(1.25)};
    tsl_covariance *covariance = w->covariance;
    const tsl_candidate *trial = w->trial;
    const tsl_assessment seen = tsl_normal_assess(w);
    const real count = (real)w->normal->count;
    const real left = (1 - seen.linear_gain) * tsl_max(1 - seen.nonlinear_gain, 64 * REAL_EPSILON);
    /* Two degrees of freedom fewer make 1.96 standard errors about as wide as Student's t. */
    const real freedom = tsl_max(count - (real)tsl_unknowns(trial) - 2, REAL(0.1));
    covariance->noise_variance = trial->scale * trial->scale * left;
    if (TSL_CHOOSES && tsl_count(trial, TSL_S) > 0) {
        covariance->noise_variance = w->ledger->least_scale * w->ledger->least_scale;
    }
    covariance->variance =
        covariance->noise_variance * per_scale[tsl_loss(w->settings)] * count / freedom;
    /* With no noise model, correlated errors count for as much as a first-order process would. */
    const real r = tsl_clamp(trial->correlation[0], 0, REAL(0.999));
    if (!tsl_has_noise_model(trial) && r * r * count > 9) {
        covariance->variance *= tsl_max((1 + r) / (1 - r), trial->wander);
    }
    /* A process model's response is the column of its gain. */
    if (tsl_is_process(trial)) {
        tsl_fill(w->taps, 0, trial->at[TSL_F]);
        for (uint32_t input = 0; input < tsl_inputs(w->settings); input++) {
            w->taps[tsl_figure_column(trial, input, TSL_GAIN)] = 1;
        }
    }
    if (TSL_CHOOSES) {
        covariance->shared = tsl_dot(cross_products(w), cross_products(w), 2 * CROSS_LAGS) /
                             (covariance->change_squares * w->normal->products[0] + REAL_MIN);
    }
    covariance->evidence = forced_squares(w) / covariance->variance;
    /* A column that the others span is known no better than the sums' rounding allows. */
    for (uint32_t j = 0; TSL_CHOOSES && j < w->predictor->columns; j++) {
        const real least = w->gram[tsl_diagonal(j)] * REAL_EPSILON;
        if (w->factor[tsl_diagonal(j)] == 0 && least > REAL_MIN) {
            w->factor[tsl_diagonal(j)] = 1 / least;
        }
    }
}

bool tsl_covariance_continue(const tsl_workspace *w)
{
    tsl_covariance *covariance = w->covariance;
    tsl_candidate *best = w->best;
    if (covariance->rows == 0) {
        assess_covariance(w);
    }
    if (!TSL_CHOOSES) {
        return false;
    }
    const uint32_t column = best->at[TSL_B] + covariance->rows;
    if (column < tsl_unknowns(best)) {
        tsl_fill(w->step, 0, tsl_unknowns(best));
        w->step[column] = tsl_sqrt(covariance->variance * w->factor[tsl_diagonal(column)]);
        tsl_ldl_back_substitute(w->factor, column + 1, w->step);
    } else {
        tsl_normal_solve(w, column);
        for (uint32_t i = 0; i < column; i++) {
            w->step[i] /= TSL_95_PERCENT;
        }
    }
    tsl_fill(w->step, 0, best->at[TSL_B]);
    for (uint32_t input = 0; input < tsl_inputs(w->settings) && tsl_is_process(best); input++) {
        for (uint32_t figure = 0; figure < tsl_figure_count(w->settings); figure++) {
            const real error = w->step[tsl_figure_column(best, input, figure)];
            w->lags[input].variance[figure] += error * error;
        }
    }
    tsl_wide *change = w->kept->theta;
    tsl_fill((real *)change, 0, 2 * (size_t)tsl_unknowns(best));
    tsl_add_step(w, best, change);
    for (uint32_t input = 0; input < tsl_inputs(w->settings); input++) {
        const size_t nb = best->structure.path[input].nb;
        real *row = tsl_errors_of(w, input) + covariance->rows * (nb + tsl_reported_na(w, input));
        tsl_report_path(w, input, change, 0, row, row + nb);
    }
    if (tsl_has_dead_band(w->settings)) {
        const real band = w->step[best->at[TSL_DEAD_BAND]];
        covariance->dead_band_variance += band * band;
    }
    return ++covariance->rows < tsl_error_rows(w);
}
