#include "score.h"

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

/* These lie in `gram`. */
typedef struct {
    real count;
    real reference;
    tsl_wide loss;
    real prediction_loss;
    tsl_wide sum, squares; /* of the forced response; on held-back samples, of the output */
    real rail_count[2], rail_loss[2]; /* at the output's lowest and highest */
    real rail_jump[2];
    real prediction_variance; /* on the fitted samples */
} tsl_score_sums;

static tsl_score_sums *sums_of(const tsl_workspace *w)
{
    return (tsl_score_sums *)w->gram;
}

static uint32_t lead_end(const tsl_workspace *w, uint32_t experiment)
{
    const uint32_t end = tsl_lesser(w->ends[experiment], w->settings->fitted);
    return tsl_lesser(tsl_begin_of(w, experiment) + tsl_lead(w->settings, &w->best->structure),
                      end);
}

real tsl_lead_in(const tsl_workspace *w, uint32_t experiment)
{
    const uint32_t begin = tsl_begin_of(w, experiment);
    const uint32_t end = lead_end(w, experiment);
    real sum = 0;
    for (uint32_t k = begin; k < end; k++) {
        sum += tsl_raw_output(w, k) - w->y->centre;
    }
    return w->y->centre + sum / (real)tsl_greater(end - begin, 1);
}

void tsl_score_start(const tsl_workspace *w)
{
    tsl_candidate_round(w->best);
    tsl_candidate_copy(w->trial, w->best);
    tsl_pass_start(w, TSL_PASS_WHITEN_COPY, w->settings->fitted);
    real loss = 0;
    for (uint32_t experiment = 0; experiment < tsl_experiments(w->settings); experiment++) {
        const real lead_in = tsl_lead_in(w, experiment);
        for (uint32_t k = tsl_begin_of(w, experiment); k < lead_end(w, experiment); k++) {
            const real error = (tsl_raw_output(w, k) - lead_in) * w->y->scale;
            loss += error * error;
        }
    }
    *sums_of(w) = (tsl_score_sums){.loss = {loss, 0}};
}

static real rail_of(const tsl_workspace *w, uint32_t side)
{
    return side == 0 ? w->y->low : w->y->high;
}

void tsl_score_batch(const tsl_workspace *w)
{
    tsl_score_sums *sums = sums_of(w);
    const uint32_t first = w->predictor->next;
    const uint32_t rows = tsl_pass_batch(w);
    const real *errors = tsl_extra_column(w, TSL_COLUMN_ERROR);
    real *x = tsl_extra_column(w, TSL_COLUMN_FORCED);
    for (uint32_t k = 0; k < rows; k++) {
        const real y = tsl_raw_output(w, first + k);
        const uint32_t side = y != w->y->low;
        if (first >= w->settings->fitted) {
            x[k] = (y - sums->reference) * w->y->scale;
        } else if (TSL_CHOOSES && y == rail_of(w, side) && first + k > 0) {
            const real jump = tsl_abs(y - tsl_raw_output(w, first + k - 1));
            sums->rail_jump[side] = tsl_max(sums->rail_jump[side], jump * w->y->scale);
            if (tsl_bits(jump) == 0) {
                sums->rail_count[side] += 1;
                sums->rail_loss[side] += errors[k] * errors[k];
            }
        }
    }
    tsl_wide_accumulate(&sums->loss, tsl_batch_dot(errors, errors));
    tsl_wide_accumulate(&sums->sum, tsl_batch_sum(x));
    tsl_wide_accumulate(&sums->squares, tsl_batch_dot(x, x));
    sums->count += (real)rows;
    if (TSL_CHOOSES) {
        const real *whitened = tsl_extra_column(w, TSL_COLUMN_SPARE);
        sums->prediction_loss += tsl_batch_dot(whitened, whitened);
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

static bool is_saturated(const tsl_workspace *w, uint32_t side, real variance)
{
    const tsl_score_sums *sums = sums_of(w);
    const real rail = rail_of(w, side);
    const real count = sums->rail_count[side];
    const real step = w->ledger->output_step * w->y->scale + LEAST_STEP;
    /* A plant may well come to a sudden rest at zero, or where it started; and so may one that is
     * fast, which then leaves no errors beyond the converter's. */
    const bool jumps = sums->rail_jump[side] > JUMP_STEPS * step && rail != 0 &&
                       rail != tsl_raw_output(w, 0) &&
                       sums->loss.high > (sums->count - count) * step * step;
    return RAIL_SAMPLES * count > sums->count &&
           (jumps || sums->rail_loss[side] > count * (step * step + RAIL_ERROR * variance));
}

void tsl_score_fit(const tsl_workspace *w)
{
    const tsl_settings *settings = w->settings;
    tsl_score_sums *sums = sums_of(w);
    const real variance = w->y->deviation * w->y->deviation;
    tsl_score *score = w->score;
    score->error_variance = sums->loss.high / (real)settings->fitted;
    score->forced_variance = summed_variance(sums);
    score->fit = per_cent(score->error_variance, variance);
    score->validation_fit = REAL_NAN;
    for (uint32_t side = 0; TSL_CHOOSES && side < 2; side++) {
        w->ledger->warnings |= is_saturated(w, side, variance) ? TRISLOT_IIR_SATURATED : 0;
    }
    *sums = (tsl_score_sums){
        .reference = tsl_raw_output(w, tsl_lesser(settings->fitted, settings->length - 1)),
        .prediction_variance = sums->prediction_loss / sums->count};
    w->predictor->end = settings->length;
}

void tsl_score_validation(const tsl_workspace *w)
{
    const tsl_score_sums *sums = sums_of(w);
    if (w->settings->length == w->settings->fitted) {
        return;
    }
    const real count = sums->count;
    const real error_variance = sums->loss.high / count;
    w->score->validation_fit = per_cent(error_variance, summed_variance(sums));
    if (TSL_CHOOSES && error_variance > SIMULATION_GROWTH * w->score->error_variance &&
        error_variance > SIMULATION_ERROR * w->y->deviation * w->y->deviation &&
        sums->prediction_loss > PREDICTION_GROWTH * count * sums->prediction_variance) {
        w->ledger->warnings |= TRISLOT_IIR_POOR_VALIDATION;
    }
}
