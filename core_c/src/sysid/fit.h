/* The stages of a fit. Each file calls only those below it:
 *
 * - the public ways in, which link what they need: identify_process, identify, external
 * - the stages, and the block's layout: fit, block
 * - the estimate of a process model: process
 * - the choice of a structure: refit, select, unstable
 * - the global search within one: restart, explore, seeds
 * - what the caller is told: diagnostics, result, rivals, covariance, persistence, score
 * - the estimate of one structure: criterion, estimate, rounding, normal
 * - passes over the record: predictor, survey, feedback, correlation
 * - what is fitted, and what was asked for: lags, discretise, structure, settings
 *
 * The search never calls the estimator: it posts a job in the block and returns. A board can so
 * load the two as separate files. */
#ifndef TSL_SYSID_FIT_H
#define TSL_SYSID_FIT_H

#include "block.h"

typedef enum {
    TSL_STAGE_SURVEY,
    TSL_STAGE_FEEDBACK,
    TSL_STAGE_CORRELATION,
    TSL_STAGE_EXPLORE,
    TSL_STAGE_EXTERNAL, /* waiting for the caller's optimiser */
    TSL_STAGE_WHOLE,    /* finishing the estimate, on all of the record */
    TSL_STAGE_REFIT,
    TSL_STAGE_PROCESS,
    TSL_STAGE_FIT,
    TSL_STAGE_VALIDATION,
    TSL_STAGE_PERSISTENCE,
    TSL_STAGE_WHITE_INPUT,
    TSL_STAGE_COVARIANCE,
    TSL_STAGE_RIVALS,
    TSL_STAGE_RESULT,
    TSL_STAGE_DONE
} tsl_stage;

enum {
    TSL_FIT_MAGIC = 0x52494900 + sizeof(real)
};

static inline bool tsl_fit_is_started(const void *block)
{
    return block && (uintptr_t)block % sizeof(real) == 0 &&
           ((const tsl_fit *)block)->magic == TSL_FIT_MAGIC;
}

/* What trislot_iir_step would return, had it nothing to do. */
trislot_iir_status tsl_fit_status(const void *block);

/* The same, or an error if this is not the fit's record. */
trislot_iir_status tsl_fit_check(const void *block, const trislot_iir_record *record);

/* Does a slice of the work that every fit has. False if instead the stage waits for a part that
 * may not be linked: the tests before the search, the search, a process model, or the refit. */
bool tsl_fit_work(void *block, const tsl_workspace *w, uint32_t samples);

/* Such a part has nothing more to do, or is left out. */
static inline void tsl_fit_end_stage(void *block)
{
    ((tsl_fit *)block)->jobs = UINT8_MAX;
}

#endif
