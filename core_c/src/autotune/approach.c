/* From rest to the setpoint. In tsl_experiment:
 *
 *   ramp         the probe's rise in each tick;
 *   felt         the level beyond friction, through a lag of one window: what the reading shows;
 *   top_speed    in the pause, or in the climb;
 *   has_slowed   the speed fell although the drive did not, so the plant does not integrate;
 *   grace        the ticks for which the last probe may still move the reading, or of the pause. */
#include "experiment.h"

enum {
    APPROACH_LISTEN_TICKS = 12,
    APPROACH_DRIFT = 5, /* deviations of the noise, while it listens */
    /* The ramp starts so many times as steep, for so many ticks. That is under a tenth of the
     * range, and spares a fast plant a long window. */
    APPROACH_STEEP = 4,
    APPROACH_STEEP_TICKS = 20,
    APPROACH_MOST_REVERSALS = 5,
    APPROACH_SLOWED = 3 /* the top speed, over one that has fallen by more than noise explains */
};

/* Shares of the span. */
#define APPROACH_PEAK                                                                              \
    REAL(0.2) /* past the setpoint: the climb's aim, and the most it may coast                     \
               */
#define APPROACH_PROOF                                                                             \
    REAL(0.25) /* a response that shows the sign, as an inverse one stays less                     \
                */

#define APPROACH_LEAST_ROOM REAL(0.05) /* of the range, for a probe in that direction */
#define APPROACH_COASTING REAL(0.6)    /* of a window: how long a speed is expected to last */
#define APPROACH_FELT REAL(0.7)        /* of the probe's level, when the climb starts */
#define APPROACH_MOST_GROWTH REAL(1.5) /* of the level's logarithm, in a window */
/* A response to a ramp grows as the square of time at first. So it began this many times as long
 * before its first clear move as its second came after: 1 / (sqrt(2) - 1). */
#define APPROACH_ONSET REAL(2.41)

static TSL_ONE_COPY bool approach_has_room(const tsl_experiment *run, real toward)
{
    return (toward > 0 ? run->most : -run->least) > APPROACH_LEAST_ROOM * (run->most - run->least);
}

/* With no room for the sign that is assumed, the probe `is_passive`, and can only wait. */
static void approach_start_probe(tsl_experiment *run, uint8_t phase)
{
    run->phase = phase;
    run->is_passive = !approach_has_room(run, run->toward);
    run->ramp = ((run->toward > 0) != run->is_passive ? run->most : -run->least) / TSL_PROBE_TICKS;
    run->grace = run->elapsed;
    tsl_leg_start(run, 0);
}

/* The first guess is a positive gain. If the drive can only move the other way, the gain must be
 * negative, unless the reading is on its way already, as that of a heater which is too hot. */
static void approach_guess(tsl_experiment *run)
{
    run->outward = run->side = run->toward = run->median > 0 ? -1 : 1;
    const bool is_on_its_way =
        run->side * (run->median - run->origin) > APPROACH_DRIFT * run->noise;
    if (!is_on_its_way && !approach_has_room(run, run->toward)) {
        run->toward = -run->toward;
    }
    run->origin = run->median;
    approach_start_probe(run, TSL_STILL);
}

/* How far the reading may go the wrong way. If the drive has room for the other sign, that is tried
 * early, and well before the reading meets the limit behind it. */
static real approach_tolerance(const tsl_experiment *run)
{
    const trislot_autotune_options *options = &run->options;
    const real behind = (run->side > 0 ? options->lowest : options->highest) - options->setpoint;
    if (run->phase <= TSL_PROBE && !run->reversals && approach_has_room(run, -run->toward)) {
        return tsl_min(APPROACH_PROOF * run->span, tsl_abs(behind - run->origin) / 4);
    }
    return run->is_passive ? 0 : run->too_far;
}

/* Tries the other sign, unless this one has been proved. A reading that goes the wrong way with no
 * drive says nothing of the sign: it drifts, and the probe starts again from there. */
static trislot_autotune_status approach_reverse(tsl_experiment *run,
                                                trislot_autotune_status failure)
{
    const bool is_passive = run->is_passive;
    const bool ran_away = failure == TRISLOT_AUTOTUNE_RUNAWAY ||
                          (failure == TRISLOT_AUTOTUNE_NO_RESPONSE && run->phase == TSL_PROBE);
    const real response = run->best - run->side * run->origin;
    const bool may_be_wrong = run->reversals % 2 == 0 && response < APPROACH_PROOF * run->span;
    const bool tries_again = is_passive ? ran_away || !run->reversals : ran_away && may_be_wrong;
    if (!tries_again || run->reversals++ == APPROACH_MOST_REVERSALS) {
        return failure;
    }
    run->origin = is_passive ? run->smooth : run->origin;
    run->toward = -run->toward;
    approach_start_probe(run, TSL_PROBE);
    return TRISLOT_AUTOTUNE_RUNNING;
}

static void approach_start_climb(tsl_experiment *run)
{
    run->phase = TSL_CLIMB;
    run->level = run->other;
    run->felt = APPROACH_FELT * (tsl_abs(run->level) - run->friction + run->ramp);
    run->top_speed = 0;
}

/* The level at which the response began is taken for friction, if it is most of the level now. */
static void approach_probe(tsl_experiment *run)
{
    const real push = tsl_abs(run->level);
    const real steps = run->side * (run->smooth - run->origin) / (2 * run->hysteresis);
    run->window = run->elapsed;
    tsl_leg_push(run, run->elapsed < APPROACH_STEEP_TICKS ? APPROACH_STEEP * run->ramp : run->ramp);
    if (run->phase == TSL_STILL && tsl_abs(steps) > 1) {
        run->phase = TSL_ONSET;
        run->friction = push;
    } else if (run->phase == TSL_ONSET && tsl_abs(steps) > 2) {
        const real onset = run->friction - APPROACH_ONSET * (push - run->friction);
        run->phase = TSL_PROBE;
        run->friction = 2 * onset > push ? onset : 0;
    } else if (steps > 2) {
        /* A response that first went the wrong way is inverse, and was late for that reason. */
        const bool is_inverse =
            !run->reversals && run->worst < run->side * run->origin - 3 * run->hysteresis;
        run->friction = is_inverse ? 0 : run->friction;
        run->other = run->level;
        approach_start_climb(run);
        if (run->friction > 0) {
            run->phase = TSL_PAUSE;
            const real play = TSL_MOST_PLAY * (run->most - run->least);
            run->level = run->toward * tsl_max(2 * run->friction - push - play, 0);
            run->grace = 0;
        }
    }
}

/* Dead time and friction both make the response late. With the level below the onset, even through
 * backlash, a plant with friction soon slows. The time that it takes is its true delay. */
static void approach_pause(tsl_experiment *run)
{
    const bool has_stopped = 2 * run->speed < run->top_speed;
    if (2 * ++run->grace >= run->window || has_stopped) {
        run->friction *= has_stopped ? 1 - (real)run->grace / (real)run->window : 0;
        run->window = tsl_lesser(run->window, 2 * run->grace);
        approach_start_climb(run);
    }
}

/* A linear plant's response grows with its drive. So in a window the drive may grow by the ratio of
 * the aim to the response that is in sight, which includes the growth that is not yet felt. */
static void approach_climb(tsl_experiment *run)
{
    const real window = (real)run->window;
    const real push = tsl_abs(run->level) - run->friction + run->ramp;
    run->felt += (push - run->felt) / window;
    const real unfelt = push / run->felt;
    const real coast = APPROACH_COASTING * run->speed * window;
    const real peak = APPROACH_PEAK * run->reach;
    const real in_sight = unfelt * (run->span + tsl_max(run->best, run->position + coast));
    const real ratio = (run->span + peak + run->hysteresis) / tsl_max(in_sight, run->hysteresis);
    tsl_leg_push(run, tsl_clamp(ratio - 1, 0, APPROACH_MOST_GROWTH) * push / window);

    const bool is_half_way = 2 * run->position > -run->span;
    run->has_slowed |= is_half_way && APPROACH_SLOWED * run->speed < run->top_speed;
    if (run->position > tsl_min(run->hysteresis, peak - unfelt * coast)) {
        tsl_relay_start(run);
    }
}

trislot_autotune_status tsl_approach(tsl_experiment *run)
{
    if (run->phase == TSL_LISTEN) {
        if (run->ticks == APPROACH_LISTEN_TICKS) {
            approach_guess(run);
        }
        return TRISLOT_AUTOTUNE_RUNNING;
    }
    const uint32_t grace = run->phase <= TSL_PROBE ? run->grace : run->window;
    const trislot_autotune_status status = tsl_leg_follow(run, approach_tolerance(run), grace);
    if (status != TRISLOT_AUTOTUNE_RUNNING) {
        return approach_reverse(run, status);
    }
    run->top_speed = tsl_max(run->top_speed, run->speed);
    if (run->phase <= TSL_PROBE) {
        approach_probe(run);
    } else if (run->phase == TSL_PAUSE) {
        approach_pause(run);
    } else {
        approach_climb(run);
    }
    return status;
}
