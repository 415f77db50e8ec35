/* What the tick shares with the work between ticks. */
#ifndef TSL_AUTOTUNE_WORK_H
#define TSL_AUTOTUNE_WORK_H

#include "experiment.h"

#define TSL_LAST_ROUND 2

/* `job` is all that the update and the work both write, and it says whose turn it is. The record,
 * the tuning, the model and the controller belong to the side whose turn it is. */
enum {
    /* The update's turn. */
    TSL_JOB_RECORD,
    TSL_JOB_RECORD_AGAIN, /* or after the last round, refuse */
    TSL_JOB_HAND_OVER,
    TSL_JOB_NO_MEMORY,
    /* The work's. */
    TSL_JOB_START_FIT,
    TSL_JOB_FIT,
    TSL_JOB_START_TUNE,
    TSL_JOB_TUNE
};

static inline uint32_t tsl_job_of(const trislot_autotuner *tuner)
{
    TSL_USES_BLOCK;
    return *(const volatile uint32_t *)&tuner->job;
}

/* No access moves across this. */
static inline void tsl_pass_job(trislot_autotuner *tuner, uint32_t job)
{
    TSL_USES_BLOCK;
    *(volatile uint32_t *)&tuner->job = job;
}

/* Starts to tune for `model`, whose sample time is `stride` ticks. */
trislot_pid_status tsl_start_tuning(const trislot_autotune_options *options, real ms,
                                    uint32_t stride, const trislot_iir_model *model, void *block,
                                    size_t size);

#endif
