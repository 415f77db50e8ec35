/* One leg of the experiment: its progress, and the ways in which it can fail. */
#include "experiment.h"

#define LEG_LEAST_PATIENCE 64 /* ticks */

void tsl_leg_start(tsl_experiment *run, real level)
{
    run->level = tsl_clamp(level, run->least, run->most);
    run->position = run->worst = run->side * run->median;
    run->best = run->mark = run->side * run->smooth;
    run->speed = 0;
    run->elapsed = run->idle = run->turn_time = run->waited = 0;
}

void tsl_leg_push(tsl_experiment *run, real more)
{
    const real level = run->level + run->toward * more;
    run->level = tsl_clamp(level, run->least, run->most);
    run->waited += run->level != level;
}

trislot_autotune_status tsl_leg_follow(tsl_experiment *run, real tolerance, uint32_t grace)
{
    const real smooth = run->side * run->smooth;
    const real step = 2 * run->hysteresis;
    run->elapsed++;
    run->position = run->side * run->median;
    run->worst = tsl_min(run->worst, run->position);
    run->turn_time = run->position > run->worst + step ? run->turn_time : run->elapsed;
    run->best = tsl_max(run->best, smooth);
    run->mark = tsl_min(run->mark, smooth);

    /* The time between two marks gives a speed that neither noise nor a coarse sensor upsets. */
    const real advance = smooth - run->mark;
    const real speed = tsl_max(advance, step) / (real)++run->idle;
    run->speed = tsl_min(run->speed, speed);
    if (advance > step) {
        run->speed = speed;
        run->mark = smooth;
        run->idle = run->waited = 0;
    }

    const bool is_probing = run->phase <= TSL_PROBE;
    if (tsl_sensor_is_stuck(run, is_probing ? TSL_PROBE_TICKS / 4 : run->window)) {
        return TRISLOT_AUTOTUNE_SENSOR_STUCK;
    }
    const bool is_coming_back = run->idle <= grace || advance > run->hysteresis;
    if (!is_coming_back && tsl_min(run->best, 0) - smooth > tolerance + 2 * step) {
        return TRISLOT_AUTOTUNE_RUNAWAY;
    }
    /* A heater may cool far more slowly than it heats, and waiting at `start` does no harm. */
    const uint32_t so_far = run->level == 0 ? run->ticks / 2 : run->elapsed / 3;
    const uint32_t patience = is_probing ? TSL_PROBE_TICKS : 2 * run->window + LEG_LEAST_PATIENCE;
    if (run->waited <= tsl_greater(so_far, patience)) {
        return TRISLOT_AUTOTUNE_RUNNING;
    }
    return is_probing && !run->reversals ? TRISLOT_AUTOTUNE_NO_RESPONSE
                                         : TRISLOT_AUTOTUNE_UNREACHABLE;
}
