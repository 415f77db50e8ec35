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
/* After an early turn, the overrun is all coasting, which grows faster than the reading does. */
#define RELAY_COASTED REAL(1.6)
#define RELAY_PUSH REAL(0.3) /* of the swing, in each window for which a leg is overdue */

#define RELAY_OVERRUN REAL(0.08)  /* of the span: the most that is wanted, past the hysteresis */
#define RELAY_DEPTH REAL(0.2)     /* of the span. A dwell ends there */
#define RELAY_LOPSIDED REAL(0.15) /* of the swing, for a change of the bias */
#define RELAY_LEAST REAL(0.02)    /* of the drive's range, for the amplitude */
#define RELAY_LOAD REAL(0.125)    /* of the swing: more than the bias's own error */
#define RELAY_CLEAR REAL(0.6)     /* of the bias beyond friction, for the amplitude */
#define RELAY_FRICTION REAL(2)    /* the least amplitude that crosses it, as a multiple */
#define RELAY_SIGNAL_TO_NOISE 6U  /* the least overrun that is wanted, in deviations */

/* For each cycle, in quarters of the time that the leg took to cross. */
static const uint8_t relay_dwells[] = {0, 6, 0, 10, 2, 0, 4};

/* A share of the part of `level` that friction does not take. */
static real relay_scaled(const tsl_experiment *run, real level, real share)
{
    const real net = share * (level - tsl_with_sign_of(level, run->friction));
    return net + tsl_with_sign_of(share * level, run->friction);
}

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
    run->least_step = tsl_max(RELAY_LEAST * (run->most - run->least), run->options.integer);
    run->window *= 2;
    run->is_irregular = run->position < 0;
    run->other = relay_scaled(run, run->level, run->has_slowed ? RELAY_EASE : RELAY_BRAKE);
    relay_turn(run);
}

trislot_autotune_status tsl_relay_follow(tsl_experiment *run)
{
    run->cycle_ticks++;
    run->drive_sum += run->level;
    run->error_sum += run->median;
    if (!run->dwell && run->elapsed > run->window) {
        const real swing = tsl_abs(run->level - run->other);
        const real more = tsl_max(RELAY_PUSH * swing, run->least_step);
        tsl_leg_push(run, more / (real)run->window);
    }
    /* The first cycle may swing far, but must soon be on its way back. */
    return tsl_leg_follow(run, run->too_far, run->window * 3 / 4);
}

/* The actuator is most nearly linear if the levels are equally far from the bias, and either clear
 * of `start` or far on both sides of it. But the reading's peaks, which grow with the amplitude at
 * most in proportion, must stand out of the noise and stay near the setpoint. */
static real relay_amplitude(const tsl_experiment *run, real swing)
{
    const real per_peak = swing / (run->overrun + run->hysteresis - run->worst);
    const real audible = (real)(RELAY_SIGNAL_TO_NOISE << run->round) * run->noise;
    const real load = tsl_abs(run->bias);
    real amplitude = tsl_min(run->most - run->bias, run->bias - run->least);
    if (load > RELAY_LOAD * swing) {
        amplitude = tsl_min(amplitude, RELAY_CLEAR * (load - run->friction));
    }
    amplitude = tsl_clamp(amplitude, per_peak * (run->hysteresis + audible),
                          per_peak * (run->hysteresis + RELAY_OVERRUN * run->reach));
    return tsl_max(tsl_max(amplitude, run->least_step),
                   load > 0 ? 0 : RELAY_FRICTION * run->friction);
}

/* The mean level of a cycle holds the mean reading, and the line through the origin gives the rest.
 * A level that friction would stop holds nothing. If the actuator curves, a wide swing gives a poor
 * bias, and the next cycle is lopsided. */
static void relay_end_cycle(tsl_experiment *run)
{
    const real period = (real)run->cycle_ticks;
    const real reached = tsl_max(period + run->outward * run->error_sum / run->span, period / 2);
    const real low = tsl_min(run->level, run->other);
    const real high = tsl_max(run->level, run->other);
    const real mean = tsl_clamp(run->drive_sum / reached, low, high);
    const real bias = tsl_abs(mean) > run->friction ? mean : 0;
    run->is_lopsided = run->cycles == 1 && !run->is_lopsided &&
                       tsl_abs(bias - run->bias) > RELAY_LOPSIDED * (high - low);
    if (!run->is_irregular || run->is_lopsided) {
        run->bias = bias;
        run->window = run->is_irregular ? run->window : run->cycle_ticks;
        const real amplitude = run->toward * relay_amplitude(run, high - low);
        run->level = bias + amplitude;
        run->other = bias - amplitude;
    } else if (!run->cycles && run->elapsed > run->window) { /* It settled short of the setpoint. */
        run->other = RELAY_EASE * run->level;
    }
    run->cycles += run->cycles ? !run->is_lopsided : !run->is_irregular;
    run->drive_sum = run->error_sum = 0;
    run->cycle_ticks = run->is_irregular = 0;
}

bool tsl_relay_switch(tsl_experiment *run, bool may_dwell)
{
    const bool is_outward = run->side == run->outward;
    if (!run->dwell && run->position > run->hysteresis && tsl_leg_has_turned(run)) {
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
        relay_end_cycle(run);
    } else {
        run->overrun = run->entry - run->worst;
        run->span = tsl_max(run->span, run->overrun);
        if (!run->cycles) { /* With no bias yet, the reading is taken to grow with the level. */
            const real allowed = RELAY_OVERRUN * run->reach;
            const real overrun = run->is_irregular ? RELAY_COASTED * run->overrun : run->overrun;
            const real share = (run->span + allowed) / (run->span + tsl_max(overrun, allowed));
            run->other = relay_scaled(run, run->other, share);
        }
    }
    relay_turn(run);
    return true;
}
