/* A cycle is a leg back toward the origin, and then one outward. In tsl_relay:
 *
 *   other_level            the drive of the other leg;
 *   bias                   the drive that holds the setpoint, by the last cycle;
 *   drive_sum, error_sum   over this cycle, less the bias and the setpoint;
 *   overrun                how far the reading last went on after each leg: back, and outward;
 *   is_short               the cycle began short of the setpoint, so it does not give the bias;
 *   dwell                  the tick of the leg until which it stays on, once it has crossed.
 *
 * A plain relay excites one frequency, and a dead time that is one period longer fits it as well.
 * So the leg back dwells for a different time in each cycle, on the side where it does no harm. */
#include "relay.h"

#include "leg.h"
#include "sensor.h"

/* Shares of the span. */
#define RELAY_OVERRUN REAL(0.1)   /* the most that is wanted, past the hysteresis */
#define RELAY_DEPTH REAL(0.25)    /* a dwell ends there */
#define RELAY_COASTING REAL(0.04) /* a plant that would coast further is braked */
#define RELAY_WRONG_WAY REAL(0.5)

/* Shares of the drive's range, for a level's distance from the bias. */
#define RELAY_LEAST REAL(0.02)
#define RELAY_TEST REAL(0.1)   /* as in a textbook's relay test */
#define RELAY_USUAL REAL(0.25) /* the most, unless noise calls for more */

#define RELAY_GROWTH REAL(1.5) /* the most, from one cycle to the next */
#define RELAY_LOAD REAL(0.125) /* of the swing: more than the bias's own error */

#define RELAY_SIGNAL_TO_NOISE 4U /* the least overrun that is wanted, in deviations */

/* In quarters of the time that the leg took to cross. */
static const uint8_t relay_dwells[] = {0, 6, 2, 0, 10, 1, 4};

static uint32_t relay_dwell(const tsl_relay *relay)
{
    return relay_dwells[relay->recorded_cycles % sizeof relay_dwells];
}

static bool relay_is_outward(const tsl_experiment *experiment)
{
    return experiment->leg.side == experiment->outward;
}

/* The drive goes back to `start`, and beyond it to brake a plant that would coast. But if the plant
 * settles, the climb's drive is near the bias, and so large a step would only throw it about. */
void tsl_relay_start(trislot_autotuner *tuner)
{
    tsl_experiment *experiment = &tuner->experiment;
    const real start = tuner->options.start;
    const real level = experiment->leg.level;
    const bool coasts = experiment->lead > RELAY_COASTING * experiment->span;
    const real share = experiment->has_slowed ? 1 - 3 * RELAY_OVERRUN : coasts ? -1 : 0;
    const uint32_t window = 2 * experiment->leg.window;
    experiment->relay.other_level = level;
    experiment->relay.bias = start;
    experiment->relay.is_short = tsl_position(tuner, experiment->sensor.median) < 0;
    tsl_leg_start(tuner, -experiment->outward, start + share * (level - start), window);
}

bool tsl_relay_has_turned(const trislot_autotuner *tuner)
{
    const tsl_experiment *experiment = &tuner->experiment;
    return tsl_position(tuner, experiment->sensor.median) >
           experiment->leg.worst + 2 * experiment->hysteresis;
}

real tsl_relay_swing(const tsl_experiment *experiment)
{
    return experiment->relay.overrun[0] + experiment->relay.overrun[1] + 2 * experiment->hysteresis;
}

bool tsl_relay_has_lost_hold(const trislot_autotuner *tuner)
{
    const tsl_experiment *experiment = &tuner->experiment;
    return tsl_abs(experiment->sensor.median - tuner->options.setpoint) >
           RELAY_WRONG_WAY * experiment->span + 2 * tsl_relay_swing(experiment);
}

/* By the usual amplitude. In the first cycle an integrator needs the whole swing to come back, and
 * the way out needs little more than the climb had. */
static void relay_push_harder(trislot_autotuner *tuner)
{
    const tsl_experiment *experiment = &tuner->experiment;
    const real level = experiment->leg.level;
    const real swing = tsl_abs(level - experiment->relay.other_level);
    const real first = relay_is_outward(experiment)
                           ? RELAY_OVERRUN * tsl_abs(level - tuner->options.start)
                           : swing;
    const real least = RELAY_LEAST * (tuner->options.high - tuner->options.low);
    const real more = tsl_max(experiment->relay.cycles ? swing / 2 : first, least);
    tsl_leg_set_level(tuner, level + tsl_push_direction(experiment) * more);
}

trislot_autotune_status tsl_relay_follow(trislot_autotuner *tuner)
{
    tsl_experiment *experiment = &tuner->experiment;
    tsl_relay *relay = &experiment->relay;
    const tsl_leg *leg = &experiment->leg;
    relay->cycle_ticks++;
    relay->drive_sum += experiment->drive - relay->bias;
    relay->error_sum += experiment->sensor.median - tuner->options.setpoint;

    /* It has stalled if two more such windows would not get it across. */
    real advance;
    const bool has_stalled = tsl_leg_follow(tuner, &advance) && !relay->dwell &&
                             2 * advance < experiment->hysteresis - leg->window_start;
    if (has_stalled) {
        relay_push_harder(tuner);
    }
    /* The first cycle may swing far, but must be on its way back by the end of a window. With no
     * move to say what is far, it has until the drive is at its limit. */
    const bool is_overdue = has_stalled && (!experiment->has_no_move || leg->at_limit);
    if ((relay->cycles || is_overdue) && tsl_relay_has_lost_hold(tuner)) {
        return TRISLOT_AUTOTUNE_RUNAWAY;
    }
    if (tsl_sensor_is_stuck(&experiment->sensor, leg->window)) {
        return TRISLOT_AUTOTUNE_SENSOR_STUCK;
    }
    return tsl_leg_is_spent(tuner) ? TRISLOT_AUTOTUNE_UNREACHABLE : TRISLOT_AUTOTUNE_RUNNING;
}

/* The mean drive of a cycle holds the mean reading. The line through the origin gives the rest. */
static void relay_end_cycle(trislot_autotuner *tuner)
{
    tsl_experiment *experiment = &tuner->experiment;
    tsl_relay *relay = &experiment->relay;
    const trislot_autotune_options *options = &tuner->options;
    const real ticks = (real)relay->cycle_ticks;
    const real push = relay->bias + relay->drive_sum / ticks - options->start;
    const real reached = 1 + experiment->outward * relay->error_sum / ticks / experiment->span;
    const real bias = options->start + push / tsl_clamp(reached, REAL(0.5), 2);
    if (!relay->is_short) {
        relay->bias = tsl_clamp(bias, tsl_min(experiment->leg.level, relay->other_level),
                                tsl_max(experiment->leg.level, relay->other_level));
        relay->cycles++;
    }
    relay->drive_sum = relay->error_sum = 0;
    relay->cycle_ticks = relay->is_short = 0;
}

/* Whether the setpoint needs a drive well away from `start`, as it does but for an integrator. */
static bool relay_holds_a_load(const trislot_autotuner *tuner)
{
    const tsl_experiment *experiment = &tuner->experiment;
    const real swing = tsl_abs(experiment->leg.level - experiment->relay.other_level);
    return tsl_abs(experiment->relay.bias - tuner->options.start) > RELAY_LOAD * swing;
}

/* The distance from the bias at which the actuator is most nearly linear. Equal distances cancel a
 * curve. A dead band lies about `start`: the levels stay clear of it, or else reach well across. */
static real relay_usual_amplitude(const trislot_autotuner *tuner)
{
    const trislot_autotune_options *options = &tuner->options;
    const real bias = tuner->experiment.relay.bias;
    const real room = tsl_min(options->high - bias, bias - options->low);
    const real clear =
        tsl_min(RELAY_USUAL * (options->high - options->low), tsl_abs(bias - options->start) / 2);
    return relay_holds_a_load(tuner) ? tsl_min(clear, room) : room;
}

/* The next leg's level, from the overrun that it last caused. That is in proportion to its distance
 * from the bias. But the bias is rough, so the reading's distance from the origin has a say too. */
static real relay_next_level(const trislot_autotuner *tuner, real overrun)
{
    const tsl_experiment *experiment = &tuner->experiment;
    const trislot_autotune_options *options = &tuner->options;
    const tsl_relay *relay = &experiment->relay;
    const real direction = -tsl_push_direction(experiment);
    const real noise = experiment->sensor.noise;
    const real allowed = tsl_max(tsl_allowance(tuner, -experiment->leg.side, RELAY_OVERRUN), noise);
    const real scale = (experiment->span + allowed) / (experiment->span + overrun);
    const real by_origin = options->start + scale * (relay->other_level - options->start);
    if (relay->cycles == 0) {
        return by_origin;
    }
    const real last = direction * (relay->other_level - relay->bias);
    const real per_overrun = last / tsl_max(overrun, noise);
    const real audible = (real)(RELAY_SIGNAL_TO_NOISE << experiment->round) * noise;
    /* A dwell gives the next leg a longer run, and so more overrun at the same level. */
    const real growth = relay_dwell(relay) ? 1 : RELAY_GROWTH;
    real amplitude = tsl_max(relay_usual_amplitude(tuner), audible * per_overrun);
    amplitude = tsl_min(amplitude, tsl_min(allowed * per_overrun, growth * last));
    if (!relay_is_outward(experiment) && relay_holds_a_load(tuner)) {
        amplitude = tsl_min(amplitude, direction * (by_origin - relay->bias));
    }
    /* With no move to go by, it works up to a usual test's amplitude, if the limits leave room. */
    const real range = options->high - options->low;
    const real room = tsl_allowance(tuner, -experiment->leg.side, REAL_INFINITY) * per_overrun;
    const real test =
        experiment->has_no_move ? tsl_min(tsl_min(RELAY_TEST * range, 2 * last), room) : 0;
    const real least = tsl_max(tsl_max(RELAY_LEAST * range, test), options->integer);
    return relay->bias + direction * tsl_max(amplitude, least);
}

/* The position at which a dwell ends. It lies beyond the usual trough, where a static plant rests.
 */
static real relay_depth(const trislot_autotuner *tuner)
{
    const tsl_experiment *experiment = &tuner->experiment;
    const real overrun = experiment->relay.overrun[0];
    const real past_trough = RELAY_GROWTH * (overrun + experiment->hysteresis);
    const real depth = tsl_max(RELAY_DEPTH * experiment->span - overrun, past_trough);
    return tsl_min(depth, tsl_allowance(tuner, experiment->leg.side, REAL_INFINITY) - overrun);
}

uint32_t tsl_relay_switch(trislot_autotuner *tuner)
{
    tsl_experiment *experiment = &tuner->experiment;
    tsl_relay *relay = &experiment->relay;
    const tsl_leg *leg = &experiment->leg;
    const real position = tsl_position(tuner, experiment->sensor.median);
    const bool is_outward = relay_is_outward(experiment);
    if (!relay->dwell) {
        /* After a climb that stopped short, the reading is across already, but has yet to turn. */
        if (position < experiment->hysteresis || !tsl_relay_has_turned(tuner)) {
            return 0;
        }
        relay->dwell = leg->elapsed + (is_outward ? 0 : leg->elapsed * relay_dwell(relay) / 4);
    }
    if (leg->elapsed < relay->dwell && position < relay_depth(tuner)) {
        return 0;
    }
    relay->dwell = 0;

    const real overrun = tsl_max(-leg->peak - experiment->hysteresis, 0);
    relay->overrun[!is_outward] = overrun;
    const uint32_t period = is_outward ? relay->cycle_ticks : 0;
    if (is_outward) {
        relay_end_cycle(tuner);
    }
    /* A cycle with a dwell shows neither the plain period nor the overrun of the leg back. */
    const bool has_dwelt = is_outward && relay_dwell(relay);
    const real level = has_dwelt ? relay->other_level : relay_next_level(tuner, overrun);
    relay->other_level = leg->level;
    const uint32_t window = period && relay->cycles && !has_dwelt ? period : leg->window;
    tsl_leg_start(tuner, -leg->side, level, window);
    return relay->cycles ? period : 0;
}
