/* The interface of tuning: its defaults and its checks. tuner.h describes the method. */
#include "tuner.h"

#define TUNE_DEFAULT_MS REAL(1.6)
#define TUNE_LEAST_MS REAL(1.05)
#define TUNE_MOST_SWING_COST 100
#define TUNE_MOST_MS 4
#define TUNE_MOST_TIME REAL(1e12) /* and its inverse the least: the gains then stay in range */
#define TUNE_MOST_RATIO 1000      /* between the two sample times */
#define TUNE_SAME_RATE REAL(1e-4) /* rates that differ by this share are the same */
#define TUNE_USUAL_SLICES 250     /* that take the progress 63% of its way */

size_t trislot_tune_size(const trislot_iir_filter *plant)
{
    return TRISLOT_TUNE_SIZE(plant->nb, plant->na);
}

static real tune_or_default(real value, real fallback)
{
    return value == 0 ? fallback : value;
}

/* Fills in the defaults, and the view that follows from them. */
static trislot_pid_status tune_check(trislot_tune_options *options, const trislot_iir_model *model,
                                     tsl_plant_view *view)
{
    const bool has_noise = tsl_is_within(model->noise_deviation, REAL_MIN, REAL_MAX);
    const bool lacks_unit = options->loop_sample_time != 0 && options->sample_time == 0;
    options->ms = tune_or_default(options->ms, TUNE_DEFAULT_MS);
    options->sample_time = tune_or_default(options->sample_time, 1);
    options->loop_sample_time = tune_or_default(options->loop_sample_time, options->sample_time);
    const real ratio = options->loop_sample_time / options->sample_time;
    *view = (tsl_plant_view){tsl_abs(ratio - 1) < TUNE_SAME_RATE ? 1 : ratio, REAL_INFINITY};
    if (options->kind != TRISLOT_TUNE_PI && options->kind != TRISLOT_TUNE_PID) {
        return TRISLOT_PID_ERROR_KIND;
    }
    if (!tsl_is_within(options->ms, TUNE_LEAST_MS, TUNE_MOST_MS)) {
        return TRISLOT_PID_ERROR_MS;
    }
    if (!tsl_is_within(options->sample_time, 1 / TUNE_MOST_TIME, TUNE_MOST_TIME)) {
        return TRISLOT_PID_ERROR_SAMPLE_TIME;
    }
    if (lacks_unit ||
        !(tsl_max(1 / ratio, ratio) < TUNE_MOST_RATIO * (1 + TUNE_SAME_RATE) && ratio > 0)) {
        return TRISLOT_PID_ERROR_LOOP_SAMPLE_TIME;
    }
    if (options->drive_noise != 0 && !(options->drive_noise > 0 && has_noise)) {
        return TRISLOT_PID_ERROR_DRIVE_NOISE;
    }
    options->drive_noise = tune_or_default(options->drive_noise, REAL_INFINITY);
    tsl_plant plant;
    return tsl_plant_from(model, 0, view, &plant);
}

trislot_pid_status trislot_tune_model_start(void *block, size_t size,
                                            const trislot_tune_options *options,
                                            const trislot_iir_model *model)
{
    TSL_USES_BLOCK;
    trislot_tune_options checked = *options;
    tsl_plant_view view;
    const trislot_pid_status status = tune_check(&checked, model, &view);
    if (status) {
        return status;
    }
    if (!block || size < trislot_tune_size(&model->filter)) {
        return TRISLOT_PID_ERROR_MEMORY;
    }
    if ((uintptr_t)block % sizeof(real)) {
        return TRISLOT_PID_ERROR_ALIGNMENT;
    }
    tsl_tuner *tuner = block;
    *tuner = (tsl_tuner){.options = checked, .limits.view = view};
    tuner->limits.swing_cost = tsl_clamp(options->swing_cost, 0, TUNE_MOST_SWING_COST);
    tsl_tuner_start(tuner, model);
    return TRISLOT_PID_OK;
}

trislot_pid_status trislot_tune_model_step(void *block, const trislot_iir_model *model,
                                           trislot_tuning *tuning)
{
    TSL_USES_BLOCK;
    tsl_tuner *tuner = block;
    const trislot_pid_status status = tsl_tuner_step(tuner, model);
    if (status == TRISLOT_PID_OK || status == TRISLOT_PID_ERROR_UNTRUSTED) {
        *tuning = tuner->result;
    }
    return status;
}

uint32_t trislot_tune_progress(const void *block)
{
    TSL_USES_BLOCK;
    const tsl_tuner *tuner = block;
    const real left = tsl_exp((real)(int32_t)tuner->slices / -TUNE_USUAL_SLICES);
    return tsl_tuner_has_ended(tuner) ? 100 : (uint32_t)(int32_t)(99 * (1 - left));
}

trislot_pid_status trislot_tune_model(void *block, size_t size, const trislot_tune_options *options,
                                      const trislot_iir_model *model, trislot_tuning *tuning)
{
    trislot_pid_status status = trislot_tune_model_start(block, size, options, model);
    if (status == TRISLOT_PID_OK) {
        do {
            status = trislot_tune_model_step(block, model, tuning);
        } while (status == TRISLOT_PID_WORKING);
    }
    return status;
}

trislot_pid_status trislot_tune(void *block, size_t size, const trislot_tune_options *options,
                                const trislot_iir_filter *plant, trislot_tuning *tuning)
{
    return trislot_tune_model(block, size, options, &(trislot_iir_model){.filter = *plant}, tuning);
}

trislot_pid_status trislot_tune_start(void *block, size_t size, const trislot_tune_options *options,
                                      const trislot_iir_filter *plant)
{
    return trislot_tune_model_start(block, size, options, &(trislot_iir_model){.filter = *plant});
}

trislot_pid_status trislot_tune_step(void *block, const trislot_iir_filter *plant,
                                     trislot_tuning *tuning)
{
    return trislot_tune_model_step(block, &(trislot_iir_model){.filter = *plant}, tuning);
}

/* Fails to compile if TRISLOT_TUNE_SIZE is too small. Both sides are linear in the orders. */
typedef char tune_size_is_enough[TSL_TUNER_BYTES(0, 0) <= TRISLOT_TUNE_SIZE(0, 0) &&
                                         TSL_TUNER_BYTES(1, 1) - TSL_TUNER_BYTES(0, 0) ==
                                             TRISLOT_TUNE_SIZE(1, 1) - TRISLOT_TUNE_SIZE(0, 0)
                                     ? 1
                                     : -1];
