/* The step limit: a layer that walks to a far point, so that no actuator has to jump.
 *
 * While it walks, the trial is the next stop and the method's own trial is parked. The method sees
 * no stop's value, but the elite may come from one.
 */
#include "run.h"

typedef struct {
    uint32_t is_walking;
    uint32_t is_bound_for_elite; /* the gate's TSL_ASKS_FOR_ELITE, parked with the trial */
    real parked[];
} walk_state;
TSL_STORED_SIZE(walk_state, 0, 8);

static trislot_error walk_check(const trislot_run *run, const real *steps, uint32_t *index)
{
    for (uint32_t i = 0; i < run->n; i++) {
        const real size = tsl_max(tsl_abs(run->lower[i]), tsl_abs(run->upper[i]));
        const real least = tsl_max(4 * REAL_EPSILON * size, tsl_is_integer(run, i) ? 1 : REAL_MIN);
        if (!(steps[i] >= (run->lower[i] < run->upper[i] ? least : 0))) {
            *index = i;
            return TRISLOT_ERROR_MAX_STEP;
        }
    }
    return TRISLOT_OK;
}

/* As far towards `to` as variable i may go. */
static real walk_stop(const trislot_run *run, uint32_t i, real from, real to, real step)
{
    /* The margin covers the rounding of the distance, and of the caller's step to this type. */
    const real reach = tsl_is_integer(run, i) ? step : step * (1 - 2 * REAL_EPSILON);
    if (tsl_abs(to - from) <= reach) {
        return to;
    }
    const real stride = tsl_with_sign_of(to - from, reach);
    real stop = tsl_nearest(run, i, from + stride);
    if (tsl_abs(stop - from) > reach) { /* It was rounded outward. */
        const real grain = REAL_EPSILON * tsl_max(tsl_abs(stop), tsl_abs(from));
        stop -= tsl_with_sign_of(stride, tsl_max(grain, tsl_is_integer(run, i) ? 1 : 0));
    }
    return tsl_nearest(run, i, stop);
}

/* No fewer than the stops between x and the elite, with two to spare for a step away from it. */
static uint32_t walk_way_home(const trislot_run *run, const real *x, const real *steps)
{
    real stops = 0;
    for (uint32_t i = 0; i < run->n; i++) {
        const real step = tsl_is_integer(run, i) ? steps[i] * REAL(0.5) : steps[i];
        stops = tsl_max(tsl_abs(tsl_elite(run)->x[i] - x[i]) / step, stops);
    }
    return (uint32_t)(int32_t)tsl_min(stops, REAL(1e9)) + 2;
}

static void walk_tell(const trislot_run *run, real value)
{
    walk_state *walk = tsl_layer_state(run, TSL_PART_MAX_STEP);
    const real *steps = tsl_layer(run, TSL_PART_MAX_STEP)->settings;
    tsl_gate *gate = tsl_gate_of(run);
    real *trial = tsl_trial(run);
    real *here = walk->parked; /* until the trial is parked again */

    if (walk->is_walking) {
        /* Under noise one reading makes no elite, and so reaches no target. */
        if (run->noise && value > -REAL_INFINITY) {
            tsl_goes_on(run, false);
        } else {
            tsl_judge(run, value);
        }
        tsl_swap(here, trial, run->n);
        gate->flags |= walk->is_bound_for_elite ? TSL_ASKS_FOR_ELITE : 0;
    } else {
        tsl_copy(here, tsl_pending(run), run->n);
        tsl_tell_inward(run, TSL_PART_MAX_STEP, value);
    }
    walk->is_walking = false;
    if (gate->status != TRISLOT_RUNNING) {
        return;
    }
    if (run->noise) {
        run->noise->conclude(run, walk_way_home(run, here, steps));
    }

    const real *goal = tsl_pending(run);
    /* Each variable goes as far as it may. But between two feasible points the straight line is the
     * likeliest to be feasible, so for keep_feasible all keep pace with the slowest. */
    real share = 1;
    for (uint32_t i = 0; i < run->n && tsl_layer(run, TSL_PART_KEEP_FEASIBLE); i++) {
        share = tsl_min(steps[i] / tsl_abs(goal[i] - here[i]), share);
    }
    for (uint32_t i = 0; i < run->n; i++) {
        const real to = share < 1 ? here[i] + share * (goal[i] - here[i]) : goal[i];
        here[i] = walk_stop(run, i, here[i], to, steps[i]);
        walk->is_walking |= here[i] != goal[i];
    }
    if (walk->is_walking) {
        tsl_swap(here, trial, run->n);
        walk->is_bound_for_elite = gate->flags & TSL_ASKS_FOR_ELITE;
        gate->flags &= (uint8_t)~TSL_ASKS_FOR_ELITE;
    }
}

static size_t walk_size(const trislot_run *run)
{
    return TRISLOT_MAX_STEP_SIZE((size_t)run->n);
}

static bool walk_is_valid(const trislot_run *run)
{
    const walk_state *walk = tsl_layer_state(run, TSL_PART_MAX_STEP);
    return !walk->is_walking || tsl_is_inside(run, walk->parked);
}

const trislot_layer_kind trislot_max_step = {
    .stack = &tsl_layers,
    .id = TSL_PART_MAX_STEP,
    .is_per_variable = true,
    .check = walk_check,
    .size = walk_size,
    .tell = walk_tell,
    .state_version = 1,
    .is_valid = walk_is_valid,
};
