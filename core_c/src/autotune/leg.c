#include "leg.h"

enum {
    LEG_IDLE_WINDOWS = 4,
    LEG_LEAST_IDLE = 64 /* ticks, in case noise or drift has made the window too short */
};

#define LEG_CLEAR_ADVANCE REAL(0.02) /* of the span */

real tsl_allowance(const trislot_autotuner *tuner, real side, real share)
{
    const trislot_autotune_options *options = &tuner->options;
    const real limit = side > 0 ? options->highest : options->lowest;
    return tsl_min(share * tuner->experiment.span, tsl_abs(limit - options->setpoint) / 2);
}

void tsl_leg_set_level(trislot_autotuner *tuner, real level)
{
    tuner->experiment.leg.level = tsl_clamp(level, tuner->options.low, tuner->options.high);
}

/* The position by the last reading, less what noise may have added. */
static real leg_tip(const trislot_autotuner *tuner)
{
    return tsl_position(tuner, tuner->experiment.sensor.sharp) + tuner->experiment.hysteresis;
}

void tsl_leg_start(trislot_autotuner *tuner, real side, real level, uint32_t window)
{
    tsl_leg *leg = &tuner->experiment.leg;
    leg->side = side;
    tsl_leg_set_level(tuner, level);
    leg->entry = leg->worst = leg->peak = leg->best = leg->mark = leg->window_start =
        tsl_position(tuner, tuner->experiment.sensor.smooth);
    leg->peak = tsl_min(leg->peak, leg_tip(tuner));
    leg->elapsed = leg->idle = leg->at_limit = 0;
    leg->window = leg->window_left = window;
}

bool tsl_leg_follow(trislot_autotuner *tuner, real *advance)
{
    tsl_experiment *experiment = &tuner->experiment;
    tsl_leg *leg = &experiment->leg;
    const real position = tsl_position(tuner, experiment->sensor.smooth);
    leg->elapsed++;
    leg->idle++;
    leg->at_limit += leg->level == tsl_drive_limit(&tuner->options, tsl_push_direction(experiment));
    leg->worst = tsl_min(leg->worst, position);
    leg->peak = tsl_min(leg->peak, tsl_min(position, leg_tip(tuner)));
    leg->best = tsl_max(leg->best, position);
    leg->mark = tsl_min(leg->mark, position);
    leg->window_start = tsl_min(leg->window_start, position);
    if (position - leg->mark >
        tsl_max(LEG_CLEAR_ADVANCE * experiment->span, 2 * experiment->hysteresis)) {
        leg->mark = position;
        leg->idle = 0;
    }
    if (leg->window_left > 1) {
        leg->window_left--;
        return false;
    }
    leg->window_left = leg->window;
    *advance = position - leg->window_start;
    leg->window_start = position;
    return true;
}

bool tsl_leg_is_spent(const trislot_autotuner *tuner)
{
    const tsl_experiment *experiment = &tuner->experiment;
    const tsl_leg *leg = &experiment->leg;
    /* A heater may cool far more slowly than it heats, and waiting at `start` does no harm. */
    const uint32_t so_far =
        leg->level == tuner->options.start ? experiment->ticks - leg->idle : leg->elapsed / 2;
    const uint32_t patience = tsl_greater(LEG_IDLE_WINDOWS * leg->window, so_far);
    return tsl_lesser(leg->idle, leg->at_limit) > tsl_greater(patience, LEG_LEAST_IDLE);
}
