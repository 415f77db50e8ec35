/* The interface of tuning: its defaults and its checks. tuner.h describes the method. */
#include "tuner.h"
#include "verdict.h"

#define TUNE_LEAST_MS REAL(1.05)
#define TUNE_MOST_MS 4
#define TUNE_MOST_SWING_COST 100
#define TUNE_MOST_TIME REAL(1e12) /* and its inverse the least: the gains then stay in range */
#define TUNE_SAME_RATE REAL(1e-4) /* rates that differ by this share are the same */
#define TUNE_MOST_RATIO (1000 * (1 + TUNE_SAME_RATE)) /* between the two sample times */
#define TUNE_SCALED_B REAL(1e-6) /* B(1) is scaled to it, so that slow poles overflow no square */
#define TUNE_USUAL_SLICES 200    /* that take the progress half way */

size_t trislot_tune_size(const trislot_iir_filter *plant)
{
    return TRISLOT_TUNE_SIZE(plant->nb, plant->na);
}

/* Fills in the default. False if the option is out of range. */
TSL_ONE_COPY static bool tune_settle(real *option, real fallback, real low, real high)
{
    *option = *option == 0 ? fallback : *option;
    return tsl_is_within(*option, low, high);
}

/* Fills in the defaults, and the ratio of the two sample times. */
static trislot_pid_status tune_check(trislot_tune_options *options, real noise, real *ratio)
{
    *ratio = options->loop_sample_time == 0 ? 1 : options->loop_sample_time / options->sample_time;
    if (options->kind != TRISLOT_TUNE_PI && options->kind != TRISLOT_TUNE_PID) {
        return TRISLOT_PID_ERROR_KIND;
    }
    if (!tune_settle(&options->ms, TSL_DEFAULT_MS, TUNE_LEAST_MS, TUNE_MOST_MS)) {
        return TRISLOT_PID_ERROR_MS;
    }
    if (!tune_settle(&options->sample_time, 1, 1 / TUNE_MOST_TIME, TUNE_MOST_TIME)) {
        return TRISLOT_PID_ERROR_SAMPLE_TIME;
    }
    if (!tune_settle(ratio, 0, 1 / TUNE_MOST_RATIO, TUNE_MOST_RATIO) ||
        !tune_settle(&options->loop_sample_time, options->sample_time, 0, REAL_MAX)) {
        return TRISLOT_PID_ERROR_LOOP_SAMPLE_TIME;
    }
    *ratio = tsl_abs(*ratio - 1) < TUNE_SAME_RATE ? 1 : *ratio;
    const real least = tune_settle(&noise, 0, REAL_MIN, REAL_MAX) ? 0 : REAL_INFINITY;
    return tune_settle(&options->drive_noise, REAL_INFINITY, least, REAL_INFINITY)
               ? TRISLOT_PID_OK
               : TRISLOT_PID_ERROR_DRIVE_NOISE;
}

trislot_pid_status trislot_tune_model_start(void *block, size_t size,
                                            const trislot_tune_options *options,
                                            const trislot_iir_model *model)
{
    TSL_USES_BLOCK;
    trislot_tune_options checked = *options;
    tsl_plant plant;
    trislot_pid_status status = tune_check(&checked, model->noise_deviation, &plant.view.ratio);
    status = status ? status : tsl_plant_from(&plant, model, 0);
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
    tsl_fill(block, 0, (sizeof *tuner + sizeof(tsl_load)) / sizeof(real));
    plant.view.trusted_to = REAL_INFINITY;
    plant.view.scale = TUNE_SCALED_B / plant.b.shifted[0];
    tuner->view = plant.view;
    tuner->options = checked;
    tuner->rating.noise_limit = checked.drive_noise;
    tuner->rating.swing_cost = tsl_clamp(checked.swing_cost, 0, TUNE_MOST_SWING_COST);
    tsl_judge_model(&plant, &tuner->result);
    tsl_tuner_begin(tuner);
    return TRISLOT_PID_OK;
}

trislot_pid_status trislot_tune_model_step(void *block, const trislot_iir_model *model,
                                           trislot_tuning *tuning)
{
    TSL_USES_BLOCK;
    tsl_tuner *tuner = block;
    if (tuner->phase == TSL_TUNER_ENDED || tuner->phase > TSL_TUNER_CONCLUDE) {
        return TRISLOT_PID_ERROR_NOT_STARTED;
    }
    trislot_pid_status status = tsl_tuner_step(tuner, model);
    /* A refusal of the model itself comes at once. */
    const bool is_judged = tuner->slices++ == 0 || status == TRISLOT_PID_OK;
    if (is_judged && !tuner->options.force && tsl_is_untrusted(&tuner->result)) {
        status = TRISLOT_PID_ERROR_UNTRUSTED;
    }
    if (status == TRISLOT_PID_OK || status == TRISLOT_PID_ERROR_UNTRUSTED) {
        *tuning = tuner->result;
        tuning->warnings &= status ? TSL_TUNE_REFUSALS : UINT32_MAX;
    }
    tuner->phase = status == TRISLOT_PID_WORKING ? tuner->phase : TSL_TUNER_ENDED;
    return status;
}

uint32_t trislot_tune_progress(const void *block)
{
    TSL_USES_BLOCK;
    const tsl_tuner *tuner = block;
    const real left = 99 * TUNE_USUAL_SLICES / (real)(int32_t)(TUNE_USUAL_SLICES + tuner->slices);
    return tuner->phase == TSL_TUNER_ENDED ? 100 : (uint32_t)(99 - (int32_t)left);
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

/* Fails to compile if TRISLOT_TUNE_SIZE is too small. It grows faster with each order. */
typedef char tune_size_is_enough[sizeof(tsl_tuner) + TSL_LOAD_BYTES(1, 0) <= TRISLOT_TUNE_SIZE(1, 0)
                                     ? 1
                                     : -1];
