/* The experiment, which needs no model:
 *
 *   listen    at `start`, to the noise;
 *   probe     with a rising drive, until the reading moves. That gives the sign and a time scale;
 *   climb     to the setpoint, with as much drive as the response so far shows to be safe;
 *   relay     about the setpoint. It is recorded, and holds the plant while the work is done;
 *   regulate  with the new controller.
 *
 * From the probe on, the run is a series of legs. Each drives the reading toward one side of the
 * setpoint. A position is the reading less the setpoint, counted positive on that side. */
#ifndef TSL_AUTOTUNE_EXPERIMENT_H
#define TSL_AUTOTUNE_EXPERIMENT_H

#include "../../include/trislot_autotune.h"
#include "../linalg/bounds.h"

enum {
    TSL_LISTEN,
    TSL_PROBE,
    TSL_CLIMB,
    TSL_RELAY,
    TSL_REGULATE
};

/* `job` is all that the update and the work both write, and it says whose turn it is. The record,
 * the tuning, the model and the controller belong to the side whose turn it is. */
enum {
    /* The update's turn. */
    TSL_JOB_RECORD,
    TSL_JOB_RECORD_AGAIN,
    TSL_JOB_HAND_OVER,
    TSL_JOB_REFUSE,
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

/* It keeps the overshoot from cold to a few percent, for about as much more error after a load. */
#define TSL_SWING_COST 1

static inline trislot_tune_options tsl_tune_options_of(const trislot_autotuner *tuner)
{
    const trislot_autotune_options *options = &tuner->options;
    const real stride = (real)tsl_greater(tuner->record.stride, 1);
    return (trislot_tune_options){.kind = options->pi ? TRISLOT_TUNE_PI : TRISLOT_TUNE_PID,
                                  .ms = options->ms,
                                  .sample_time = stride * options->sample_time,
                                  .loop_sample_time = options->sample_time,
                                  .drive_noise = options->drive_noise,
                                  .swing_cost = TSL_SWING_COST};
}

#endif
