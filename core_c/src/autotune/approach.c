/* In tsl_experiment:
 *
 *   origin, outward   the reading at rest, and the side of it on which the setpoint lies;
 *   sign              of the plant's gain, as far as it is known;
 *   grace             the ticks for which the last probe may still be moving the reading;
 *   rise, growth      the last window's advance, and the factor by which the drive then grew;
 *   has_slowed        an advance has halved, so the plant settles, and does not integrate. */
#include "approach.h"

#include "leg.h"
#include "sensor.h"

enum {
    APPROACH_LISTEN_TICKS = 12,
    /* The probe reaches full drive after this long. It rises as the root of time, so a fast plant
     * answers to a tenth of the range, and a dead time of 250 ticks meets no more than half. */
    APPROACH_PROBE_TICKS = 1024,
    APPROACH_MOST_REVERSALS = 5,
    APPROACH_DRIFT = 5,        /* deviations of the noise, while it listens */
    APPROACH_WINDOWS_AHEAD = 2 /* for which the climb expects an advance to go on */
};

/* Shares of the span. */
#define APPROACH_RESPONSE REAL(0.02) /* the least that counts as one */
#define APPROACH_AIM REAL(0.1)       /* past the setpoint, so that a lag gets there */
#define APPROACH_PEAK REAL(0.2)      /* the furthest that a plant may coast */
#define APPROACH_PROOF REAL(0.25)    /* a response that proves the sign */
#define APPROACH_WRONG_WAY REAL(0.5) /* more than an inverse response to the probe would go */

#define APPROACH_LEAST_ROOM REAL(0.05) /* of the range, for a probe in that direction */
#define APPROACH_TRUST                                                                             \
    REAL(0.75) /* of the growth that is called for, as an actuator may curve up */
#define APPROACH_STEADY REAL(0.75) /* an advance of this share of the last is not settling */

static real approach_room(const trislot_autotune_options *options, real direction)
{
    return tsl_abs(tsl_drive_limit(options, direction) - options->start);
}

static bool approach_has_room(const trislot_autotune_options *options, real direction)
{
    return approach_room(options, direction) > APPROACH_LEAST_ROOM * (options->high - options->low);
}

/* Whether the drive, for the sign that is assumed, can do no more than stay at `start`. */
static bool approach_is_passive(const trislot_autotuner *tuner)
{
    return !approach_has_room(&tuner->options, tsl_push_direction(&tuner->experiment));
}

static void approach_start_probe(trislot_autotuner *tuner, uint32_t grace)
{
    tuner->experiment.phase = TSL_PROBE;
    tsl_leg_start(tuner, tuner->experiment.outward, tuner->options.start, 0);
    tuner->experiment.grace = grace;
}

/* The first guess is a positive gain. If the drive can only move the other way, the gain must be
 * negative, unless the reading is on its way already, as that of a heater which is too hot. */
static void approach_listen(trislot_autotuner *tuner)
{
    tsl_experiment *experiment = &tuner->experiment;
    const real reading = experiment->sensor.median;
    if (experiment->ticks <= TSL_SENSOR_VOTES) {
        experiment->origin = reading;
    } else if (experiment->ticks == APPROACH_LISTEN_TICKS) {
        experiment->outward = tuner->options.setpoint < reading ? -1 : 1;
        const real drift = experiment->outward * (reading - experiment->origin);
        const bool is_on_its_way = drift > APPROACH_DRIFT * experiment->sensor.noise;
        experiment->sign =
            is_on_its_way || approach_has_room(&tuner->options, experiment->outward) ? 1 : -1;
        experiment->origin = reading;
        approach_start_probe(tuner, 0);
    }
}

static trislot_autotune_status approach_probe(trislot_autotuner *tuner)
{
    tsl_experiment *experiment = &tuner->experiment;
    tsl_leg *leg = &experiment->leg;
    const real response = tsl_position(tuner, experiment->sensor.smooth) - leg->worst;
    if (response > tsl_max(APPROACH_RESPONSE * experiment->span, 3 * experiment->hysteresis)) {
        experiment->phase = TSL_CLIMB;
        experiment->rise = response;
        experiment->growth = 1;
        experiment->lead = 0;
        experiment->has_slowed = false;
        leg->window = leg->window_left = leg->elapsed;
        leg->window_start = leg->worst + response;
        return TRISLOT_AUTOTUNE_RUNNING;
    }
    const real direction = tsl_push_direction(experiment);
    const real share = tsl_sqrt((real)leg->elapsed / APPROACH_PROBE_TICKS);
    const real push = direction * share * approach_room(&tuner->options, direction);
    tsl_leg_set_level(tuner, tuner->options.start + push);
    leg->window = leg->elapsed;
    if (tsl_sensor_is_stuck(&experiment->sensor, APPROACH_PROBE_TICKS / 4)) {
        return TRISLOT_AUTOTUNE_SENSOR_STUCK;
    }
    if (leg->elapsed > 2 * APPROACH_PROBE_TICKS) {
        return experiment->reversals ? TRISLOT_AUTOTUNE_UNREACHABLE : TRISLOT_AUTOTUNE_NO_RESPONSE;
    }
    return TRISLOT_AUTOTUNE_RUNNING;
}

/* A linear plant's response grows with its drive. So the drive may grow by the ratio of the aim to
 * the response that is in sight, which includes the last growth: a dead time may yet hide that. */
static void approach_grow(trislot_autotuner *tuner, real advance)
{
    tsl_experiment *experiment = &tuner->experiment;
    const tsl_leg *leg = &experiment->leg;
    const real aim = tsl_allowance(tuner, leg->side, APPROACH_AIM) + experiment->hysteresis;
    const real ahead = leg->best + APPROACH_WINDOWS_AHEAD * tsl_max(advance, 0);
    const real in_sight = experiment->growth * (ahead - leg->worst);
    const real push = leg->level - tuner->options.start;
    experiment->growth = tsl_clamp(1 + APPROACH_TRUST * ((aim - leg->worst) / in_sight - 1), 1, 2);
    tsl_leg_set_level(tuner, tuner->options.start + experiment->growth * push);

    /* A plant that keeps its speed will coast for about a window after the drive is cut. */
    const bool is_steady = advance > APPROACH_STEADY * experiment->rise;
    experiment->lead = is_steady ? tsl_clamp(2 * experiment->rise, 0, advance) : 0;
    experiment->has_slowed |= 2 * (advance + experiment->hysteresis) < experiment->rise;
    experiment->rise = advance;
}

static trislot_autotune_status approach_climb(trislot_autotuner *tuner)
{
    tsl_experiment *experiment = &tuner->experiment;
    const real side = experiment->leg.side;
    const real position = tsl_position(tuner, experiment->sensor.median);
    /* Its speed now counts, which may have doubled since the last window. */
    const real lead = tsl_min(2 * experiment->lead, side * tsl_sensor_trend(&experiment->sensor));
    if (position >
        tsl_min(experiment->hysteresis, tsl_allowance(tuner, side, APPROACH_PEAK) - lead)) {
        experiment->phase = TSL_RELAY;
        experiment->lead = lead;
    }
    if (tsl_sensor_is_stuck(&experiment->sensor, experiment->leg.window)) {
        return TRISLOT_AUTOTUNE_SENSOR_STUCK;
    }
    return tsl_leg_is_spent(tuner) ? TRISLOT_AUTOTUNE_UNREACHABLE : TRISLOT_AUTOTUNE_RUNNING;
}

static bool approach_has_proof(const tsl_experiment *experiment)
{
    return experiment->leg.best - experiment->leg.entry > APPROACH_PROOF * experiment->span;
}

/* Whether the reading has gone too far the wrong way. If the other sign has yet to be tried, that
 * is done well before the reading meets the limit behind it. */
static bool approach_runs_away(const trislot_autotuner *tuner)
{
    const tsl_experiment *experiment = &tuner->experiment;
    const trislot_autotune_options *options = &tuner->options;
    const real behind = experiment->outward > 0 ? options->lowest : options->highest;
    const real share = approach_has_proof(experiment) ? APPROACH_PROOF : APPROACH_WRONG_WAY;
    real bound = (approach_is_passive(tuner) ? APPROACH_RESPONSE : share) * experiment->span;
    if (!experiment->reversals && approach_has_room(options, -tsl_push_direction(experiment))) {
        bound = tsl_min(bound, tsl_abs(behind - experiment->origin) / 4);
    }
    const tsl_leg *leg = &experiment->leg;
    const real position = tsl_position(tuner, experiment->sensor.smooth);
    const bool is_coming_back =
        leg->idle < experiment->grace || position > leg->mark + experiment->hysteresis;
    return !is_coming_back && leg->best - position > tsl_max(bound, 4 * experiment->hysteresis);
}

/* Tries the other sign, or returns the failure if that has been done. A reading that goes the wrong
 * way with no drive says nothing of the sign: it drifts, and the probe starts again from there. */
static trislot_autotune_status approach_reverse(trislot_autotuner *tuner,
                                                trislot_autotune_status failure)
{
    tsl_experiment *experiment = &tuner->experiment;
    const bool is_passive = approach_is_passive(tuner);
    const bool ran_away = failure == TRISLOT_AUTOTUNE_RUNAWAY;
    const bool may_be_wrong = experiment->reversals % 2 == 0 && !approach_has_proof(experiment);
    const bool tries_again =
        is_passive ? ran_away || !experiment->reversals : ran_away && may_be_wrong;
    if (!tries_again || experiment->reversals == APPROACH_MOST_REVERSALS) {
        return failure;
    }
    experiment->reversals++;
    experiment->sign = -experiment->sign;
    experiment->origin = is_passive ? experiment->sensor.smooth : experiment->origin;
    approach_start_probe(tuner, is_passive ? 0 : experiment->leg.elapsed);
    return TRISLOT_AUTOTUNE_RUNNING;
}

trislot_autotune_status tsl_approach(trislot_autotuner *tuner)
{
    tsl_experiment *experiment = &tuner->experiment;
    if (experiment->phase == TSL_LISTEN) {
        approach_listen(tuner);
        return TRISLOT_AUTOTUNE_RUNNING;
    }
    real advance;
    if (tsl_leg_follow(tuner, &advance) && experiment->phase == TSL_CLIMB) {
        approach_grow(tuner, advance);
    }
    trislot_autotune_status status = TRISLOT_AUTOTUNE_RUNAWAY;
    if (!approach_runs_away(tuner)) {
        status = experiment->phase == TSL_PROBE ? approach_probe(tuner) : approach_climb(tuner);
    }
    return status == TRISLOT_AUTOTUNE_RUNNING ? status : approach_reverse(tuner, status);
}
