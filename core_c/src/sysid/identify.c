#include "identify.h"

#include "refit.h"
#include "restart.h"
#include "select.h"

void tsl_identify_choose(void *block, const tsl_workspace *w, uint32_t samples)
{
    tsl_fit *fit = block;
    bool goes_on = false;
    if (!TSL_CHOOSES) {
        goes_on = fit->stage == TSL_STAGE_EXPLORE && tsl_explore_continue(w, &tsl_plain_moves);
    } else if (fit->stage < TSL_STAGE_EXPLORE) {
        uint32_t batches = samples / TSL_BATCH;
        do {
            goes_on =
                fit->stage == TSL_STAGE_FEEDBACK ? tsl_feedback_batch(w) : tsl_correlation_batch(w);
        } while (goes_on && batches-- > 1);
    } else if (fit->stage == TSL_STAGE_EXPLORE) {
        goes_on =
            tsl_explore_continue(w, w->ledger->hold_poles ? &tsl_plain_moves : &tsl_all_moves);
    } else {
        goes_on = tsl_refit_continue(w, &fit->jobs);
    }
    if (!goes_on) {
        tsl_fit_end_stage(block);
    }
}

trislot_iir_status tsl_identify_step(void *block, const trislot_iir_record *record,
                                     uint32_t samples, tsl_process_stage process)
{
    TSL_USES_BLOCK;
    const trislot_iir_status status = tsl_fit_check(block, record);
    if (status != TRISLOT_IIR_WORKING && status != TRISLOT_IIR_SEARCH) {
        return status;
    }
    const tsl_workspace w = tsl_workspace_of(block, record);
    if (TSL_EXTRAS && w.settings->lags > 0 && !process) {
        return TRISLOT_IIR_ERROR_NOT_LINKED;
    }
    if (tsl_fit_work(block, &w, samples)) {
        return tsl_fit_status(block);
    }
    if (!TSL_EXTRAS || !process || ((const tsl_fit *)block)->stage != TSL_STAGE_PROCESS) {
        tsl_identify_choose(block, &w, samples);
    } else if (!process(&w)) {
        tsl_fit_end_stage(block);
    }
    return tsl_fit_status(block);
}

trislot_iir_status tsl_identify(void *block, size_t size, const trislot_iir_options *options,
                                const trislot_iir_record *record, trislot_iir_model *model,
                                tsl_process_stage process)
{
    trislot_iir_options own = *options;
    own.external_search = false;
    trislot_iir_status status = trislot_iir_start(block, size, &own, record);
    if (status == TRISLOT_IIR_OK) {
        while ((status = tsl_identify_step(block, record, UINT32_MAX, process)) ==
               TRISLOT_IIR_WORKING) {
        }
    }
    return status == TRISLOT_IIR_OK ? trislot_iir_result(block, model) : status;
}

trislot_iir_status trislot_iir_step(void *block, const trislot_iir_record *record, uint32_t samples)
{
    return tsl_identify_step(block, record, samples, NULL);
}

trislot_iir_status trislot_iir_identify(void *block, size_t size,
                                        const trislot_iir_options *options,
                                        const trislot_iir_record *record, trislot_iir_model *model)
{
    return tsl_identify(block, size, options, record, model, NULL);
}
