/* A relay about the setpoint, whose bias and amplitude adapt to the plant. A cycle is a leg back
 * toward the origin, and then one outward.
 *
 * A plain relay excites one frequency, and a dead time that is one period longer fits it as well.
 * So in some cycles the leg back stays on until the tick `dwell`, on the side where that does no
 * harm. Such a cycle `is_irregular`, and so is the first if the climb turned back early. The levels
 * change only after a regular one. A short record thus has only two, between which any actuator is
 * linear. */
#include "experiment.h"

/* Shares of the climb's level, for the first leg back. A plant that settles is near its bias
 * already, and a large step would only throw it about. Any other is braked. */
#define RELAY_EASE REAL(0.6)
#define RELAY_BRAKE REAL(-0.7)
/* Of its level, in a window, if the next leg outward stalls: it needs little more than the climb.
 */
#define RELAY_NUDGE REAL(0.2)

#define RELAY_DEPTH REAL(0.2)    /* of the span. A dwell ends there */
#define RELAY_LEAST REAL(0.02)   /* of the drive's range, for the amplitude */
#define RELAY_LOAD REAL(0.25)    /* of the amplitude: more than the bias's own error */
#define RELAY_CLEAR REAL(0.6)    /* of the bias beyond friction, for the amplitude */
#define RELAY_FRICTION REAL(2)   /* the least amplitude that crosses it, as a multiple */
#define RELAY_SIGNAL_TO_NOISE 6U /* the least overrun that is wanted, in deviations */

/* For each cycle, in quarters of the time that the leg took to cross. */
static const uint8_t relay_dwells[] = {0, 6, 0, 10, 2, 0, 4};

static void relay_turn(tsl_experiment *run)
{
    const real level = run->other;
    run->other = tsl_clamp(run->level, run->least, run->most);
    run->side = -run->side;
    run->toward = -run->toward;
    tsl_leg_start(run, level);
    run->entry = tsl_max(run->position, -run->hysteresis);
    run->dwell = 0;
}

void tsl_relay_start(tsl_experiment *run)
{
    run->phase = TSL_RELAY;
    run->sign = run->side * run->toward;
    run->window *= 2;
    run->is_irregular = run->position < 0;
    run->other = run->level * (run->has_slowed ? RELAY_EASE : RELAY_BRAKE);
    relay_turn(run);
}

/* The position at which the leg has both crossed the setpoint and turned. */
static real relay_goal(const tsl_experiment *run)
{
    return tsl_max(run->hysteresis, tsl_leg_turn(run));
}

trislot_autotune_status tsl_relay_follow(tsl_experiment *run)
{
    const real window = (real)run->window;
    run->cycle_ticks++;
    run->drive_sum += run->level;
    run->error_sum += run->median;
    const bool is_overdue = !run->dwell && run->elapsed > run->window;
    if (is_overdue && run->position + run->speed * window < relay_goal(run)) {
        const real swing = tsl_abs(run->level - run->other);
        const real first = run->side == run->outward ? RELAY_NUDGE * tsl_abs(run->level) : swing;
        const real more = run->cycles ? swing / 2 : first;
        tsl_leg_push(run, tsl_max(more, RELAY_LEAST * (run->most - run->least)) / window);
    }
    /* The first cycle may swing far, but must be on its way back within a window. */
    const real tolerance = TSL_WRONG_WAY * run->span + 2 * run->overrun;
    return tsl_leg_follow(run, tolerance, run->window * 3 / 4);
}

/* The actuator is most nearly linear if the levels are equally far from the bias, and either clear
 * of `start` or far on both sides of it. But the reading's peaks, which grow with the amplitude at
 * most in proportion, must stand out of the noise and stay near the setpoint. */
static real relay_amplitude(const tsl_experiment *run)
{
    const real last = tsl_abs(run->level - run->other) / 2;
    const real per_peak = 2 * last / (run->overrun + run->hysteresis - run->worst);
    const real audible = (real)(RELAY_SIGNAL_TO_NOISE << run->round) * run->noise;
    const real load = tsl_abs(run->bias);
    real amplitude = tsl_min(run->most - run->bias, run->bias - run->least);
    if (load > RELAY_LOAD * last) {
        amplitude = tsl_min(amplitude, RELAY_CLEAR * (load - run->friction));
    }
    amplitude = tsl_clamp(amplitude, per_peak * (run->hysteresis + audible),
                          per_peak * (run->hysteresis + TSL_OVERRUN * run->reach));
    const real least = tsl_max(RELAY_LEAST * (run->most - run->least), run->options.integer);
    return tsl_max(tsl_max(amplitude, least), load > 0 ? 0 : RELAY_FRICTION * run->friction);
}

/* The mean level of a cycle holds the mean reading, and the line through the origin gives the rest.
 * A level that friction would stop holds nothing. */
static void relay_adapt(tsl_experiment *run)
{
    const real period = (real)run->cycle_ticks;
    const real reached = tsl_max(period + run->outward * run->error_sum / run->span, period / 2);
    const real bias = tsl_clamp(run->drive_sum / reached, tsl_min(run->level, run->other),
                                tsl_max(run->level, run->other));
    run->bias = tsl_abs(bias) > run->friction ? bias : 0;
    run->window = run->cycle_ticks;
    const real amplitude = run->toward * relay_amplitude(run);
    run->level = run->bias + amplitude;
    run->other = run->bias - amplitude;
}

bool tsl_relay_switch(tsl_experiment *run, bool may_dwell)
{
    const bool is_outward = run->side == run->outward;
    if (!run->dwell && run->position > relay_goal(run)) {
        const uint32_t quarters =
            may_dwell && !is_outward ? relay_dwells[run->cycles % sizeof relay_dwells] : 0;
        run->dwell = run->elapsed + run->elapsed * quarters / 4;
        run->is_irregular |= quarters > 0;
    }
    const bool is_deep = run->position > RELAY_DEPTH * run->reach + run->hysteresis;
    if (!run->dwell || (run->elapsed < run->dwell && !is_deep)) {
        return false;
    }
    if (is_outward) {
        if (!run->is_irregular) {
            relay_adapt(run);
        }
        run->cycles += run->cycles || !run->is_irregular;
        run->drive_sum = run->error_sum = 0;
        run->cycle_ticks = run->is_irregular = 0;
    } else {
        run->overrun = run->entry - run->worst;
        run->span = tsl_max(run->span, run->overrun);
        if (!run->cycles) { /* With no bias yet, the reading is taken to grow with the level. */
            const real allowed = TSL_OVERRUN * run->reach;
            run->other *= (run->span + allowed) / (run->span + tsl_max(run->overrun, allowed));
        }
    }
    relay_turn(run);
    return true;
}
