/* The work between ticks: fit the record, tune for the model, and judge whether that is enough. */
#include "work.h"

#include "../control/tuner.h"
#include "../sysid/brief.h"

enum {
    WORK_SLICE = 64, /* samples */
    /* It serves a PID. With a quiet sensor, higher orders would fit the plant's curves and the
     * record's aliasing, by poles that are not there. A servo's third pole would fit its friction.
     */
    WORK_MOST_ORDER = 3,
    WORK_SERVO_ORDER = 2,
    WORK_FLAT = 5, /* A flat peak in one sample of so many is the end of the sensor's range. */
    WORK_DELAY_SLACK = 2 /* samples, for the hold and for rounding */
};

/* It keeps the overshoot from cold to a few percent, for about as much more error after a load. */
#define WORK_SWING_COST 1
/* The loop's gain is about 1 - 1 / Ms. If doubt about the model costs more of it than this share,
 * a longer record is worth its time. */
#define WORK_COST_OF_DOUBT REAL(0.15)
/* Of the reading's deviation, in the first record. A curved actuator leaves less. */
#define WORK_MISFIT REAL(0.07)
#define WORK_LEAST_DECAY REAL(0.5)  /* A damping ratio of 0.1 gives over 2. */
#define WORK_NOISE_MARGIN REAL(1.5) /* for the errors of both estimates */
/* A dead band must fit so many times better than Coulomb friction, as it gives the bolder gains. */
#define WORK_DEAD_BAND_ODDS 4
#define WORK_GAIN_SLACK REAL(1.2) /* for the errors of the bias and of the model's static gain */

/* Takes `friction` off the size of each drive, and adds `braking` to it from the start of each leg
 * until the plant turns, which the reading shows after the model's delay. */
static void work_correct_drive(trislot_autotuner *tuner, real friction, real braking)
{
    const tsl_experiment *run = &tuner->experiment;
    trislot_autotune_record *record = &tuner->record;
    real toward = 0;
    real worst = 0;
    for (uint32_t k = 0, braked = 0; k < record->length; k++) {
        const real direction = tsl_with_sign_of(record->u[k] - run->options.start, 1);
        const real reading = record->y[tsl_lesser(k + tuner->delay, record->length) - 1];
        const real position = direction * run->sign * reading;
        record->u[k] -= direction * friction;
        if (direction != toward) {
            toward = direction;
            worst = position;
            braked = k;
        }
        for (; position < worst && braked < k; braked++) {
            record->u[braked] += toward * braking;
        }
        worst = tsl_min(worst, position);
    }
}

static uint32_t work_start_fit(trislot_autotuner *tuner, const trislot_iir_record *record,
                               void *block, size_t size)
{
    if (!block || size < TRISLOT_AUTOTUNE_SIZE || (uintptr_t)block % sizeof(real)) {
        return TSL_JOB_NO_MEMORY;
    }
    if (tuner->fits++ == 0) {
        tuner->delay = 1;
        work_correct_drive(tuner, tuner->friction, 0);
    }
    /* A controller reads before it drives, and no leg turns the reading within the dead time. */
    const uint32_t most_delay =
        tsl_lesser(tuner->most_delay / tuner->record.stride + WORK_DELAY_SLACK, record->length / 2);
    const uint32_t order = tuner->friction > 0 ? WORK_SERVO_ORDER : WORK_MOST_ORDER;
    const bool has_failed = tsl_brief_start(block, size, record, order, 1, most_delay);
    return has_failed ? TSL_JOB_RECORD_AGAIN : TSL_JOB_FIT;
}

/* A servo's relay reverses it, so that friction takes part of the drive. A linear model would fit
 * that well, with too little gain. The probe has measured the friction, but not its kind: a dead
 * band always weakens the drive, and Coulomb friction helps it to brake. So each is fitted in turn,
 * and the first again if it was the better. Returns whether the record is to be fitted again. */
static bool work_tries_other_friction(trislot_autotuner *tuner, real misfit)
{
    const bool is_first = tuner->fits == 1 && tuner->friction > 0;
    if (is_first) {
        /* Taps of opposite signs make a lead, by which a dead band can pass for braking. */
        const trislot_iir_filter *plant = &tuner->model.filter;
        tuner->misfit = plant->b[0] * plant->b[plant->nb - 1] < 0 ? 1 : misfit;
        tuner->delay = plant->delay;
    } else if (tuner->fits != 2 || misfit < WORK_DEAD_BAND_ODDS * tuner->misfit) {
        return false;
    }
    work_correct_drive(tuner, 0, 2 * (is_first ? tuner->friction : -tuner->friction));
    return true;
}

/* Whether the model leaves more unexplained than the sensor's noise and a slight misfit. Over a few
 * cycles, a disturbance that moves the relay can pass for part of the plant. A longer record may
 * leave more, but not if its peaks are cut off, which hides gain. */
static bool work_is_disturbed(const trislot_autotuner *tuner, real misfit)
{
    const tsl_experiment *run = &tuner->experiment;
    const trislot_autotune_record *record = &tuner->record;
    const real count = (real)record->length;
    real sum = 0;
    real squares = 0;
    real peak = 0;
    uint32_t flat = 0;
    for (uint32_t k = 0; k < record->length; k++) {
        const real error = record->y[k] - run->options.setpoint;
        sum += error;
        squares += error * error;
        flat = run->outward * error > peak ? 0 : flat + (run->outward * error == peak);
        peak = tsl_max(peak, run->outward * error);
    }
    const uint32_t rounds = WORK_FLAT * flat < record->length ? 1U + run->round : 1;
    const real noise = WORK_NOISE_MARGIN * tuner->noise / misfit;
    return misfit > WORK_MISFIT * (real)rounds &&
           (squares - sum * sum / count) * (real)record->stride > noise * noise * count;
}

/* A lone pair of complex poles may be no more than the relay's own swing, and the first record is
 * too short to tell. If they hardly decay, they can fit a swing that the drive did not cause. */
static bool work_rings(const trislot_autotuner *tuner)
{
    const real *a = tuner->model.filter.a;
    const bool is_undamped = (1 - a[2]) * (real)tuner->record.length < WORK_LEAST_DECAY;
    return (is_undamped || !tuner->experiment.round) && a[1] * a[1] < 4 * a[2];
}

static uint32_t work_fit(trislot_autotuner *tuner, const trislot_iir_record *record, void *block)
{
    trislot_iir_model *model = &tuner->model;
    const trislot_iir_status status = tsl_brief_step(block, record, WORK_SLICE);
    if (status) {
        return status == TRISLOT_IIR_WORKING ? TSL_JOB_FIT : TSL_JOB_RECORD_AGAIN;
    }
    tuner->model_reals = tsl_brief_result(block, model);
    const real misfit = 1 - model->fit / 100; /* of the reading's deviation */
    if (work_tries_other_friction(tuner, misfit)) {
        return TSL_JOB_START_FIT;
    }
    /* The controller meets the noise of single readings, where the record has their means. */
    model->noise.nb = 1;
    model->noise.na = 0;
    model->noise_deviation = tsl_max(model->noise_deviation, tuner->noise) + REAL_MIN;
    const bool is_poor =
        (model->filter.na == 2 && work_rings(tuner)) || work_is_disturbed(tuner, misfit);
    return is_poor ? TSL_JOB_RECORD_AGAIN : TSL_JOB_START_TUNE;
}

/* Backlash takes its width off each of the relay's steps. The model then fits well, but has only a
 * share of the gain. The move shows the whole gain, unless the plant curves, so it is believed only
 * as far as backlash could explain it. That share of 1 - 1 / Ms keeps Ms for either gain. */
static real work_ms(const trislot_autotuner *tuner)
{
    const trislot_autotune_options *options = &tuner->experiment.options;
    const trislot_iir_filter *plant = &tuner->model.filter;
    real b = 0;
    real a = 0;
    for (uint32_t k = 0; k <= WORK_MOST_ORDER; k++) {
        b += k < plant->nb ? plant->b[k] : 0;
        a += k <= plant->na ? plant->a[k] : 0;
    }
    const real seen = tuner->holding * b / a;
    const real least = 1 - TSL_MOST_PLAY * (options->high - options->low) / tuner->swing;
    const real share = WORK_GAIN_SLACK * tsl_max(seen, least);
    const real ms = options->ms > 0 ? options->ms : TSL_DEFAULT_MS;
    return seen > 0 && share < 1 ? 1 / (1 - share * (1 - 1 / ms)) : ms;
}

trislot_pid_status tsl_start_tuning(const trislot_autotune_options *options, real ms,
                                    uint32_t stride, const trislot_iir_model *model, void *block,
                                    size_t size)
{
    const trislot_tune_options tuning = {.kind = options->pi ? TRISLOT_TUNE_PI : TRISLOT_TUNE_PID,
                                         .ms = ms,
                                         .sample_time = (real)stride * options->sample_time,
                                         .loop_sample_time = options->sample_time,
                                         .drive_noise = options->drive_noise,
                                         .swing_cost = WORK_SWING_COST};
    return trislot_tune_model_start(block, size, &tuning, model);
}

static uint32_t work_tune(trislot_autotuner *tuner, real *block)
{
    const tsl_experiment *run = &tuner->experiment;
    trislot_tuning *tuning = &tuner->tuning;
    const trislot_pid_status status = trislot_tune_model_step(block, &tuner->model, tuning);
    if (status == TRISLOT_PID_WORKING) {
        return TSL_JOB_TUNE;
    }
    const real kept = (1 - 1 / tuning->margins.ms) / (1 - 1 / tuning->most.ms);
    const bool is_in_doubt = kept < 1 - WORK_COST_OF_DOUBT && run->round < TSL_LAST_ROUND;
    if (status || is_in_doubt || tuning->gains.ki * run->sign <= 0) {
        return TSL_JOB_RECORD_AGAIN;
    }
    trislot_pid_retune(&tuner->controller, &tuning->gains);
    tuner->controller.setpoint_weight =
        trislot_pid_setpoint_weight(&tuning->gains, tuning->margins.crossover);
    return TSL_JOB_HAND_OVER;
}

trislot_autotune_status trislot_autotune_status_of(const trislot_autotuner *tuner)
{
    TSL_USES_BLOCK;
    return *(const volatile trislot_autotune_status *)&tuner->status;
}

bool trislot_autotune_work(trislot_autotuner *tuner, void *block, size_t size)
{
    const tsl_experiment *run = &tuner->experiment;
    uint32_t job = tsl_job_of(tuner);
    if (job < TSL_JOB_START_FIT || trislot_autotune_status_of(tuner) != TRISLOT_AUTOTUNE_RUNNING) {
        return false;
    }
    const trislot_iir_record record = {
        .u = tuner->record.u, .y = tuner->record.y, .length = tuner->record.length};
    if (job == TSL_JOB_START_FIT) {
        job = work_start_fit(tuner, &record, block, size);
    } else if (job == TSL_JOB_FIT) {
        job = work_fit(tuner, &record, block);
    } else if (job == TSL_JOB_START_TUNE) {
        const uint32_t used = tuner->model_reals;
        const bool has_failed =
            tsl_start_tuning(&run->options, work_ms(tuner), tuner->record.stride, &tuner->model,
                             (real *)block + used, size - used * sizeof(real));
        job = has_failed ? TSL_JOB_RECORD_AGAIN : TSL_JOB_TUNE;
    } else {
        job = work_tune(tuner, (real *)block + tuner->model_reals);
    }
    tsl_pass_job(tuner, job);
    return true;
}

/* Fails to compile unless the block leaves a model's arrays 400 reals beside the tuning. */
typedef char
    work_size_is_enough[TRISLOT_TUNE_SIZE(WORK_MOST_ORDER, WORK_MOST_ORDER) + 400 * sizeof(real) <=
                                TRISLOT_AUTOTUNE_SIZE
                            ? 1
                            : -1];
