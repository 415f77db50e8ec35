/* The work between ticks: fit the record, tune for the model, and judge whether that is enough. */
#include "../filter/confidence.h"
#include "../sysid/brief.h"
#include "experiment.h"

enum {
    WORK_SLICE = 64, /* samples */
    /* It serves a PID. With a quiet sensor, higher orders would fit the plant's curves and the
     * record's aliasing, by poles that are not there. */
    WORK_MOST_ORDER = 3,
    WORK_DELAY_SLACK = 2, /* samples, for the hold and for rounding */
    WORK_LAST_ROUND = 2
};

/* The loop's gain is about 1 - 1 / Ms. If doubt about the model costs more of it than this share,
 * a longer record is worth its time. */
#define WORK_COST_OF_DOUBT REAL(0.15)
/* Of the reading's deviation, in the first record. A curved actuator leaves less. */
#define WORK_MISFIT REAL(0.07)
#define WORK_NOISE_MARGIN REAL(1.5) /* for the errors of both estimates */

/* A single reading is taken before its drive is applied. So the fit is given the readings one
 * sample early, and cannot choose a plant that answers at once. */
static uint32_t work_known_delay(const trislot_autotuner *tuner)
{
    return tuner->record.stride == 1;
}

static trislot_iir_record work_record(const trislot_autotuner *tuner)
{
    const trislot_autotune_record *record = &tuner->record;
    const uint32_t delay = work_known_delay(tuner);
    return (trislot_iir_record){
        .u = record->u, .y = record->y + delay, .length = record->length - delay};
}

static uint32_t work_refuse(const trislot_autotuner *tuner)
{
    return tuner->experiment.round < WORK_LAST_ROUND ? TSL_JOB_RECORD_AGAIN : TSL_JOB_REFUSE;
}

static uint32_t work_start_fit(trislot_autotuner *tuner, void *block, size_t size)
{
    if (!block || size < TRISLOT_AUTOTUNE_SIZE || (uintptr_t)block % sizeof(real)) {
        return TSL_JOB_NO_MEMORY;
    }
    const trislot_iir_record record = work_record(tuner);
    tuner->pid_status = TRISLOT_PID_ERROR_UNTRUSTED;
    return tsl_brief_start(block, size, &record, WORK_MOST_ORDER, 0, record.length / 4)
               ? work_refuse(tuner)
               : TSL_JOB_FIT;
}

/* For a model that has been packed into the block. */
static void work_add_delay(trislot_iir_model *model, real *block, uint32_t delay)
{
    model->filter.delay += delay;
    model->lead_length += delay;
    trislot_iir_filter rival;
    for (uint32_t i = 0; tsl_find_rival(model, i, &rival); i++) {
        block[rival.b - block - TSL_RIVAL_TERMS + TSL_RIVAL_DELAY] += (real)delay;
    }
}

static uint32_t work_fit(trislot_autotuner *tuner, void *block)
{
    const trislot_iir_record record = work_record(tuner);
    const trislot_iir_status status = tsl_brief_step(block, &record, WORK_SLICE);
    if (status == TRISLOT_IIR_WORKING) {
        return TSL_JOB_FIT;
    }
    if (status) {
        return work_refuse(tuner);
    }
    tuner->model_reals = tsl_brief_result(block, &tuner->model);
    work_add_delay(&tuner->model, block, work_known_delay(tuner));
    return TSL_JOB_START_TUNE;
}

/* The model, with what the experiment knows and the record does not show. */
static trislot_iir_model work_plant(const trislot_autotuner *tuner)
{
    trislot_iir_model plant = tuner->model;
    /* The probe has found the sign, even if the record is too short to bound the gain. */
    plant.gain.low = plant.gain.high = plant.gain.value;
    /* A quiet sensor rests on one step at each peak, which is no rail. */
    plant.warnings &= tuner->experiment.was_quiet ? ~(uint32_t)TRISLOT_IIR_SATURATED : UINT32_MAX;
    /* The controller meets the noise of single readings, where the record has their means. */
    if (tuner->record.stride > 1) {
        plant.noise.nb = 1;
        plant.noise.na = 0;
        plant.noise_deviation = tsl_max(plant.noise_deviation, tuner->experiment.recorded_noise);
    }
    plant.noise_deviation = tsl_max(plant.noise_deviation, REAL_MIN);
    return plant;
}

/* Whether the model leaves more unexplained than the sensor's noise and a slight misfit. Over a few
 * cycles, a disturbance that moves the relay can pass for part of the plant. */
static bool work_is_disturbed(const trislot_autotuner *tuner)
{
    const trislot_autotune_record *record = &tuner->record;
    const trislot_iir_model *model = &tuner->model;
    const real count = (real)record->length;
    real sum = 0;
    real squares = 0;
    for (uint32_t k = 0; k < record->length; k++) {
        const real error = record->y[k] - tuner->options.setpoint;
        sum += error;
        squares += error * error;
    }
    const real total = squares - sum * sum / count;
    const real share = 1 - model->fit / 100;
    const real misfit = WORK_MISFIT * (real)(1U << tuner->experiment.round);
    const real noise = WORK_NOISE_MARGIN * tuner->experiment.recorded_noise;
    return share * share * total >
           tsl_max(misfit * misfit * total, noise * noise * count / (real)record->stride);
}

/* The plant has the sign that the probe found, and each leg of the relay outlasts its dead time. */
static bool work_fits_experiment(const trislot_autotuner *tuner)
{
    const uint32_t half_period = tuner->experiment.recorded_period / 2 / tuner->record.stride;
    return tuner->tuning.gains.ki * tuner->experiment.sign > 0 &&
           tuner->model.filter.delay <= half_period + WORK_DELAY_SLACK;
}

static uint32_t work_judge(trislot_autotuner *tuner)
{
    const trislot_tuning *tuning = &tuner->tuning;
    if (!tuner->pid_status && !work_fits_experiment(tuner)) {
        tuner->pid_status = TRISLOT_PID_ERROR_UNTRUSTED;
    }
    if (tuner->pid_status) {
        return work_refuse(tuner);
    }
    const real cost = 1 - (1 - 1 / tuning->margins.ms) / (1 - 1 / tuning->most.ms);
    const bool is_poor = cost > WORK_COST_OF_DOUBT || work_is_disturbed(tuner);
    if (is_poor && tuner->experiment.round < WORK_LAST_ROUND) {
        return TSL_JOB_RECORD_AGAIN;
    }
    trislot_pid_retune(&tuner->controller, &tuning->gains);
    tuner->controller.setpoint_weight =
        trislot_pid_setpoint_weight(&tuning->gains, tuning->margins.crossover);
    return TSL_JOB_HAND_OVER;
}

static uint32_t work_tune(trislot_autotuner *tuner, real *block, size_t size, bool starts)
{
    const trislot_iir_model plant = work_plant(tuner);
    real *rest = block + tuner->model_reals;
    if (starts) {
        const trislot_tune_options options = tsl_tune_options_of(tuner);
        size -= tuner->model_reals * sizeof(real);
        tuner->pid_status = trislot_tune_model_start(rest, size, &options, &plant);
        return tuner->pid_status ? work_refuse(tuner) : TSL_JOB_TUNE;
    }
    tuner->pid_status = trislot_tune_model_step(rest, &plant, &tuner->tuning);
    return tuner->pid_status == TRISLOT_PID_WORKING ? TSL_JOB_TUNE : work_judge(tuner);
}

bool trislot_autotune_work(trislot_autotuner *tuner, void *block, size_t size)
{
    uint32_t job = tsl_job_of(tuner);
    if (job < TSL_JOB_START_FIT || trislot_autotune_status_of(tuner) != TRISLOT_AUTOTUNE_RUNNING) {
        return false;
    }
    if (job == TSL_JOB_START_FIT) {
        job = work_start_fit(tuner, block, size);
    } else if (job == TSL_JOB_FIT) {
        job = work_fit(tuner, block);
    } else {
        job = work_tune(tuner, block, size, job == TSL_JOB_START_TUNE);
    }
    tsl_pass_job(tuner, job);
    return true;
}

/* Fails to compile unless the block leaves a model's arrays 200 reals beside the tuning. */
typedef char
    work_size_is_enough[TRISLOT_TUNE_SIZE(WORK_MOST_ORDER, WORK_MOST_ORDER) + 200 * sizeof(real) <=
                                TRISLOT_AUTOTUNE_SIZE
                            ? 1
                            : -1];
