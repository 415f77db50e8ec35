#include "fit.h"

#include "diagnostics.h"
#include "persistence.h"
#include "result.h"

/* Of typical errors on all of a long record: against those on the window, and against the output.
 */
#define MISLED_ERROR_RATIO REAL(1.22)
#define UNEXPLAINED_SHARE REAL(0.95)

/* Setting up ---------------------------------------------------------------------------------- */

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
    trislot_iir_status status = tsl_settings_read(&settings, options);
    if (status == TRISLOT_IIR_OK) {
        status = tsl_check_record(record);
    }
    if (status == TRISLOT_IIR_OK) {
        status = tsl_settings_for_record(&settings, options, record->length);
    }
    if (status != TRISLOT_IIR_OK) {
        return status;
    }
    const size_t needed = tsl_block_size(&settings);
    if (!block || size < needed) {
        return TRISLOT_IIR_ERROR_MEMORY;
    }
    if ((uintptr_t)block % sizeof(real) != 0) {
        return TRISLOT_IIR_ERROR_ALIGNMENT;
    }
    for (size_t i = 0; i < needed; i++) {
        ((uint8_t *)block)[i] = 0;
    }
    tsl_fit *fit = block;
    fit->magic = TSL_FIT_MAGIC;
    fit->settings = settings;
    fit->ledger.output_step = REAL_MAX;
    tsl_random_seed(&fit->ledger.random, options->seed);
    const tsl_workspace w = tsl_workspace_of(block, record);
    for (uint32_t i = 0; i < tsl_experiments(&settings); i++) {
        w.ends[i] = i < options->break_count ? options->breaks[i] : record->length;
    }
    for (uint32_t i = 0; i < tsl_inputs(&settings); i++) {
        w.u[i].centre = options->input_offsets ? options->input_offsets[i] : options->input_offset;
    }
    w.y->centre = options->output_offset;
    return TRISLOT_IIR_OK;
}

/* The stages ---------------------------------------------------------------------------------- */

/* Spikes swell the mean absolute error, so that it hardly tells two structures apart. They are
 * compared by the robust likelihood instead. */
TSL_ONE_COPY static tsl_stage begin_explore(tsl_fit *fit, bool warm)
{
    if (fit->settings.loss == TRISLOT_IIR_MAE) {
        fit->settings.loss = TRISLOT_IIR_ROBUST;
    }
    fit->stages.search = (tsl_search){.explore.warm = warm};
    return TSL_STAGE_EXPLORE;
}

static tsl_stage after_explore(tsl_fit *fit, const tsl_workspace *w)
{
    tsl_settings *settings = &fit->settings;
    tsl_ledger *ledger = w->ledger;
    ledger->searched = ledger->window;
    const bool is_final = ledger->window == settings->fitted && !tsl_chooses_plant(settings) &&
                          settings->loss == settings->final_loss;
    settings->loss = settings->final_loss;
    if (settings->external_search && !ledger->hold_poles) {
        tsl_structure structure = w->best->structure;
        structure.nc = structure.nd = 0;
        tsl_candidate_lay_out(settings, w->best, &structure);
        tsl_candidate_clear(w->best, TSL_A);
        w->best->cost = REAL_INFINITY;
        ledger->hold_poles = true;
        return structure.path[0].na > 0 ? TSL_STAGE_EXTERNAL : begin_explore(fit, true);
    }
    if (is_final || tsl_budget_is_spent(w)) {
        return TSL_STAGE_REFIT;
    }
    /* The search's estimates are rough, or on a part of the record. */
    tsl_set_window(w, settings->fitted);
    tsl_candidate_copy(w->trial, w->best);
    w->estimate->job = (tsl_job){.phase = TSL_NEWTON, .threshold = REAL_MAX};
    return TSL_STAGE_WHOLE;
}

/* If the rest of the record fits much worse than the window, or the window showed little, the
 * search was misled and starts again on all of it. */
static tsl_stage after_whole(tsl_fit *fit, const tsl_workspace *w)
{
    tsl_candidate *kept = w->kept;
    const bool misled = w->ledger->searched < w->ledger->window &&
                        (kept->scale > MISLED_ERROR_RATIO * w->best->scale ||
                         kept->scale > UNEXPLAINED_SHARE * w->y->deviation);
    kept->rounding_hurts |= w->best->rounding_hurts;
    tsl_candidate_copy(w->best, kept);
    return misled && !tsl_budget_is_spent(w) ? begin_explore(fit, true) : TSL_STAGE_REFIT;
}

TSL_OWN_FRAME static tsl_stage next_stage(tsl_fit *fit, const tsl_workspace *w, tsl_stage stage)
{
    switch (stage) {
    case TSL_STAGE_SURVEY:
        *w->feedback = (tsl_feedback){0};
        break;
    case TSL_STAGE_FEEDBACK:
        *w->correlation = (tsl_correlator){0};
        break;
    case TSL_STAGE_CORRELATION:
    case TSL_STAGE_EXTERNAL:
        return begin_explore(fit, stage == TSL_STAGE_EXTERNAL);
    case TSL_STAGE_EXPLORE:
        return after_explore(fit, w);
    case TSL_STAGE_WHOLE:
        return after_whole(fit, w);
    case TSL_STAGE_REFIT:
        break;
    case TSL_STAGE_PROCESS:
        tsl_score_start(w);
        break;
    case TSL_STAGE_FIT:
        tsl_score_fit(w);
        break;
    case TSL_STAGE_VALIDATION:
        tsl_score_validation(w);
        tsl_persistence_start(w);
        break;
    case TSL_STAGE_PERSISTENCE:
        tsl_persistence_compare(w);
        break;
    case TSL_STAGE_WHITE_INPUT:
        tsl_persistence_conclude(w);
        tsl_covariance_start(w);
        break;
    case TSL_STAGE_COVARIANCE:
        if (tsl_covariance_continue(w)) {
            return stage;
        }
        *w->rivals = (tsl_rivals){0};
        break;
    case TSL_STAGE_RIVALS:
        if (TSL_CHOOSES && tsl_rivals_continue(w)) {
            return stage;
        }
        tsl_result_write(w);
        break;
    default:
        tsl_diagnose(w);
    }
    return (tsl_stage)(stage + 1);
}

/* False if no pass is under way. */
static bool run_batch(tsl_fit *fit, const tsl_workspace *w)
{
    if (fit->stage == TSL_STAGE_SURVEY) {
        if (fit->status != TRISLOT_IIR_OK || tsl_survey_has_ended(w)) {
            return false;
        }
        fit->status = tsl_survey_batch(w) ? TRISLOT_IIR_OK : TRISLOT_IIR_ERROR_SAMPLE;
    } else if (tsl_pass_has_ended(w)) {
        return false;
    } else if (fit->stage == TSL_STAGE_FIT || fit->stage == TSL_STAGE_VALIDATION) {
        tsl_score_batch(w);
    } else if (fit->stage == TSL_STAGE_PERSISTENCE || fit->stage == TSL_STAGE_WHITE_INPUT) {
        tsl_persistence_batch(w);
    } else if (TSL_CHOOSES && fit->stage == TSL_STAGE_COVARIANCE) {
        tsl_covariance_batch(w);
    } else {
        tsl_normal_batch(w);
    }
    return true;
}

bool tsl_fit_work(void *block, const tsl_workspace *w, uint32_t samples)
{
    tsl_fit *fit = block;
    const tsl_stage stage = (tsl_stage)fit->stage;
    if (run_batch(fit, w)) {
        for (uint32_t batches = samples / TSL_BATCH; batches > 1 && run_batch(fit, w); batches--) {
        }
        return true;
    }
    if (stage >= TSL_STAGE_EXPLORE && stage <= TSL_STAGE_PROCESS && tsl_estimate_continue(w)) {
        return true;
    }
    const bool waits = (stage >= TSL_STAGE_FEEDBACK && stage <= TSL_STAGE_EXPLORE) ||
                       stage == TSL_STAGE_REFIT ||
                       (stage == TSL_STAGE_PROCESS && fit->settings.lags > 0);
    if (waits && fit->jobs != UINT8_MAX) {
        return false;
    }
    fit->jobs = 0;
    fit->stage = (uint8_t)next_stage(fit, w, stage);
    return true;
}

/* The interface ------------------------------------------------------------------------------- */

trislot_iir_status tsl_fit_status(const void *block)
{
    const tsl_fit *fit = block;
    if (!tsl_fit_is_started(block)) {
        return TRISLOT_IIR_ERROR_NOT_STARTED;
    }
    if (fit->status != TRISLOT_IIR_OK || fit->stage == TSL_STAGE_DONE) {
        return (trislot_iir_status)fit->status;
    }
    return fit->stage == TSL_STAGE_EXTERNAL ? TRISLOT_IIR_SEARCH : TRISLOT_IIR_WORKING;
}

trislot_iir_status tsl_fit_check(const void *block, const trislot_iir_record *record)
{
    const trislot_iir_status status = tsl_fit_status(block);
    if (status != TRISLOT_IIR_WORKING && status != TRISLOT_IIR_SEARCH) {
        return status;
    }
    const bool same = tsl_check_record(record) == TRISLOT_IIR_OK &&
                      record->length == ((const tsl_fit *)block)->settings.length;
    return same ? status : TRISLOT_IIR_ERROR_RECORD;
}

trislot_iir_status trislot_iir_result_of(const void *block, uint32_t input, uint32_t experiment,
                                         trislot_iir_model *model)
{
    TSL_USES_BLOCK;
    const trislot_iir_status status = tsl_fit_status(block);
    if (status != TRISLOT_IIR_OK) {
        return status;
    }
    const tsl_workspace w = tsl_workspace_of(block, NULL);
    if (input >= tsl_inputs(w.settings) || experiment >= tsl_experiments(w.settings)) {
        return TRISLOT_IIR_ERROR_INDEX;
    }
    tsl_result_read(&w, input, experiment, model);
    return TRISLOT_IIR_OK;
}

trislot_iir_status trislot_iir_result(const void *block, trislot_iir_model *model)
{
    return trislot_iir_result_of(block, 0, 0, model);
}

/* An external search's budget, if none is given. */
enum {
    EVALUATIONS_PER_VARIABLE = 1200
};

uint32_t trislot_iir_search_size(const void *block)
{
    TSL_USES_BLOCK;
    if (!tsl_fit_is_started(block)) {
        return 0;
    }
    const tsl_workspace w = tsl_workspace_of(block, NULL);
    return w.best->structure.path[0].na + (w.settings->offset == TRISLOT_IIR_OFFSET_AUTO ? 1U : 0U);
}

uint32_t trislot_iir_search_budget(const void *block)
{
    TSL_USES_BLOCK;
    const uint32_t given =
        tsl_fit_is_started(block) ? ((const tsl_fit *)block)->settings.max_evals : 0;
    return given != 0 ? given
                      : EVALUATIONS_PER_VARIABLE * tsl_greater(trislot_iir_search_size(block), 1);
}

/* How long a search will take is not known, so each evaluation covers less of the bar. */
uint32_t trislot_iir_progress(const void *block)
{
    TSL_USES_BLOCK;
    const tsl_fit *fit = block;
    if (!tsl_fit_is_started(block)) {
        return 0;
    }
    if (fit->stage >= TSL_STAGE_FIT) {
        return 100 - (TSL_STAGE_DONE - (uint32_t)fit->stage);
    }
    const real done = (real)fit->ledger.evaluations;
    if (fit->settings.external_search) {
        return (uint32_t)(90 * tsl_min(done / (real)trislot_iir_search_budget(block), 1));
    }
    const real usual = fit->settings.choose_plant ? 50 : (real)(4 * fit->settings.most[0].na + 2);
    return (uint32_t)(90 * (1 - usual / (usual + done)));
}
