/* The tick: the guards, the phase's own step, the record and the hand-over. */
#include "approach.h"
#include "relay.h"
#include "sensor.h"

enum {
    /* A move of fewer deviations of the noise is none, and the span is then set by the noise. */
    AUTOTUNE_LEAST_MOVE = 8,
    AUTOTUNE_SPAN_AT_SETPOINT = 100,
    AUTOTUNE_SPAN_IN_SWINGS = 3, /* At 5 the span would let the swing grow, and so grow itself. */
    AUTOTUNE_HYSTERESIS = 2,     /* deviations of a reading, which are three of the median's */
    AUTOTUNE_SPIKE = 2,  /* swings of the relay, which is further than the plant goes in a tick */
    AUTOTUNE_CYCLES = 2, /* of the first record. Each later one has twice as many */
    AUTOTUNE_JAGGED_PERIOD = 16, /* ticks. Below it, most second differences span a turn */
    AUTOTUNE_LEAST_SAMPLES = 64,
    AUTOTUNE_MOST_STRIDE = 999, /* for which the tuning can change the rate */
    /* With its dwell, a cycle takes about two plain periods. This many periods to a cycle leave a
     * third of the record to spare. */
    AUTOTUNE_PERIODS_TO_CYCLE = 3
};

/* Shares of the span. The least is for noise that second differences miss. */
#define AUTOTUNE_LEAST_HYSTERESIS REAL(0.005)
#define AUTOTUNE_MOST_HYSTERESIS REAL(0.1)
#define AUTOTUNE_SETTLED REAL(0.02)

#define AUTOTUNE_SPAN_IF_EXACT                                                                     \
    REAL(0.02)                          /* of the setpoint, if there is neither move nor noise     \
                                         */
#define AUTOTUNE_DRIVE_NOISE REAL(0.02) /* of the range */
#define AUTOTUNE_MOST_TICKS REAL(4e9)

/* Starting ------------------------------------------------------------------------------------ */

static trislot_autotune_status autotune_check(trislot_autotuner *tuner)
{
    const trislot_autotune_options *options = &tuner->options;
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
    const trislot_tune_options tuning = tsl_tune_options_of(tuner);
    status = status ? status : trislot_tune_model_start(NULL, 0, &tuning, &model);
    tuner->pid_status = status == TRISLOT_PID_ERROR_MEMORY ? TRISLOT_PID_OK : status;
    return tuner->pid_status ? TRISLOT_AUTOTUNE_ERROR_PID : TRISLOT_AUTOTUNE_RUNNING;
}

trislot_autotune_status trislot_autotune_start(trislot_autotuner *tuner,
                                               const trislot_autotune_options *options)
{
    TSL_USES_BLOCK;
    trislot_autotune_options *own = &tuner->options;
    *own = *options;
    /* By their bits, so that a binding can pass -0 for a zero that is meant. */
    if (!tsl_bits(own->lowest) && !tsl_bits(own->highest)) {
        own->lowest = -REAL_INFINITY;
        own->highest = REAL_INFINITY;
    }
    if (!tsl_bits(own->start) && own->low < own->high) {
        own->start = tsl_clamp(0, own->low, own->high);
    }
    own->start = own->integer ? tsl_round(own->start) : own->start + 0;
    if (own->drive_noise == 0) {
        own->drive_noise = AUTOTUNE_DRIVE_NOISE * (own->high - own->low);
    }
    tuner->experiment = (tsl_experiment){.leg.level = own->start};
    tuner->record.length = tuner->record.stride = 0;
    tuner->job = TSL_JOB_RECORD;
    tuner->status = autotune_check(tuner);
    if (tuner->status != TRISLOT_AUTOTUNE_RUNNING) {
        own->start = 0;
    } else if (own->timeout > 0) {
        const real ticks = tsl_round(own->timeout / own->sample_time);
        tuner->experiment.last_tick = (uint32_t)tsl_clamp(ticks, 1, AUTOTUNE_MOST_TICKS);
    }
    return tuner->status;
}

/* The record ---------------------------------------------------------------------------------- */

/* Odd, so that a sample's readings are centred on its instant. */
static uint32_t autotune_stride(const tsl_experiment *experiment, uint32_t period)
{
    const uint32_t periods = (uint32_t)AUTOTUNE_PERIODS_TO_CYCLE * AUTOTUNE_CYCLES
                             << experiment->round;
    return tsl_lesser(period * periods / TRISLOT_AUTOTUNE_SAMPLES | 1, AUTOTUNE_MOST_STRIDE);
}

static void autotune_end_record(trislot_autotuner *tuner)
{
    tuner->experiment.recorded_noise = tuner->experiment.sensor.noise;
    tuner->experiment.was_quiet = tsl_sensor_is_quiet(&tuner->experiment.sensor);
    tuner->experiment.recorded_period = tuner->experiment.leg.window;
    tuner->experiment.relay.recorded_cycles = 0;
    tsl_pass_job(tuner, TSL_JOB_START_FIT);
}

/* A record starts with a cycle, at a stride that suits the last. If its own first cycle is far from
 * that, it starts again. */
static void autotune_end_cycle(trislot_autotuner *tuner, uint32_t period)
{
    tsl_experiment *experiment = &tuner->experiment;
    trislot_autotune_record *record = &tuner->record;
    const uint32_t stride = autotune_stride(experiment, period);
    const uint32_t cycles = record->stride ? ++experiment->relay.recorded_cycles : 0;
    if (cycles == 0 ||
        (cycles == 1 && (stride > 3 * record->stride || 2 * stride < record->stride))) {
        record->stride = stride;
        record->length = experiment->relay.recorded_cycles = experiment->sample_tick = 0;
        experiment->sample_sum = 0;
    } else if (cycles >= (uint32_t)AUTOTUNE_CYCLES << experiment->round &&
               record->length >= AUTOTUNE_LEAST_SAMPLES) {
        autotune_end_record(tuner);
    }
}

/* Call it after the tick's drive has been chosen. */
static void autotune_record(trislot_autotuner *tuner, real reading)
{
    tsl_experiment *experiment = &tuner->experiment;
    trislot_autotune_record *record = &tuner->record;
    const uint32_t half = record->stride / 2;
    const real median = experiment->sensor.median;
    const bool is_spike = tsl_abs(reading - median) > AUTOTUNE_SPIKE * tsl_relay_swing(experiment);
    experiment->sample_sum += (is_spike ? median : reading) - tuner->options.setpoint;
    if (experiment->sample_tick == half) {
        const uint32_t count = record->length ? record->stride : half + 1;
        record->u[record->length] = experiment->drive;
        record->y[record->length] = tuner->options.setpoint + experiment->sample_sum / (real)count;
        experiment->sample_sum = 0;
        if (++record->length == TRISLOT_AUTOTUNE_SAMPLES) {
            autotune_end_record(tuner);
        }
    }
    experiment->sample_tick++;
    experiment->sample_tick *= experiment->sample_tick < record->stride;
}

/* The tick ------------------------------------------------------------------------------------ */

static void autotune_apply_level(trislot_autotuner *tuner)
{
    const real level = tuner->experiment.leg.level;
    tuner->experiment.drive = tuner->options.integer ? tsl_round(level) : level;
}

static bool autotune_is_recording(const trislot_autotuner *tuner)
{
    return tsl_job_of(tuner) == TSL_JOB_RECORD && tuner->record.stride;
}

/* The controller goes on from the bias. */
static void autotune_hand_over(trislot_autotuner *tuner)
{
    tsl_experiment *experiment = &tuner->experiment;
    trislot_pid_take_over(&tuner->controller, experiment->relay.bias);
    experiment->phase = TSL_REGULATE;
    experiment->leg.elapsed = 0;
}

/* The run ends once the controller has taken out the relay's last swing. */
static trislot_autotune_status autotune_settle(trislot_autotuner *tuner)
{
    tsl_experiment *experiment = &tuner->experiment;
    const real error = tsl_abs(experiment->sensor.median - tuner->options.setpoint);
    if (tsl_relay_has_lost_hold(tuner)) {
        return TRISLOT_AUTOTUNE_RUNAWAY;
    }
    const uint32_t period = experiment->leg.window;
    if (tsl_sensor_is_stuck(&experiment->sensor, period)) {
        return TRISLOT_AUTOTUNE_SENSOR_STUCK;
    }
    const bool is_near =
        error < tsl_max(experiment->hysteresis, AUTOTUNE_SETTLED * experiment->span);
    const uint32_t wait = is_near ? period / 4 : 2 * period;
    return ++experiment->leg.elapsed > wait ? TRISLOT_AUTOTUNE_TUNED : TRISLOT_AUTOTUNE_RUNNING;
}

static trislot_autotune_status autotune_relay(trislot_autotuner *tuner, real reading)
{
    tsl_experiment *experiment = &tuner->experiment;
    const uint32_t job = tsl_job_of(tuner);
    if (job == TSL_JOB_REFUSE || job == TSL_JOB_NO_MEMORY) {
        return job == TSL_JOB_REFUSE ? TRISLOT_AUTOTUNE_REFUSED : TRISLOT_AUTOTUNE_MEMORY;
    }
    if (job == TSL_JOB_HAND_OVER && tsl_relay_has_turned(tuner)) {
        autotune_hand_over(tuner);
        return TRISLOT_AUTOTUNE_RUNNING;
    }
    if (job == TSL_JOB_RECORD_AGAIN) {
        experiment->round++;
        tuner->record.stride = 0;
        tsl_pass_job(tuner, TSL_JOB_RECORD);
    }
    const trislot_autotune_status status = tsl_relay_follow(tuner);
    /* While it is recorded, the drive holds from one sample to the next, as the model assumes. */
    if (!autotune_is_recording(tuner) || experiment->sample_tick == 0) {
        const uint32_t period = tsl_relay_switch(tuner);
        if (period && tsl_job_of(tuner) == TSL_JOB_RECORD) {
            autotune_end_cycle(tuner, period);
        }
        autotune_apply_level(tuner);
    }
    if (autotune_is_recording(tuner)) {
        autotune_record(tuner, reading);
    }
    return status;
}

/* With no move, the noise sets the span, until the relay's own swing is larger. */
static real autotune_span_at_setpoint(const trislot_autotuner *tuner)
{
    const tsl_experiment *experiment = &tuner->experiment;
    const real by_noise = tsl_max(AUTOTUNE_SPAN_AT_SETPOINT * experiment->sensor.noise,
                                  AUTOTUNE_SPAN_IF_EXACT * tsl_abs(tuner->options.setpoint));
    return tsl_max(by_noise, AUTOTUNE_SPAN_IN_SWINGS * tsl_relay_swing(experiment));
}

/* The span is the scale of every distance in the experiment: the move, if there is one. */
static void autotune_measure(trislot_autotuner *tuner, real reading)
{
    tsl_experiment *experiment = &tuner->experiment;
    const uint32_t time_scale = experiment->phase < TSL_RELAY ? experiment->leg.window : 0;
    const bool is_jagged =
        experiment->phase >= TSL_RELAY && experiment->leg.window < AUTOTUNE_JAGGED_PERIOD;
    tsl_sensor_read(&experiment->sensor, reading, experiment->ticks++, time_scale, is_jagged);
    const real noise = experiment->sensor.noise;
    const real move = tsl_abs(tuner->options.setpoint - experiment->origin);
    if (experiment->phase <=
        TSL_PROBE) { /* Later, a sensor that fails must not widen the guards. */
        experiment->has_no_move = move <= AUTOTUNE_LEAST_MOVE * noise;
    }
    const real span = experiment->has_no_move ? autotune_span_at_setpoint(tuner) : move;
    experiment->span = span;
    experiment->hysteresis =
        tsl_clamp(AUTOTUNE_HYSTERESIS * noise, AUTOTUNE_LEAST_HYSTERESIS * span,
                  AUTOTUNE_MOST_HYSTERESIS * span);
}

static trislot_autotune_status autotune_step(trislot_autotuner *tuner, real reading)
{
    tsl_experiment *experiment = &tuner->experiment;
    if (!tsl_is_finite(reading)) {
        return TRISLOT_AUTOTUNE_SENSOR_LOST;
    }
    if (!tsl_is_within(reading, tuner->options.lowest, tuner->options.highest)) {
        return TRISLOT_AUTOTUNE_LIMIT;
    }
    trislot_autotune_status status = tuner->status;
    if (status == TRISLOT_AUTOTUNE_RUNNING) {
        if (experiment->last_tick && experiment->ticks == experiment->last_tick) {
            return TRISLOT_AUTOTUNE_TIMEOUT;
        }
        autotune_measure(tuner, reading);
        if (experiment->phase < TSL_RELAY) {
            status = tsl_approach(tuner);
            if (experiment->phase == TSL_RELAY) {
                tsl_relay_start(tuner);
            }
            autotune_apply_level(tuner);
        } else if (experiment->phase == TSL_RELAY) {
            status = autotune_relay(tuner, reading);
        } else {
            status = autotune_settle(tuner);
        }
    }
    if (experiment->phase == TSL_REGULATE) {
        experiment->drive =
            trislot_pid_update(&tuner->controller, tuner->options.setpoint, reading);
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
    return autotune_drives(tuner->status) ? tuner->experiment.drive : tuner->options.start;
}

trislot_autotune_status trislot_autotune_status_of(const trislot_autotuner *tuner)
{
    TSL_USES_BLOCK;
    return *(const volatile trislot_autotune_status *)&tuner->status;
}
