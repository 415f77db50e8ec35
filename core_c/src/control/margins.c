/* The margins of gains that the caller has chosen, and their range over plants that it has. */
#include "walk.h"

/* The walk must start where the integral alone counts, and |L| is high. */
#define MARGINS_BELOW_ZEROS REAL(0.1)
#define MARGINS_RADIUS REAL(0.9) /* within which the steps are shortest: an ms from 1.1 up */
#define MARGINS_LOWEST REAL(1e-16)

trislot_pid_status trislot_pid_margins(const trislot_iir_filter *plant,
                                       const trislot_pid_gains *gains, trislot_margins *margins)
{
    const trislot_iir_model model = {.filter = *plant};
    const real h = gains->sample_time;
    const real sign = tsl_with_sign_of(gains->ki, 1);
    const tsl_controller c = {sign * gains->kp, sign * gains->ki * h, sign * gains->kd / h,
                              gains->tf / h};
    *margins = (trislot_margins){REAL_INFINITY, 1, 1, 0, REAL_NAN};
    if (!(h > 0 && c.tf >= 0 && c.ki > 0 && tsl_is_finite(c.kp + c.ki + c.kd + c.tf))) {
        return TRISLOT_PID_ERROR_GAINS;
    }
    tsl_plant exact;
    exact.view = (tsl_plant_view){.ratio = 1, .scale = sign};
    const trislot_pid_status status = tsl_plant_from(&exact, &model, 0);
    if (status) {
        return status;
    }
    const real time = tsl_abs(c.kp / c.ki) + tsl_sqrt(tsl_abs(c.kd / c.ki)) + c.tf;
    const real crossover = c.ki * tsl_abs(exact.b.shifted[0] / exact.a.shifted[0]);
    exact.lowest = tsl_clamp(tsl_min(crossover, 1 / time) * (MARGINS_BELOW_ZEROS / TSL_TURN),
                             MARGINS_LOWEST, exact.lowest);
    exact.model = NULL;
    tsl_walk walk;
    tsl_walk_start(&walk, &exact, &c, MARGINS_RADIUS);
    do {
        tsl_response_step(&walk.at, &exact);
        tsl_walk_visit(&walk, &exact);
    } while (tsl_walk_advance(&walk, &exact, TSL_NYQUIST_FREQUENCY));
    trislot_tuning found;
    tsl_walk_report(&walk, true, &found);
    *margins = found.margins;
    margins->crossover = tsl_is_finite(margins->crossover) ? margins->crossover / h : REAL_NAN;
    return TRISLOT_PID_OK;
}

/* The margins as figures that are about linear in the plant, and stay finite. Done twice, it
 * changes nothing. */
static trislot_margins margins_linearised(trislot_margins margins)
{
    margins.ms = 1 / margins.ms;
    margins.gain_margin = 1 / margins.gain_margin;
    return margins;
}

/* Adds to `sums` the squares of the changes from `nominal` that have the sign of `side`. */
static void add_changes(real *sums, const trislot_margins *nominal, trislot_margins end, real side)
{
    const real changes[TSL_MARGINS] = {nominal->ms - end.ms, nominal->gain_margin - end.gain_margin,
                                       end.lower_gain_margin - nominal->lower_gain_margin,
                                       end.phase_margin - nominal->phase_margin,
                                       end.crossover - nominal->crossover};
    for (uint32_t i = 0; i < TSL_MARGINS; i++) {
        sums[i] += side * changes[i] > 0 ? changes[i] * changes[i] : 0;
    }
}

static trislot_margins margins_bound(const trislot_margins *nominal, const trislot_margins *ends,
                                     uint32_t count, real side)
{
    const trislot_margins centre = margins_linearised(*nominal);
    real sums[TSL_MARGINS];
    tsl_fill(sums, 0, TSL_MARGINS);
    for (uint32_t i = 0; i < count; i++) {
        add_changes(sums, &centre, margins_linearised(ends[i]), side);
    }
    for (uint32_t i = 0; i < TSL_MARGINS; i++) {
        sums[i] = side * tsl_sqrt(sums[i]);
    }
    return margins_linearised((trislot_margins){
        tsl_max(centre.ms - sums[0], 0), tsl_clamp(centre.gain_margin - sums[1], 0, 1),
        tsl_clamp(centre.lower_gain_margin + sums[2], 0, 1),
        tsl_clamp(centre.phase_margin + sums[3], 0, 180), tsl_max(centre.crossover + sums[4], 0)});
}

void trislot_margins_range(const trislot_margins *nominal, const trislot_margins *ends,
                           uint32_t count, trislot_margins *least, trislot_margins *most)
{
    *least = margins_bound(nominal, ends, count, -1);
    *most = margins_bound(nominal, ends, count, 1);
}
