/* The tick: the guards, the phase's own step, the record and the hand-over. */
#include "work.h"

enum {
    /* Deviations of the noise. A move of fewer is none, and the noise then sets the span. */
    AUTOTUNE_LEAST_MOVE = 8,
    AUTOTUNE_SPAN_AT_SETPOINT = 100,

    AUTOTUNE_LEGS = 3, /* of the first record. Each later one has twice as many */
    AUTOTUNE_LEAST_SAMPLES = 64,
    AUTOTUNE_MOST_STRIDE = 999, /* for which the tuning can change the rate */
    /* The record has room for one and a half periods to a leg, as dwells and gentler levels both
     * make the legs longer. */
    AUTOTUNE_SAMPLES_BY_PERIODS = 2 * TRISLOT_AUTOTUNE_SAMPLES / 3,
    AUTOTUNE_SETTLING = 8 /* The new controller is watched for a period over this, at least. */
};

/* Deviations of a reading. At 2, noise can switch the relay to and fro in a slow crossing. */
#define AUTOTUNE_HYSTERESIS REAL(2.5)

/* Shares of the span. The least is for noise that second differences miss. */
#define AUTOTUNE_LEAST_HYSTERESIS REAL(0.005)
#define AUTOTUNE_MOST_HYSTERESIS REAL(0.1)
#define AUTOTUNE_FAR REAL(0.4)
#define AUTOTUNE_SETTLED REAL(0.02)

#define AUTOTUNE_EXACT_SPAN REAL(0.02)  /* of the setpoint, if there is neither move nor noise */
#define AUTOTUNE_REACH REAL(2.5)        /* times the room to a limit. Peaks then stay within half */
#define AUTOTUNE_DRIVE_NOISE REAL(0.02) /* of the range */
#define AUTOTUNE_MOST_TICKS REAL(4e9)

/* Of a servo's drive. Beyond it, small errors in the friction are large ones in the gain. */
#define AUTOTUNE_MOST_FRICTION REAL(0.55)

static trislot_autotune_status autotune_check(trislot_autotuner *tuner,
                                              const trislot_autotune_options *options)
{
    if (!(options->low < options->high && tsl_is_finite(options->high - options->low))) {
        return TRISLOT_AUTOTUNE_ERROR_RANGE;
    }
    if (!(options->lowest < options->setpoint && options->setpoint < options->highest)) {
        return TRISLOT_AUTOTUNE_ERROR_SETPOINT;
    }
    if (!(options->timeout >= 0)) {
        return TRISLOT_AUTOTUNE_ERROR_TIMEOUT;
    }
    const trislot_pid_gains none = {.sample_time = options->sample_time};
    trislot_pid *pid = &tuner->controller;
    trislot_pid_status status = trislot_pid_start(pid, &none, options->low, options->high);
    pid->integer = options->integer;
    status = status ? status : trislot_pid_check(pid);
    status = status ? status : trislot_pid_take_over(pid, options->start);
    /* With no block, options that the tuning accepts give the error about its memory. */
    const real one = 1;
    const trislot_iir_model model = {.filter = {&one, &one, 1, 0, 1}, .noise_deviation = 1};
    status = status ? status : tsl_start_tuning(options, options->ms, 1, &model, NULL, 0);
    tuner->pid_status = status == TRISLOT_PID_ERROR_MEMORY ? TRISLOT_PID_OK : status;
    return tuner->pid_status ? TRISLOT_AUTOTUNE_ERROR_PID : TRISLOT_AUTOTUNE_RUNNING;
}

trislot_autotune_status trislot_autotune_start(trislot_autotuner *tuner,
                                               const trislot_autotune_options *options)
{
    TSL_USES_BLOCK;
    tsl_experiment *run = &tuner->experiment;
    trislot_autotune_options *own = &run->options;
    *run = (tsl_experiment){0};
    *own = *options;
    /* By their bits, so that a binding can pass -0 for a zero that is meant. */
    if (!tsl_bits(own->lowest) && !tsl_bits(own->highest)) {
        own->lowest = -REAL_INFINITY;
        own->highest = REAL_INFINITY;
    }
    if (!tsl_bits(own->start)) {
        own->start = tsl_clamp(0, own->low, own->high);
    }
    own->start = own->integer ? tsl_round(own->start) : own->start + 0;
    if (own->drive_noise == 0) {
        own->drive_noise = AUTOTUNE_DRIVE_NOISE * (own->high - own->low);
    }
    run->least = own->low - own->start;
    run->most = own->high - own->start;
    const real ticks =
        tsl_clamp(own->timeout / own->sample_time + REAL(0.5), 1, AUTOTUNE_MOST_TICKS);
    tuner->last_tick = own->timeout > 0 ? (uint32_t)ticks : UINT32_MAX;
    tuner->record.length = tuner->record.stride = 0;
    tuner->job = TSL_JOB_RECORD;
    tuner->status = autotune_check(tuner, own);
    own->start = tuner->status == TRISLOT_AUTOTUNE_RUNNING ? own->start : 0;
    return tuner->status;
}

static bool autotune_is_recording(const trislot_autotuner *tuner)
{
    return tsl_job_of(tuner) == TSL_JOB_RECORD && tuner->record.stride;
}

/* The work is given the plant as it is now, so that its result does not depend on when it runs. A
 * plant with friction that holds no load is a servo. */
static void autotune_end_record(trislot_autotuner *tuner, const tsl_experiment *run)
{
    tuner->noise = run->noise;
    tuner->friction = run->bias == 0 ? run->friction : 0;
    tuner->fits = 0;
    /* With no move, a servo has no room to gather speed, which is what shows its lag. */
    const bool has_moved = run->span < 2 * tsl_abs(run->origin);
    tuner->holding = has_moved ? -run->bias / run->origin : 0; /* for each unit of the move */
    const real most =
        has_moved ? AUTOTUNE_MOST_FRICTION * tsl_abs(run->other) : 2 * run->least_step;
    const bool is_unsure = tuner->friction > most;
    tsl_pass_job(tuner, is_unsure ? TSL_JOB_RECORD_AGAIN : TSL_JOB_START_FIT);
}

/* A record starts with a leg, and again if its levels prove wrong. The stride is odd, so that a
 * sample's readings are centred on its instant. */
static void autotune_end_leg(trislot_autotuner *tuner, const tsl_experiment *run)
{
    trislot_autotune_record *record = &tuner->record;
    const uint32_t legs = (uint32_t)AUTOTUNE_LEGS << run->round;
    if (!record->stride || (run->is_lopsided && run->side != run->outward)) {
        record->stride =
            tsl_lesser(run->window * legs / AUTOTUNE_SAMPLES_BY_PERIODS | 1, AUTOTUNE_MOST_STRIDE);
        record->length = tuner->legs = tuner->sample_tick = tuner->most_delay = 0;
        tuner->sample_sum = 0;
        tuner->swing = tsl_abs(run->level - run->other);
    } else if (++tuner->legs >= legs && record->length >= AUTOTUNE_LEAST_SAMPLES) {
        autotune_end_record(tuner, run);
    }
}

/* Call it after the tick's drive has been chosen. */
static void autotune_record(trislot_autotuner *tuner, const tsl_experiment *run)
{
    trislot_autotune_record *record = &tuner->record;
    const uint32_t tick = tuner->sample_tick;
    tuner->sample_tick = tick + 1 < record->stride ? tick + 1 : 0;
    tuner->sample_sum += run->sharp;
    if (tick != record->stride / 2) {
        return;
    }
    const uint32_t count = record->length ? record->stride : tick + 1;
    record->u[record->length] = tuner->drive;
    record->y[record->length] = run->options.setpoint + tuner->sample_sum / (real)count;
    tuner->sample_sum = 0;
    if (++record->length < TRISLOT_AUTOTUNE_SAMPLES) {
        return;
    }
    if (tuner->legs < 2) { /* It is full, with less than a cycle. */
        record->stride = 0;
    } else {
        autotune_end_record(tuner, run);
    }
}

static void autotune_apply(trislot_autotuner *tuner, real level)
{
    const trislot_autotune_options *options = &tuner->experiment.options;
    const real drive = tsl_clamp(options->start + level, options->low, options->high);
    tuner->drive = options->integer ? tsl_round(drive) : drive;
}

static trislot_autotune_status autotune_relay(trislot_autotuner *tuner, tsl_experiment *run)
{
    const trislot_autotune_status status = tsl_relay_follow(run);
    const uint32_t job = tsl_job_of(tuner);
    if (job == TSL_JOB_NO_MEMORY) {
        return TRISLOT_AUTOTUNE_MEMORY;
    }
    /* The controller goes on from the bias, once the relay has stopped the reading's overrun. */
    if (job == TSL_JOB_HAND_OVER && tsl_leg_has_turned(run)) {
        autotune_apply(tuner, run->bias);
        trislot_pid_take_over(&tuner->controller, tuner->drive);
        run->phase = TSL_REGULATE;
        run->elapsed = 0;
        return status;
    }
    if (job == TSL_JOB_RECORD_AGAIN) {
        if (run->round++ == TSL_LAST_ROUND) {
            return TRISLOT_AUTOTUNE_REFUSED;
        }
        tuner->record.stride = 0;
        tsl_pass_job(tuner, TSL_JOB_RECORD);
    }
    /* While it is recorded, the drive holds from one sample to the next, as the model assumes. */
    if (!autotune_is_recording(tuner) || tuner->sample_tick == 0) {
        const bool is_wanted = job == TSL_JOB_RECORD;
        tuner->most_delay = tsl_greater(tuner->most_delay, is_wanted ? run->turn_time : 0);
        if (tsl_relay_switch(run, is_wanted) && run->cycles && is_wanted) {
            autotune_end_leg(tuner, run);
        }
        autotune_apply(tuner, run->level);
    }
    if (autotune_is_recording(tuner)) {
        autotune_record(tuner, run);
    }
    return status;
}

/* The run ends once the controller has taken out the relay's last swing. */
static trislot_autotune_status autotune_settle(tsl_experiment *run)
{
    const real error = tsl_abs(run->median);
    if (error > run->too_far) {
        return TRISLOT_AUTOTUNE_RUNAWAY;
    }
    if (tsl_sensor_is_stuck(run, run->window)) {
        return TRISLOT_AUTOTUNE_SENSOR_STUCK;
    }
    const bool is_near = error < tsl_max(run->hysteresis, AUTOTUNE_SETTLED * run->span);
    const uint32_t wait = is_near ? run->window / AUTOTUNE_SETTLING : 2 * run->window;
    return ++run->elapsed > wait ? TRISLOT_AUTOTUNE_TUNED : TRISLOT_AUTOTUNE_RUNNING;
}

static void autotune_set_scales(tsl_experiment *run)
{
    const trislot_autotune_options *options = &run->options;
    if (run->phase <= TSL_PROBE) { /* Later, a sensor that fails must not widen the guards. */
        const real setpoint = options->setpoint;
        const real room = tsl_min(options->highest - setpoint, setpoint - options->lowest);
        run->span = tsl_abs(run->origin);
        if (run->span <= AUTOTUNE_LEAST_MOVE * run->noise) {
            run->span = tsl_max(AUTOTUNE_SPAN_AT_SETPOINT * run->noise,
                                AUTOTUNE_EXACT_SPAN * tsl_abs(setpoint));
        }
        run->reach = tsl_min(run->span, AUTOTUNE_REACH * room);
    }
    run->too_far = AUTOTUNE_FAR * run->span + 2 * run->overrun;
    run->hysteresis =
        tsl_clamp(AUTOTUNE_HYSTERESIS * run->noise, AUTOTUNE_LEAST_HYSTERESIS * run->span,
                  AUTOTUNE_MOST_HYSTERESIS * run->span);
}

static trislot_autotune_status autotune_step(trislot_autotuner *tuner, real reading)
{
    tsl_experiment *run = &tuner->experiment;
    const trislot_autotune_options *options = &run->options;
    if (!tsl_is_finite(reading)) {
        return TRISLOT_AUTOTUNE_SENSOR_LOST;
    }
    if (!tsl_is_within(reading, options->lowest, options->highest)) {
        return TRISLOT_AUTOTUNE_LIMIT;
    }
    trislot_autotune_status status = tuner->status;
    if (status == TRISLOT_AUTOTUNE_RUNNING) {
        if (run->ticks == tuner->last_tick) {
            return TRISLOT_AUTOTUNE_TIMEOUT;
        }
        tsl_sensor_read(run, reading - options->setpoint);
        autotune_set_scales(run);
        if (run->phase < TSL_RELAY) {
            status = tsl_approach(run);
            autotune_apply(tuner, run->level);
        } else {
            status = run->phase == TSL_RELAY ? autotune_relay(tuner, run) : autotune_settle(run);
        }
    }
    if (run->phase == TSL_REGULATE) {
        tuner->drive = trislot_pid_update(&tuner->controller, options->setpoint, reading);
    }
    return status;
}

static bool autotune_drives(trislot_autotune_status status)
{
    return status == TRISLOT_AUTOTUNE_RUNNING || status == TRISLOT_AUTOTUNE_TUNED;
}

real trislot_autotune_update(trislot_autotuner *tuner, real reading)
{
    TSL_USES_BLOCK;
    if (autotune_drives(tuner->status)) {
        tuner->status = autotune_step(tuner, reading);
    }
    return autotune_drives(tuner->status) ? tuner->drive : tuner->experiment.options.start;
}
