/* The public fit, with every stage. */
#include "fit.h"
#include "normal.h"
#include "result.h"

/* Leaves the poles of the chosen structure to the caller's optimiser. The search then runs again,
 * with those held. */
static bool await_external_search(const tsl_workspace *w)
{
    if (!w->settings.external_search) {
        return false;
    }
    tsl_candidate *best = w->best;
    best->structure.nc = best->structure.nd = 0;
    best->structure.noise_starts = false;
    tsl_candidate_clear(best, TSL_A);
    best->cost = REAL_INFINITY;
    w->ledger->hold_poles = true;
    w->ledger->due = TSL_DUE_SEARCH;
    w->ledger->status = best->structure.path[0].na > 0 ? TRISLOT_IIR_SEARCH : TRISLOT_IIR_WORKING;
    return false;
}

#ifndef TRISLOT_IIR_PLAIN
static bool fit_process(const tsl_workspace *w)
{
    return w->settings.lags > 0 && w->process->decide(w);
}
#endif

static const tsl_stage all_stages[] = {
    {tsl_survey, tsl_survey_batch},
#ifndef TRISLOT_IIR_PLAIN
    {tsl_find_feedback, tsl_feedback_batch},
    {tsl_correlate, tsl_correlation_batch},
#endif
    {tsl_select, tsl_normal_batch},
    {await_external_search, NULL},
    {tsl_select, tsl_normal_batch}, /* after an external search */
    {tsl_polish, tsl_normal_batch},
    {tsl_select, tsl_normal_batch}, /* if the start of a long record has misled it */
    {tsl_polish, tsl_normal_batch},
#ifndef TRISLOT_IIR_PLAIN
    {tsl_fit_start_to_simulation, tsl_normal_batch},
    {tsl_refit, tsl_normal_batch},
    {fit_process, tsl_normal_batch},
#endif
    {tsl_score, tsl_score_batch},
    {tsl_probe_input, tsl_probe_input_batch},
    {tsl_write_errors, tsl_normal_batch},
#ifndef TRISLOT_IIR_PLAIN
    {tsl_write_rivals, tsl_normal_batch},
#endif
    {tsl_probe_errors, tsl_probe_errors_batch},
    {tsl_write_filters, NULL},
    {tsl_diagnose, NULL},
    {NULL, NULL}};

size_t trislot_iir_size(const trislot_iir_options *options)
{
    tsl_settings settings;
    return tsl_settings_read(&settings, options) == TRISLOT_IIR_OK ? tsl_block_size(&settings) : 0;
}

trislot_iir_status trislot_iir_start(void *block, size_t size, const trislot_iir_options *options,
                                     const trislot_iir_record *record)
{
    TSL_USES_BLOCK;
    tsl_settings settings;
    tsl_workspace w;
    trislot_iir_status status = tsl_settings_read(&settings, options);
    status = status ? status : tsl_check_record(record);
    status = status ? status : tsl_settings_for_record(&settings, options, record->length);
    status = status ? status : tsl_fit_start(&w, block, size, &settings);
    if (status != TRISLOT_IIR_OK) {
        return status;
    }
    for (uint32_t i = 0; i + 1 < tsl_experiments(&settings); i++) {
        w.ends[i] = options->breaks[i];
    }
    for (uint32_t i = 0; i < tsl_inputs(&settings); i++) {
        w.u[i].centre = options->input_offsets ? options->input_offsets[i] : options->input_offset;
    }
    w.y->centre = options->output_offset;
    return TRISLOT_IIR_OK;
}

trislot_iir_status tsl_identify_step(void *block, const trislot_iir_record *record,
                                     uint32_t samples, const tsl_process_parts *process)
{
    return tsl_fit_step(block, record, samples, all_stages, process);
}

trislot_iir_status trislot_iir_step(void *block, const trislot_iir_record *record, uint32_t samples)
{
    return tsl_identify_step(block, record, samples, NULL);
}

trislot_iir_status trislot_iir_result_of(const void *block, uint32_t input, uint32_t experiment,
                                         trislot_iir_model *model)
{
    TSL_USES_BLOCK;
    const trislot_iir_status status = tsl_fit_status(block);
    if (status != TRISLOT_IIR_OK) {
        return status;
    }
    tsl_workspace w;
    tsl_view(&w, block, NULL);
    if (input >= tsl_inputs(&w.settings) || experiment >= tsl_experiments(&w.settings)) {
        return TRISLOT_IIR_ERROR_INDEX;
    }
    tsl_result_read(&w, input, experiment, model);
    return TRISLOT_IIR_OK;
}

trislot_iir_status trislot_iir_result(const void *block, trislot_iir_model *model)
{
    return trislot_iir_result_of(block, 0, 0, model);
}

trislot_iir_status tsl_identify(void *block, size_t size, const trislot_iir_options *options,
                                const trislot_iir_record *record, trislot_iir_model *model,
                                const tsl_process_parts *process)
{
    trislot_iir_options own = *options;
    own.external_search = false;
    trislot_iir_status status = trislot_iir_start(block, size, &own, record);
    if (status == TRISLOT_IIR_OK) {
        do {
            status = tsl_identify_step(block, record, UINT32_MAX, process);
        } while (status == TRISLOT_IIR_WORKING);
    }
    return status == TRISLOT_IIR_OK ? trislot_iir_result(block, model) : status;
}

trislot_iir_status trislot_iir_identify(void *block, size_t size,
                                        const trislot_iir_options *options,
                                        const trislot_iir_record *record, trislot_iir_model *model)
{
    return tsl_identify(block, size, options, record, model, NULL);
}

enum {
    EVALUATIONS_PER_VARIABLE = 1200, /* an external search's budget, if none is given */
    SEARCH_PER_CENT = 80             /* of the progress; each stage has one more */
};

uint32_t trislot_iir_search_size(const void *block)
{
    TSL_USES_BLOCK;
    if (tsl_fit_status(block) == TRISLOT_IIR_ERROR_NOT_STARTED) {
        return 0;
    }
    tsl_workspace w;
    tsl_view(&w, block, NULL);
    return w.best->structure.path[0].na + (w.settings.offset == TRISLOT_IIR_OFFSET_AUTO ? 1U : 0U);
}

uint32_t trislot_iir_search_budget(const void *block)
{
    TSL_USES_BLOCK;
    const bool is_started = tsl_fit_status(block) != TRISLOT_IIR_ERROR_NOT_STARTED;
    const uint32_t given = is_started ? ((const tsl_fit *)block)->settings.max_evals : 0;
    return given != 0 ? given
                      : EVALUATIONS_PER_VARIABLE * tsl_greater(trislot_iir_search_size(block), 1);
}

/* How long a search will take is not known, so each evaluation covers less of the bar. */
uint32_t trislot_iir_progress(const void *block)
{
    TSL_USES_BLOCK;
    const tsl_fit *fit = block;
    const trislot_iir_status status = tsl_fit_status(block);
    if (status == TRISLOT_IIR_OK || status == TRISLOT_IIR_ERROR_NOT_STARTED) {
        return status == TRISLOT_IIR_OK ? 100 : 0;
    }
    const real done = (real)fit->ledger.evaluations;
    const real usual = fit->settings.choose_plant ? 50 : (real)(4 * fit->settings.most[0].na + 2);
    const real share = fit->settings.external_search
                           ? tsl_min(done / (real)trislot_iir_search_budget(block), 1)
                           : 1 - usual / (usual + done);
    return (uint32_t)(SEARCH_PER_CENT * share) + fit->ledger.stage;
}
