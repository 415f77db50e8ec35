#include "score.h"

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
    for (uint32_t i = 0; i < tsl_unknowns(w->best); i++) {
        w->best->theta[i].low = 0;
    }
    tsl_candidate_copy(w->trial, w->best);
    tsl_pass_start(w, 0, w->settings->fitted);
    real loss = 0;
    for (uint32_t experiment = 0; experiment < tsl_experiments(w->settings); experiment++) {
        const real lead_in = tsl_lead_in(w, experiment);
        for (uint32_t k = tsl_begin_of(w, experiment); k < lead_end(w, experiment); k++) {
            const real error = (tsl_raw_output(w, k) - lead_in) * w->y->scale;
            loss += error * error;
        }
    }
    *w->score = (tsl_score){.loss = {loss, 0}};
}

void tsl_score_batch(const tsl_workspace *w)
{
    tsl_score *score = w->score;
    const uint32_t first = w->predictor->next;
    const uint32_t rows = tsl_pass_batch(w);
    const real *errors = tsl_extra_column(w, TSL_COLUMN_ERROR);
    real *x = tsl_extra_column(w, TSL_COLUMN_FORCED);
    for (uint32_t k = 0; k < rows && first >= w->settings->fitted; k++) {
        x[k] = (tsl_raw_output(w, first + k) - score->reference) * w->y->scale;
    }
    tsl_wide_accumulate(&score->loss, tsl_batch_dot(errors, errors));
    tsl_wide_accumulate(&score->sum, tsl_batch_sum(x));
    tsl_wide_accumulate(&score->squares, tsl_batch_dot(x, x));
    score->count += rows;
}

static real summed_variance(const tsl_score *score)
{
    const real mean = score->sum.high / (real)score->count;
    return score->squares.high / (real)score->count - mean * mean;
}

static real per_cent(real error_variance, real variance)
{
    return variance > 0 ? 100 * (1 - tsl_sqrt(error_variance / variance)) : 0;
}

void tsl_score_fit(const tsl_workspace *w)
{
    const tsl_settings *settings = w->settings;
    const real error_variance = w->score->loss.high / (real)settings->fitted;
    *w->score = (tsl_score){
        .reference = tsl_raw_output(w, tsl_lesser(settings->fitted, settings->length - 1)),
        .fit = per_cent(error_variance, w->y->deviation * w->y->deviation),
        .forced_variance = summed_variance(w->score),
        .error_variance = error_variance};
    w->predictor->end = settings->length;
}

void tsl_score_validation(const tsl_workspace *w)
{
    tsl_score *score = w->score;
    score->validation_fit =
        w->settings->length > w->settings->fitted
            ? per_cent(score->loss.high / (real)score->count, summed_variance(score))
            : REAL_NAN;
}
