#include "axis_search.h"

static void begin_sweep(tsl_axis_search *axis, const trislot_run *run, const tsl_axis_slots *slots)
{
    axis->reference = slots->best->value;
    axis->kept_a_move = false;
    tsl_copy(tsl_trial(run), slots->best->x, run->n);
    tsl_copy(slots->sweep_start, tsl_trial(run), run->n);
}

/* Probes downwards along the first variable, from `first` on, that the radius can move. */
static bool probe_down(tsl_axis_search *axis, const trislot_run *run, uint32_t first)
{
    axis->going_up = false;
    for (axis->variable = first; axis->variable < run->n; axis->variable++) {
        real *x = &tsl_trial(run)[axis->variable];
        const real before = *x;
        *x = tsl_shifted(run, axis->variable, before, -axis->radius);
        if (*x != before || axis->probes_in_place) {
            return true;
        }
    }
    return false;
}

void tsl_axis_search_start(tsl_axis_search *axis, const trislot_run *run,
                           const tsl_axis_slots *slots, real radius, uint32_t sweeps)
{
    axis->radius = radius;
    axis->sweeps_left = (uint16_t)sweeps;
    axis->probes_in_place = false;
    begin_sweep(axis, run, slots);
    if (!probe_down(axis, run, 0)) {
        /* Nothing can move, but a trial is owed: the point itself stands as the probe. */
        axis->variable = 0;
    }
}

/* Keeps the probe or undoes it. Returns whether the variable deserves the half step up. */
TSL_OWN_FRAME static bool judge_probe(tsl_axis_search *axis, const trislot_run *run,
                                      const tsl_axis_slots *slots, real value)
{
    if (value < slots->best->value) {
        tsl_record(run, slots->best, value);
    }
    if (value < axis->reference) {
        const bool is_greedy = slots->sweep_start == slots->best->x;
        if (is_greedy) {
            axis->reference = value;
        }
        axis->kept_a_move = true;
        return false;
    }
    if (!axis->going_up && value == axis->reference) {
        tsl_copy(tsl_trial(run), slots->sweep_start, run->n);
        return false;
    }
    tsl_trial(run)[axis->variable] = slots->sweep_start[axis->variable];
    return !axis->going_up;
}

bool tsl_axis_search_step(tsl_axis_search *axis, const trislot_run *run,
                          const tsl_axis_slots *slots, real value)
{
    if (judge_probe(axis, run, slots, value)) {
        real *x = &tsl_trial(run)[axis->variable];
        *x = tsl_shifted(run, axis->variable, *x, axis->radius * REAL(0.5));
        axis->going_up = true;
        return true;
    }
    if (probe_down(axis, run, axis->variable + 1)) {
        return true;
    }
    if (!axis->kept_a_move) {
        axis->radius *= REAL(0.5);
    }
    begin_sweep(axis, run, slots);
    return --axis->sweeps_left > 0 && probe_down(axis, run, 0);
}
