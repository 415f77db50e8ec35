#include "covariance.h"

#include "../linalg/ldl.h"
#include "criterion.h"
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

void tsl_report_path(const tsl_workspace *w, const tsl_candidate *candidate, uint32_t input,
                     real leading, real *b, real *a, uint32_t na)
{
    const tsl_orders path = candidate->structure.path[input];
    const real unit = w->u[input].scale / w->y->scale;
    for (uint32_t i = 0; i < path.nb; i++) {
        b[i] = candidate->theta[candidate->at[TSL_B + input] + i].high * unit;
    }
    tsl_plant_denominator(candidate, input, w->scratch);
    for (uint32_t i = 0; i < na; i++) {
        const real term = i < path.na ? w->scratch[i].high : 0;
        a[i] = tsl_integrates(w->settings) ? term - leading : term;
        leading = term;
    }
}

void tsl_covariance_pass(const tsl_workspace *w)
{
    if (tsl_has_noise_model(w->best)) {
        w->trial->scale = w->ledger->least_scale;
    }
    tsl_normal_start(w, TSL_PASS_WHITEN | TSL_PASS_POLES | TSL_PASS_NOISE);
}

void tsl_covariance_start(const tsl_workspace *w)
{
    tsl_candidate_copy(w->trial, w->best);
    tsl_covariance_pass(w);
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
        covariance->noise_variance * per_scale[w->settings->loss] * count / freedom;
    /* With no noise model, correlated errors count for as much as a first-order process would. */
    if (!tsl_has_noise_model(trial) && !tsl_errors_are_white(w, trial)) {
        covariance->variance *= tsl_max(tsl_correlation_time(trial), 1);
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
    covariance->least_cost = seen.cost * (1 - seen.nonlinear_gain);
    if (tsl_has_dead_band(w->settings)) {
        const size_t band = tsl_diagonal(trial->at[TSL_DEAD_BAND]);
        covariance->dead_band_share =
            w->factor[band] > 0 ? 1 / (w->factor[band] * w->gram[band]) : 0;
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
    if (!TSL_CHOOSES || !covariance->assessed) {
        assess_covariance(w);
        covariance->assessed = true;
        return TSL_CHOOSES;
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
    tsl_candidate *change = w->kept;
    *change = *best;
    tsl_fill((real *)change->theta, 0, 2 * (size_t)tsl_unknowns(best));
    tsl_add_step(w, best, change->theta);
    for (uint32_t input = 0; input < tsl_inputs(w->settings); input++) {
        const size_t nb = best->structure.path[input].nb;
        real *row = tsl_errors_of(w, input) + covariance->rows * (nb + tsl_reported_na(w, input));
        tsl_report_path(w, change, input, 0, row, row + nb, tsl_reported_na(w, input));
    }
    if (tsl_has_dead_band(w->settings)) {
        const real band = w->step[best->at[TSL_DEAD_BAND]];
        covariance->dead_band_variance += band * band;
    }
    return ++covariance->rows < tsl_error_rows(w);
}
