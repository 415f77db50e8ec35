/* How auto finds out whether its values are exact, or readings with noise or an ADC's steps. Each
 * function returns whether it has written a trial. */
#ifndef TSL_AUTO_READINGS_H
#define TSL_AUTO_READINGS_H

#include "auto_strategies.h"

/* As shares of the values read: the finest step of an ADC, and a change that some probe stays under
 * before a descent on a smooth objective gets stuck. */
#define AUTO_FINEST_STEP REAL(3e-5)
#define AUTO_SMOOTH_CHANGE (sizeof(real) == 4 ? REAL(5e-7) : REAL(1e-11))
/* With 2 n more, these hold two gradients and a line search that backtracks far. */
#define AUTO_SUSPECT_TRIALS 32
/* The turn of a model search on flat steps, for each variable. An ADC's steps need fewer trials. On
 * steps of every size the model would crawl on, where CMA-ES does better. */
#define AUTO_STEPPED_TRIALS 50

/* A model search about the trial, which has just had this value. */
static bool auto_model_from(auto_state *state, const trislot_run *run, real value)
{
    const bool is_stepped = 2U * state->flat_probes > run->n;
    auto_start_model(state, run,
                     is_stepped ? AUTO_STEPPED_TRIALS * run->n : auto_descent_length(run));
    if (state->flags & AUTO_IS_NOISY) {
        auto_trust_models(state, run);
    }
    return auto_model_goes_on(state, run, value);
}

/* The first turn under noise, from the trial, which is the elite. */
static bool auto_begin_noisy(auto_state *state, const trislot_run *run, real value)
{
    state->flags = AUTO_HAS_BEGUN | AUTO_IS_NOISY;
    if (auto_points(run)) {
        return auto_model_from(state, run, value);
    }
    if (!auto_uses(run, AUTO_EVOLUTION, true)) {
        return false;
    }
    state->strategy = AUTO_EVOLUTION;
    state->narrowings_left = AUTO_MAX_NARROWINGS;
    auto_evolve(state, run);
    return true;
}

static bool auto_begin_exact(auto_state *state, const trislot_run *run, bool watches)
{
    auto_start_recall(state, run);
    if (!auto_uses(run, AUTO_DESCENT, false)) {
        return false;
    }
    state->stage = AUTO_FIRST_POINT;
    state->strategy = AUTO_DESCENT;
    state->flags |= watches && !run->integrality ? AUTO_WATCHES : 0;
    state->scale.finest = state->flags & AUTO_WATCHES ? REAL_INFINITY : 0;
    auto_descend(state, run, state->before);
    return true;
}

/* Takes the first finite value. The trial stays as it is, to be read again. */
static bool auto_begin(auto_state *state, const trislot_run *run, real value)
{
    state->flags |= AUTO_HAS_BEGUN;
    state->before = value;
    if (run->noise) {
        return auto_begin_noisy(state, run, value);
    }
    if (auto_models_constraints(run)) {
        return auto_model_from(state, run, value);
    }
    if (!tsl_whole_option(run, TRISLOT_AUTO_REGRESSION) ||
        !(auto_points(run) || auto_uses(run, AUTO_EVOLUTION, true))) {
        return auto_begin_exact(state, run, false);
    }
    state->stage = AUTO_FIRST_POINT_AGAIN;
    return true;
}

/* Takes the elite's second reading. Its first is in `before`. */
static bool auto_compare_readings(auto_state *state, const trislot_run *run, real value)
{
    const real gap = tsl_abs(value - state->before);
    if (gap > AUTO_ROUNDING * tsl_abs(value) && tsl_is_finite(gap)) {
        state->scale.gap = gap;
        /* With constraints, a model has the outputs of the last reading alone. */
        const bool has_both = auto_points(run) && !tsl_constraints_count(run);
        return auto_begin_noisy(state, run, has_both ? state->before : value) &&
               (!has_both || auto_model_goes_on(state, run, value));
    }
    if (state->stage == AUTO_FIRST_POINT_AGAIN) {
        return auto_begin_exact(state, run, true);
    }
    state->stage = AUTO_QUASI_NEWTON;
    tsl_quasi_newton_resume(auto_work(state), run);
    return true;
}

/* Two readings can agree by chance, or have an error that repeats, as an ADC's does. The first
 * descent shows that: its probes change nothing, or its line leads nowhere. Under drift a line may
 * seem to lead somewhere, so the elite is also read again after each of the first gradients, unless
 * a probe has made a change finer than an ADC's. */
static bool auto_watched_descent_goes_on(auto_state *state, const trislot_run *run, real value)
{
    tsl_quasi_newton *descent = auto_work(state);
    const real reached = tsl_quasi_newton_point(descent)->value;
    const real change = tsl_abs(value - reached);
    const bool was_probe = tsl_quasi_newton_is_probing(descent);
    const bool goes_on = auto_descent_goes_on(state, run, value);
    if (was_probe && change > 0) {
        state->scale.finest = tsl_min(change, state->scale.finest);
    } else if (was_probe) {
        state->flat_probes++;
    } else if (tsl_quasi_newton_is_probing(descent)) {
        state->flat_probes = 0;
    }

    const bool is_stuck = descent->attempt > 0;
    const real span = tsl_max(tsl_abs(reached), tsl_abs(state->before));
    const bool is_coarse =
        state->scale.finest > (is_stuck ? AUTO_SMOOTH_CHANGE : AUTO_FINEST_STEP) * span;
    if (is_coarse && (is_stuck || 2U * state->flat_probes > run->n) && auto_points(run)) {
        auto_return_to_elite(run);
        return auto_model_from(state, run, tsl_elite(run)->value);
    }
    const bool is_suspect = is_coarse && was_probe && !tsl_quasi_newton_is_probing(descent) &&
                            state->spent[AUTO_DESCENT] < AUTO_SUSPECT_TRIALS + 2 * run->n;
    if (goes_on && (is_stuck || is_suspect)) {
        state->flags &= (uint8_t)(is_stuck ? ~AUTO_WATCHES : ~0);
        state->stage = AUTO_ELITE_AGAIN;
        state->before = tsl_elite(run)->value;
        auto_return_to_elite(run);
    }
    return goes_on;
}

#endif
