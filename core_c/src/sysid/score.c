/* The fit in per cent of the best candidate's simulation, on the fitted samples and then on those
 * held back, and the warnings that its errors call for. It is measured after rounding, so it is
 * that of the very coefficients returned. */
#include "predictor.h"
#include "result.h"
#include "stages.h"

/* The output is on a rail if it stays at an extreme for one sample in so many, and either the
 * errors there are the given share of its variance, or it arrives by a jump. An output that settles
 * does so by one step of its converter. */
#define RAIL_SAMPLES 16
#define RAIL_ERROR REAL(0.01)
#define JUMP_STEPS 2
/* With no noise an output settles to its last digit. Changes of this size are rounding. */
#define LEAST_STEP REAL(1e-4)

/* Validation fails if the variance of the simulation error grows by the first factor, to the given
 * share of the output's. A drift does that too, so the prediction errors must grow as well. */
#define SIMULATION_GROWTH 4
#define SIMULATION_ERROR REAL(0.0625)
#define PREDICTION_GROWTH REAL(1.5)

typedef struct {
    real count, loss; /* of the samples that stay there */
    real jump;        /* the largest by which one arrives */
} tsl_rail;

/* These lie in `gram`. Those before `reference` start anew for the held-back samples. */
typedef struct {
    real count;
    tsl_wide loss;
    real prediction_loss;  /* of each error, from the one before */
    tsl_wide sum, squares; /* of the forced response; on held-back samples, of the output */
    real reference;        /* for that output */
    real last_error;
    real prediction_variance; /* on the fitted samples */
    tsl_rail rails[2];        /* at the output's lowest and highest */
} tsl_score_sums;

void tsl_score_batch(const tsl_workspace *w)
{
    tsl_score_sums *sums = (tsl_score_sums *)w->gram;
    const tsl_signal *y = w->y;
    const uint32_t first = w->pass->next;
    tsl_predict(w);
    const real *errors = tsl_extra_column(w, TSL_COLUMN_ERROR);
    real *x = tsl_extra_column(w, TSL_COLUMN_FORCED);
    if (first >= w->settings.fitted) {
        tsl_read(w, y, 0, sums->reference, x);
    }
    tsl_wide_accumulate(&sums->loss, tsl_batch_dot(errors, errors));
    tsl_wide_accumulate(&sums->sum, tsl_batch_sum(x));
    tsl_wide_accumulate(&sums->squares, tsl_batch_dot(x, x));
    sums->count += (real)w->pass->rows;
    for (uint32_t k = 0; TSL_CHOOSES && k < w->pass->rows; k++) {
        const real unforeseen = errors[k] - w->best->correlation[0] * sums->last_error;
        sums->prediction_loss += unforeseen * unforeseen;
        sums->last_error = errors[k];
        const real output = tsl_raw(w, y, first + k);
        if ((output == y->low || output == y->high) && first + k > 0) {
            tsl_rail *rail = sums->rails + (output != y->low);
            const real jump = tsl_abs(output - tsl_raw(w, y, first + k - 1));
            rail->jump = tsl_max(rail->jump, jump * y->scale);
            if (tsl_bits(jump) == 0) {
                rail->count += 1;
                rail->loss += errors[k] * errors[k];
            }
        }
    }
}

TSL_ONE_COPY static real summed_variance(const tsl_score_sums *sums)
{
    const real mean = sums->sum.high / sums->count;
    return sums->squares.high / sums->count - mean * mean;
}

TSL_ONE_COPY static real per_cent(real error_variance, real variance)
{
    return variance > 0 ? 100 * (1 - tsl_sqrt(error_variance / variance)) : 0;
}

static void look_for_rails(const tsl_workspace *w, const tsl_score_sums *sums, real variance)
{
    const real step = w->ledger->output_step * w->y->scale + LEAST_STEP;
    for (uint32_t side = 0; side < 2; side++) {
        const tsl_rail *rail = sums->rails + side;
        const real level = side == 0 ? w->y->low : w->y->high;
        /* A plant may well come to a sudden rest at zero, or where it started; and so may one that
         * is fast, which then leaves no errors beyond the converter's. */
        const bool jumps = rail->jump > JUMP_STEPS * step && level != 0 &&
                           level != tsl_raw(w, w->y, 0) &&
                           sums->loss.high > (sums->count - rail->count) * (step * step);
        if (RAIL_SAMPLES * rail->count > sums->count &&
            (jumps || rail->loss > rail->count * (step * step + RAIL_ERROR * variance))) {
            w->ledger->warnings |= TRISLOT_IIR_SATURATED;
        }
    }
}

bool tsl_score(const tsl_workspace *w)
{
    const tsl_settings *settings = &w->settings;
    tsl_ledger *ledger = w->ledger;
    tsl_score_sums *sums = (tsl_score_sums *)w->gram;
    const real variance = w->y->deviation * w->y->deviation;
    if (ledger->turn == 0) {
        tsl_candidate_round(w->best);
        tsl_candidate_copy(w->trial, w->best);
        *sums = (tsl_score_sums){0};
        for (uint32_t experiment = 0; experiment < tsl_experiments(settings); experiment++) {
            tsl_lead_in(w, experiment, &sums->loss.high);
        }
        tsl_predictor_start(w, TSL_PASS_FORCED, settings->fitted);
        return true;
    }
    if (ledger->turn == 1) {
        ledger->error_variance = sums->loss.high / (real)settings->fitted;
        ledger->forced_variance = summed_variance(sums);
        ledger->fit = per_cent(ledger->error_variance, variance);
        ledger->validation_fit = REAL_NAN;
        if (TSL_CHOOSES) {
            look_for_rails(w, sums, variance);
        }
        sums->prediction_variance = sums->prediction_loss / sums->count;
        sums->reference = tsl_raw(w, w->y, settings->fitted - 1);
        tsl_fill(&sums->count, 0, (size_t)(&sums->reference - &sums->count));
        w->pass->end = settings->length;
        tsl_pass_advance(w);
        return settings->length > settings->fitted;
    }
    const real error_variance = sums->loss.high / sums->count;
    ledger->validation_fit = per_cent(error_variance, summed_variance(sums));
    if (TSL_CHOOSES && error_variance > SIMULATION_GROWTH * ledger->error_variance &&
        error_variance > SIMULATION_ERROR * variance &&
        sums->prediction_loss > PREDICTION_GROWTH * sums->count * sums->prediction_variance) {
        ledger->warnings |= TRISLOT_IIR_POOR_VALIDATION;
    }
    return false;
}
