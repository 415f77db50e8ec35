/* The covariance of the best candidate's coefficients: variance (J' J)^-1 (Ljung, 1999, 9.6).
 *
 * It is kept as a square root. With J' J = L D L', each column of L'^-1 D^-1/2 is one row of
 * `errors`. One more row is the Gauss-Newton step, which is zero at the prediction-error estimate:
 * if the output-error one is returned, the intervals then reach both. */
#include "../linalg/ldl.h"
#include "criterion.h"
#include "normal.h"
#include "result.h"
#include "stages.h"

/* A dead band is not seen if the other unknowns leave less than this share of its column. With
 * steps of one size, for instance, its width scales the output just as the gain does. */
#define BAND_SHARE REAL(1e-3)

typedef struct {
    uint32_t rows; /* written so far */
    real dead_band_variance;
} tsl_covariance;
TSL_STAGE_STATE(tsl_covariance);

static void assess_covariance(const tsl_workspace *w)
{
    /* For each loss, the variance that goes with its weighted J' J, over its scale squared. They
     * are worked out for normal errors. */
    static const real per_scale[] = {1, REAL(0.43), REAL(1.25)};
    tsl_ledger *ledger = w->ledger;
    const tsl_candidate *trial = w->trial;
    const tsl_assessment seen = tsl_normal_assess(w);
    const real count = (real)w->normal->count;
    const real left = (1 - seen.linear_gain) * tsl_max(1 - seen.nonlinear_gain, 64 * REAL_EPSILON);
    /* Two degrees of freedom fewer make 1.96 standard errors about as wide as Student's t. */
    const real freedom = tsl_max(count - (real)(tsl_unknowns(trial) + 2), REAL(0.1));
    ledger->least_cost = seen.cost * (1 - seen.nonlinear_gain);
    ledger->noise_variance = TSL_CHOOSES && trial->structure.noise_starts
                                 ? ledger->least_scale * ledger->least_scale
                                 : trial->scale * trial->scale * left;
    ledger->variance = ledger->noise_variance * per_scale[ledger->loss] * count / freedom;
    /* With no noise model, correlated errors count for as much as a first-order process would. */
    if (!tsl_has_noise_model(trial) && !tsl_errors_are_white(w, trial)) {
        ledger->variance *= tsl_correlation_time(trial);
    }
    for (uint32_t j = 0; TSL_CHOOSES && j < w->pass->columns; j++) {
        const real squares = w->gram[tsl_diagonal(j)];
        real *inverse = w->factor + tsl_diagonal(j);
        /* A column that the others span is known no better than the sums' rounding allows. */
        if (*inverse == 0 && squares > REAL_MIN / REAL_EPSILON) {
            *inverse = 1 / (squares * REAL_EPSILON);
        }
        if (tsl_has_dead_band(&w->settings) && j == trial->at[TSL_DEAD_BAND] &&
            !tsl_is_within(*inverse * squares, REAL(0.5), 1 / BAND_SHARE)) {
            ledger->warnings |= TRISLOT_IIR_DEAD_BAND_UNCERTAIN;
        }
    }
}

static void write_error_row(const tsl_workspace *w, tsl_covariance *covariance)
{
    tsl_candidate *best = w->best;
    const uint32_t column = best->at[TSL_B] + covariance->rows;
    if (column < tsl_unknowns(best)) {
        tsl_fill(w->step, 0, tsl_unknowns(best));
        w->step[column] = tsl_sqrt(w->ledger->variance * w->factor[tsl_diagonal(column)]);
        tsl_ldl_back_substitute(w->factor, column + 1, w->step);
    } else {
        tsl_normal_solve(w, column);
        tsl_scale(w->step, 1 / TSL_95_PERCENT, column);
    }
    tsl_fill(w->step, 0, best->at[TSL_B]);
    if (tsl_is_process(best)) {
        w->process->unmix_error(w);
    }
    tsl_candidate *change = w->kept;
    *change = *best;
    tsl_fill((real *)change->theta, 0, 2 * (size_t)tsl_unknowns(best));
    tsl_add_step(w, best, change->theta);
    uint32_t at = 0;
    for (uint32_t input = 0; input < tsl_inputs(&w->settings); input++) {
        const uint32_t width = best->structure.path[input].nb + tsl_reported_na(w, best, input);
        w->u[input].errors_at = at;
        tsl_report_path(w, change, input, true, w->kept_gram + at + covariance->rows * width);
        at += tsl_error_rows(w) * width;
    }
    w->ledger->reported = at;
    if (tsl_has_dead_band(&w->settings)) {
        const uint32_t band = best->at[TSL_DEAD_BAND];
        const real error = w->step[band] / w->u->scale;
        covariance->dead_band_variance += error * error;
        w->ledger->dead_band = tsl_interval_about(best->theta[band].high / w->u->scale,
                                                  covariance->dead_band_variance);
    }
}

bool tsl_write_errors(const tsl_workspace *w)
{
    tsl_covariance *covariance = w->state;
    if (w->ledger->turn == 0) {
        tsl_candidate_copy(w->trial, w->best);
        tsl_report_pass(w, TSL_PASS_POLES | TSL_PASS_NOISE);
    } else if (w->ledger->turn == 1) {
        assess_covariance(w);
        return TSL_CHOOSES;
    } else if (TSL_CHOOSES) {
        write_error_row(w, covariance);
        return ++covariance->rows < tsl_error_rows(w);
    }
    return true;
}
