#include "result.h"

#include "normal.h"
#include "stages.h"

/* An input's results are b and a, then these for each experiment, each followed by its transient.
 * After those of the last input come D and C. */
enum {
    START_INPUT_OFFSET,
    START_OUTPUT_OFFSET,
    START_LEAD_IN,
    START_TRANSIENT
};

/* What the stages share ----------------------------------------------------------------------- */

uint32_t tsl_reported_na(const tsl_workspace *w, const tsl_candidate *candidate, uint32_t input)
{
    const bool chosen = tsl_choices(&w->settings, input) & TSL_CHOOSE_NA;
    return tsl_greater(candidate->structure.path[input].na,
                       chosen ? 0 : w->settings.most[input].na) +
           tsl_integrates(&w->settings);
}

real *tsl_report_path(const tsl_workspace *w, const tsl_candidate *candidate, uint32_t input,
                      bool is_change, real *to)
{
    const real unit = w->u[input].scale / w->y->scale;
    for (uint32_t i = candidate->at[TSL_B + input]; i < candidate->at[TSL_B + input + 1]; i++) {
        *to++ = candidate->theta[i].high * unit;
    }
    real before = 0;
    if (!is_change) {
        *to++ = before = 1;
    }
    tsl_plant_denominator(candidate, input, w->scratch);
    for (uint32_t i = 0; i < tsl_reported_na(w, candidate, input); i++) {
        const real term = i < candidate->structure.path[input].na ? w->scratch[i].high : 0;
        *to++ = tsl_integrates(&w->settings) ? term - before : term;
        before = term;
    }
    return to;
}

void tsl_report_pass(const tsl_workspace *w, uint32_t flags)
{
    w->trial->scale = tsl_has_noise_model(w->best) ? w->ledger->least_scale : w->best->scale;
    tsl_normal_start(w, TSL_PASS_WHITEN | flags);
}

tsl_dc_terms tsl_dc_terms_of(const tsl_workspace *w, const tsl_signal *u,
                             const trislot_iir_filter *filter, real leading)
{
    tsl_wide b_sum = tsl_widen(0);
    tsl_wide a_sum = tsl_widen(leading);
    tsl_wide sum_of_sums = tsl_widen(0);
    for (uint32_t i = 0; i < filter->nb; i++) {
        tsl_wide_accumulate(&b_sum, filter->b[i]);
    }
    for (uint32_t i = 1; i <= filter->na; i++) {
        tsl_wide_add_multiple(&sum_of_sums, &a_sum, 1);
        tsl_wide_accumulate(&a_sum, filter->a[i]);
    }
    return (tsl_dc_terms){b_sum.high * (w->y->scale / u->scale),
                          tsl_integrates(&w->settings) ? sum_of_sums.high : a_sum.high};
}

real tsl_lead_in(const tsl_workspace *w, uint32_t experiment, real *squares)
{
    const uint32_t begin = tsl_begin_of(w, experiment);
    const uint32_t end = tsl_lesser(begin + tsl_lead(&w->settings, &w->best->structure),
                                    tsl_lesser(w->ends[experiment], w->settings.fitted));
    /* Welford's (1962) recurrence. */
    real mean = 0;
    for (uint32_t k = begin; k < end; k++) {
        const real y = (tsl_raw(w, w->y, k) - w->y->centre) * w->y->scale;
        const real gap = y - mean;
        mean += gap / (real)(k + 1 - begin);
        *squares += gap * (y - mean);
    }
    return w->y->centre + mean / w->y->scale;
}

/* Writing ------------------------------------------------------------------------------------- */

/* An ARMAX model's C is its predictor's denominator. */
static uint32_t noise_numerator(const tsl_candidate *best)
{
    return tsl_is_armax(&best->structure) ? TSL_A : TSL_C;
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
    const real b_sum = tsl_sum_at_one(best, TSL_B + input, 0);
    const real load = b_sum != 0 ? ramp * tsl_sum_at_one(best, TSL_A + input, 1) / b_sum : 0;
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

/* Returns its end. */
static real *write_start(const tsl_workspace *w, uint32_t input, uint32_t experiment, real *start)
{
    const tsl_candidate *best = w->best;
    const uint32_t stages = tsl_stages(best->structure.path[input]);
    real *transient = start + START_TRANSIENT;
    for (uint32_t i = 0; i <= stages; i++) {
        transient[i] = i < stages ? term_of(best, TSL_T + input, experiment * stages + i) : 0;
    }
    real level = term_of(best, TSL_LEVEL, experiment);
    real load = 0;
    if (tsl_integrates(&w->settings)) {
        const real moved = w->settings.offset == TRISLOT_IIR_OFFSET_AUTO ? 0 : level;
        level -= moved;
        load = integrate_start(best, input, input == 0 ? moved : 0,
                               input == 0 ? term_of(best, TSL_RAMP, experiment) : 0, transient);
    }
    if (tsl_is_armax(&best->structure)) {
        const real predictor = tsl_sum_at_one(best, TSL_A, 1);
        level *= predictor / (predictor - tsl_sum_at_one(best, TSL_F, 0));
    }
    tsl_scale(transient, 1 / w->y->scale, stages + 1);
    start[START_INPUT_OFFSET] =
        tsl_input_origin(w, &best->structure, w->u + input, experiment) - load / w->u[input].scale;
    start[START_OUTPUT_OFFSET] = tsl_output_origin(w, &best->structure) + level / w->y->scale;
    real unused = 0;
    start[START_LEAD_IN] = tsl_lead_in(w, experiment, &unused);
    return transient + stages + 1;
}

TSL_OWN_FRAME static trislot_iir_filter filter_of(const tsl_workspace *w, uint32_t input)
{
    const tsl_orders path = w->best->structure.path[input];
    const real *b = w->kept_gram + w->u[input].filter_at;
    return (trislot_iir_filter){b, b + path.nb, path.nb, tsl_reported_na(w, w->best, input),
                                path.delay};
}

static real *write_monic(const tsl_candidate *candidate, uint32_t group, real *to)
{
    for (uint32_t i = 0; i <= tsl_count(candidate, group); i++) {
        *to++ = monic_term_of(candidate, group, i);
    }
    return to;
}

/* These may run on from kept_gram into the batch, which no later stage uses. */
bool tsl_write_filters(const tsl_workspace *w)
{
    real *to = w->kept_gram + w->ledger->reported;
    for (uint32_t input = 0; input < tsl_inputs(&w->settings); input++) {
        tsl_signal *u = w->u + input;
        u->filter_at = (uint32_t)(to - w->kept_gram);
        to = tsl_report_path(w, w->best, input, false, to);
        for (uint32_t i = 0; i < tsl_experiments(&w->settings); i++) {
            to = write_start(w, input, i, to);
        }
        if (TSL_CHOOSES) {
            const trislot_iir_filter filter = filter_of(w, input);
            const tsl_dc_terms dc = tsl_dc_terms_of(w, u, &filter, 1);
            u->gain.low = u->gain.high = u->gain.value = dc.b / dc.a * (u->scale / w->y->scale);
        }
    }
    if (TSL_CHOOSES) {
        to = write_monic(w->best, noise_numerator(w->best), write_monic(w->best, TSL_D, to));
    }
    w->ledger->reported = (uint32_t)(to - w->kept_gram);
    return false;
}

/* Reading ------------------------------------------------------------------------------------- */

void tsl_result_read(const tsl_workspace *w, uint32_t input, uint32_t experiment,
                     trislot_iir_model *model)
{
    const tsl_settings *settings = &w->settings;
    const tsl_ledger *ledger = w->ledger;
    const tsl_candidate *best = w->best;
    const tsl_structure *structure = &best->structure;
    const tsl_signal *u = w->u + input;
    const uint32_t stages = tsl_stages(structure->path[input]);
    /* Field by field, as one initialiser would hold every value on the stack at once. */
    *model = (trislot_iir_model){0};
    model->filter = filter_of(w, input);
    const real *start = model->filter.a + model->filter.na + 1 +
                        (size_t)experiment * (START_TRANSIENT + stages + 1);
    model->input_offset = start[START_INPUT_OFFSET];
    model->output_offset = start[START_OUTPUT_OFFSET];
    model->transient = start + START_TRANSIENT;
    model->lead_in = start[START_LEAD_IN];
    model->fit = ledger->fit;
    model->validation_fit = ledger->validation_fit;
    model->warnings = ledger->warnings;
    model->evaluations = ledger->evaluations;
    model->integrator = tsl_integrates(settings);
    model->unstable = tsl_is_armax(structure);
    model->feedback = ledger->feedback;
    if (structure->initial == TSL_ESTIMATED && !model->unstable) {
        model->transient_length = tsl_greater(stages + model->integrator, 1);
        model->lead_length = tsl_lead(settings, structure);
    }
    if (!TSL_CHOOSES) {
        return;
    }
    model->gain = u->gain;
    model->errors = w->kept_gram + u->errors_at;
    model->error_rows = tsl_error_rows(w);
    model->rivals = w->kept_gram + u->rivals_at;
    model->rivals_length = u->rivals_length;
    model->excited_low = u->excited_low;
    model->excited_high = u->excited_high;
    model->input_range = tsl_abs(u->high - (u->changes > 0 ? u->low : model->input_offset));

    const uint32_t nc = tsl_count(best, noise_numerator(best));
    model->noise.b = w->kept_gram + ledger->reported - nc - 1;
    model->noise.a = model->noise.b - structure->nd - 1;
    model->noise.nb = 1;
    real variance = ledger->error_variance;
    if (settings->noise_model != TRISLOT_IIR_NOISE_NONE) {
        model->noise.nb += nc;
        model->noise.na = structure->nd;
        variance = ledger->noise_variance;
    }
    model->noise_deviation = tsl_sqrt(variance) / w->y->scale;
    if (tsl_has_dead_band(settings) && input == 0) {
        model->dead_band = ledger->dead_band;
    }
    if (tsl_is_process(best)) {
        model->lag_count = settings->lags;
        model->lags[0] = w->figures[input].lags[0];
        model->lags[1] = w->figures[input].lags[1];
        model->dead_time = w->figures[input].dead_time;
    }
}
