#include "fit.h"

#include "estimate.h"

enum {
    FIT_MAGIC = 0x52494900 + sizeof(real)
};

trislot_iir_status tsl_fit_start(tsl_workspace *w, void *block, size_t size,
                                 const tsl_settings *settings)
{
    const size_t needed = tsl_block_size(settings);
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
    fit->magic = FIT_MAGIC;
    fit->settings = *settings;
    fit->ledger.status = TRISLOT_IIR_WORKING;
    tsl_view(w, block, NULL);
    w->ends[tsl_experiments(settings) - 1] = settings->length;
    return TRISLOT_IIR_OK;
}

trislot_iir_status tsl_fit_status(const void *block)
{
    const tsl_fit *fit = block;
    return block && (uintptr_t)block % sizeof(real) == 0 && fit->magic == FIT_MAGIC
               ? (trislot_iir_status)fit->ledger.status
               : TRISLOT_IIR_ERROR_NOT_STARTED;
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

static void take_decision(const tsl_workspace *w, const tsl_stage *stage)
{
    tsl_ledger *ledger = w->ledger;
    if (stage->decide(w)) {
        ledger->turn = (uint8_t)(ledger->turn + (ledger->turn < UINT8_MAX));
        return;
    }
    ledger->stage++;
    ledger->turn = 0;
    for (size_t i = 0; i < sizeof(tsl_stage_state); i++) {
        ((uint8_t *)w->state)[i] = 0;
    }
    if (!stage[1].decide) {
        ledger->status = TRISLOT_IIR_OK;
    }
}

trislot_iir_status tsl_fit_step(void *block, const trislot_iir_record *record, uint32_t samples,
                                const tsl_stage *stages, const tsl_process_parts *process)
{
    TSL_USES_BLOCK;
    const trislot_iir_status status = tsl_fit_check(block, record);
    if (status != TRISLOT_IIR_WORKING && status != TRISLOT_IIR_SEARCH) {
        return status;
    }
    tsl_workspace w;
    tsl_view(&w, block, record);
    w.process = process;
    if (TSL_EXTRAS && w.settings.lags > 0 && !process) {
        return TRISLOT_IIR_ERROR_NOT_LINKED;
    }
    w.ledger->status = TRISLOT_IIR_WORKING;
    const tsl_stage *stage = stages + w.ledger->stage;
    if (w.pass->rows > 0) {
        uint32_t batches = samples / TSL_BATCH;
        do {
            stage->batch(&w);
            tsl_pass_advance(&w);
        } while (w.pass->rows > 0 && batches-- > 1);
    } else if (!tsl_estimate_continue(&w)) {
        take_decision(&w, stage);
    }
    return (trislot_iir_status)w.ledger->status;
}
