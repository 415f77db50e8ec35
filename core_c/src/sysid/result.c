#include "result.h"

#include "covariance.h"
#include "lags.h"
#include "rivals.h"
#include "score.h"

/* An experiment's part of an input's arrays. The transient follows. */
enum {
    START_INPUT_OFFSET,
    START_OUTPUT_OFFSET,
    START_LEAD_IN,
    START_TRANSIENT
};

/* First come D and C, and then these for each input. */
typedef struct {
    real *gain, *a, *b, *starts;
    size_t start_size;
} tsl_result_arrays;

/* An ARMAX model's C is its predictor's denominator. */
TSL_ONE_COPY static uint32_t noise_numerator(const tsl_candidate *best)
{
    return tsl_is_armax(&best->structure) ? TSL_A : TSL_C;
}

static tsl_result_arrays arrays_of(const tsl_workspace *w, uint32_t input)
{
    const tsl_candidate *best = w->best;
    tsl_result_arrays arrays = {.starts = w->batch + 2 + best->structure.nd +
                                          tsl_count(best, noise_numerator(best))};
    for (uint32_t i = 0; i <= tsl_index(input); i++) {
        arrays.gain = arrays.starts + tsl_experiments(w->settings) * arrays.start_size;
        arrays.a = arrays.gain + sizeof(trislot_iir_interval) / sizeof(real);
        arrays.b = arrays.a + tsl_reported_na(w, i) + 1;
        arrays.starts = arrays.b + best->structure.path[i].nb;
        arrays.start_size = START_TRANSIENT + tsl_stages(best->structure.path[i]) + 1;
    }
    return arrays;
}

trislot_iir_interval *tsl_result_gain(const tsl_workspace *w, uint32_t input)
{
    return (trislot_iir_interval *)arrays_of(w, input).gain;
}

/* Term i of a group, or 0 past its end. */
static real term_of(const tsl_candidate *candidate, uint32_t group, uint32_t i)
{
    return i < tsl_count(candidate, group) ? candidate->theta[candidate->at[group] + i].high : 0;
}

static real monic_term_of(const tsl_candidate *candidate, uint32_t group, uint32_t i)
{
    return i == 0 ? 1 : term_of(candidate, group, i - 1);
}

/* With the integrator in the denominator, T becomes (1 - 1/z) T. The ramp becomes a load on the
 * input, c = ramp A(1) / B(1), and leaves (ramp A - c B) / (1 - 1/z) to T, where `level` goes too.
 * Returns the load. */
static real integrate_start(const tsl_candidate *best, uint32_t input, real level, real ramp,
                            real *transient)
{
    const uint32_t stages = tsl_stages(best->structure.path[input]);
    real a_sum = 0;
    real b_sum = 0;
    for (uint32_t i = 0; i <= stages; i++) {
        a_sum += monic_term_of(best, TSL_A + input, i);
        b_sum += term_of(best, TSL_B + input, i);
    }
    const real load = b_sum != 0 ? ramp * a_sum / b_sum : 0;
    real before = 0;
    real remainder = 0;
    for (uint32_t i = 0; i <= stages; i++) {
        const real a = monic_term_of(best, TSL_A + input, i);
        const real term = transient[i];
        remainder += ramp * a - load * term_of(best, TSL_B + input, i);
        transient[i] = term - before + remainder + level * a;
        before = term;
    }
    return load;
}

static void write_start(const tsl_workspace *w, uint32_t input, uint32_t experiment, real *start)
{
    const tsl_candidate *best = w->best;
    const uint32_t stages = tsl_stages(best->structure.path[input]);
    real *transient = start + START_TRANSIENT;
    for (uint32_t i = 0; i <= stages; i++) {
        transient[i] = i < stages ? term_of(best, TSL_T + input, experiment * stages + i) : 0;
    }
    real level = term_of(best, TSL_LEVEL, experiment);
    real load = 0;
    if (tsl_integrates(w->settings)) {
        const real moved = w->settings->offset == TRISLOT_IIR_OFFSET_AUTO ? 0 : level;
        const real share = input == 0 ? 1 : 0;
        load = integrate_start(best, input, share * moved,
                               share * term_of(best, TSL_RAMP, experiment), transient);
        level -= moved;
    }
    if (tsl_is_armax(&best->structure)) {
        real predictor_sum = 1;
        real feedback_sum = 0;
        for (uint32_t i = 0; i < stages; i++) {
            predictor_sum += term_of(best, TSL_A, i);
            feedback_sum += term_of(best, TSL_F, i);
        }
        level *= predictor_sum / (predictor_sum - feedback_sum);
    }
    for (uint32_t i = 0; i <= stages; i++) {
        transient[i] /= w->y->scale;
    }
    start[START_INPUT_OFFSET] =
        tsl_input_origin(w, &best->structure, input, experiment) - load / w->u[input].scale;
    start[START_OUTPUT_OFFSET] = tsl_output_origin(w, &best->structure) + level / w->y->scale;
    start[START_LEAD_IN] = tsl_lead_in(w, experiment);
}

void tsl_result_write(const tsl_workspace *w)
{
    const tsl_candidate *best = w->best;
    real *noise = w->batch;
    for (uint32_t i = 0; TSL_CHOOSES && i <= best->structure.nd; i++) {
        *noise++ = monic_term_of(best, TSL_D, i);
    }
    for (uint32_t i = 0; TSL_CHOOSES && i <= tsl_count(best, noise_numerator(best)); i++) {
        *noise++ = monic_term_of(best, noise_numerator(best), i);
    }
    for (uint32_t input = 0; input < tsl_inputs(w->settings); input++) {
        const tsl_result_arrays arrays = arrays_of(w, input);
        arrays.a[0] = 1;
        tsl_report_path(w, best, input, 1, arrays.b, arrays.a + 1, tsl_reported_na(w, input));
        for (uint32_t i = 0; i < tsl_experiments(w->settings); i++) {
            write_start(w, input, i, arrays.starts + i * arrays.start_size);
        }
    }
}

/* For a figure that cannot be negative. */
static trislot_iir_interval about(real value, real variance)
{
    const real half_width = TSL_95_PERCENT * tsl_sqrt(variance);
    return (trislot_iir_interval){value, tsl_max(value - half_width, 0), value + half_width};
}

static void read_process(const tsl_lags *lags, trislot_iir_model *model)
{
    model->dead_time = about(lags->best[TSL_DEAD_TIME], lags->variance[TSL_DEAD_TIME]);
    for (uint32_t i = 0; i < model->lag_count; i++) {
        const real lag = tsl_exp(lags->best[TSL_LOG_LAG + i]);
        const real factor = tsl_exp(TSL_95_PERCENT * tsl_sqrt(lags->variance[TSL_LOG_LAG + i]));
        model->lags[i] =
            (trislot_iir_interval){lag, lag / factor, factor < 1000 ? lag * factor : REAL_INFINITY};
    }
}

void tsl_result_read(const tsl_workspace *w, uint32_t input, uint32_t experiment,
                     trislot_iir_model *model)
{
    const tsl_settings *settings = w->settings;
    const tsl_candidate *best = w->best;
    const tsl_structure *structure = &best->structure;
    const tsl_orders path = structure->path[input];
    const tsl_result_arrays arrays = arrays_of(w, input);
    const real *start = arrays.starts + experiment * arrays.start_size;
    /* Field by field, as one initialiser would hold every value on the stack at once. */
    *model = (trislot_iir_model){0};
    model->filter =
        (trislot_iir_filter){arrays.b, arrays.a, path.nb, tsl_reported_na(w, input), path.delay};
    model->input_offset = start[START_INPUT_OFFSET];
    model->output_offset = start[START_OUTPUT_OFFSET];
    model->transient = start + START_TRANSIENT;
    model->lead_in = start[START_LEAD_IN];
    model->fit = w->score->fit;
    model->validation_fit = w->score->validation_fit;
    model->warnings = w->ledger->warnings;
    model->evaluations = w->ledger->evaluations;
    model->integrator = tsl_integrates(settings);
    model->unstable = tsl_is_armax(structure);
    model->feedback = w->ledger->feedback;
    if (structure->initial == TSL_ESTIMATED && !model->unstable) {
        model->transient_length = tsl_greater(tsl_stages(path) + model->integrator, 1);
        model->lead_length = tsl_lead(settings, structure);
    }
    if (!TSL_CHOOSES) {
        return;
    }
    model->gain = *(const trislot_iir_interval *)arrays.gain;
    const tsl_signal *u = w->u + input;
    const tsl_findings *found = w->found + input;
    model->rivals = tsl_rivals_of(w, input);
    model->rivals_length = found->rivals_length;
    model->excited_low = found->excited_low;
    model->excited_high = found->excited_high;
    model->input_range = u->changes > 0 ? u->high - u->low : tsl_abs(u->high - model->input_offset);
    model->errors = tsl_errors_of(w, input);
    model->error_rows = tsl_error_rows(w);
    model->noise = (trislot_iir_filter){w->batch + structure->nd + 1, w->batch, 1, 0, 0};
    real variance = w->score->error_variance;
    if (settings->noise_model != TRISLOT_IIR_NOISE_NONE) {
        model->noise.nb += tsl_count(best, noise_numerator(best));
        model->noise.na = structure->nd;
        variance = w->covariance->noise_variance;
    }
    model->noise_deviation = tsl_sqrt(variance) / w->y->scale;
    if (tsl_has_dead_band(settings) && input == 0) {
        const real unit = 1 / w->u->scale;
        model->dead_band = about(term_of(best, TSL_DEAD_BAND, 0) * unit,
                                 w->covariance->dead_band_variance * unit * unit);
    }
    if (tsl_is_process(best)) {
        model->lag_count = settings->lags;
        read_process(w->lags + input, model);
    }
}
