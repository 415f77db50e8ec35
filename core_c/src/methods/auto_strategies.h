/* How each of auto's strategies starts, and when it is dropped. */
#ifndef TSL_AUTO_STRATEGIES_H
#define TSL_AUTO_STRATEGIES_H

#include "../operators/jump_search.h"
#include "../operators/model_noise.h"
#include "auto_plan.h"

/* First steps, as shares of the width. */
#define AUTO_RADIUS REAL(0.4)
#define AUTO_SIGMA REAL(0.15)
#define AUTO_SWEEPS_A_TURN 10
#define AUTO_JUMPS_A_VARIABLE 30
/* A search is dropped once so many more gains like its last would not catch the elite. */
#define AUTO_HOPE 30
/* Relative differences below this are taken for rounding. */
#define AUTO_ROUNDING (16 * REAL_EPSILON)
#define AUTO_MAX_NARROWINGS 24
/* Under noise, CMA-ES has found its basin once its step is this share of the width. */
#define AUTO_BASIN_SIGMA REAL(0.04)

/* NULL if there is none. */
static tsl_recall *auto_recall(auto_state *state)
{
    return state->flags & AUTO_RECALLS ? (tsl_recall *)(void *)state->work : NULL;
}

TSL_ONE_COPY static size_t auto_kept(auto_state *state)
{
    return auto_recall(state) ? tsl_recall_size(auto_recall(state)->capacity) : 0;
}

TSL_ONE_COPY static void *auto_work(auto_state *state)
{
    return (uint8_t *)state->work + auto_kept(state);
}

TSL_ONE_COPY static void auto_return_to_elite(const trislot_run *run)
{
    tsl_copy(tsl_trial(run), tsl_elite(run)->x, run->n);
}

static void auto_start_recall(auto_state *state, const trislot_run *run)
{
    const uint32_t capacity = auto_recall_capacity(run);
    if (capacity && !(state->flags & (AUTO_RECALLS | AUTO_IS_NOISY))) {
        state->flags |= AUTO_RECALLS;
        tsl_recall *recall = auto_recall(state);
        recall->capacity = (uint16_t)capacity;
        recall->next = recall->count = 0;
        auto_return_to_elite(run);
        tsl_recall_keep(recall, run, tsl_elite(run)->value);
    }
}

/* Model search -------------------------------------------------------------------------------- */

/* About the trial. It takes the recall's room. */
static void auto_start_model(auto_state *state, const trislot_run *run, uint32_t trials)
{
    state->flags &= (uint8_t) ~(AUTO_RECALLS | AUTO_WATCHES);
    state->stage = AUTO_MODEL;
    state->trials_left = trials;
    tsl_model_search_start(auto_work(state), run, auto_constraints(run), auto_points(run));
}

TSL_ONE_COPY static void auto_open_model(auto_state *state, const trislot_run *run,
                                         tsl_surrogate *model)
{
    tsl_surrogate_open(model, auto_work(state), run, auto_constraints(run));
}

static bool auto_is_feasible(const trislot_run *run, real value)
{
    return tsl_constraints_count(run) ? value <= TSL_WORST_FEASIBLE : tsl_is_finite(value);
}

/* Makes the trial the elite, whatever readings others have had, unless it is infeasible. */
static void auto_pick(const trislot_run *run, real value)
{
    if (auto_is_feasible(run, value)) {
        tsl_record(run, tsl_elite(run), value);
        tsl_gate_of(run)->improved = true;
        tsl_gate_of(run)->flags |= TSL_METHOD_PICKS_ELITE;
    }
}

/* The evaluations that the method has yet to see. */
static uint32_t auto_left(const trislot_run *run)
{
    const uint32_t left = auto_budget(run) - tsl_gate_of(run)->evaluations;
    const uint32_t quota = run->noise ? run->noise->quota(run) : 0;
    return left > quota ? left - quota : 0;
}

/* Under noise, a budget of this size also looks for other basins, until half of it is spent. A
 * tolerance asks for a local minimum. */
static bool auto_explores(const trislot_run *run)
{
    return auto_left(run) > auto_budget(run) / 2 && auto_budget(run) >= 300 * run->n &&
           auto_uses(run, AUTO_EVOLUTION, true) && !tsl_layer(run, TSL_PART_TOL);
}

/* From here on, the model search under way has the elite. */
static void auto_trust_models(auto_state *state, const trislot_run *run)
{
    state->flags |= AUTO_IS_NOISY | AUTO_TRUSTS_MODELS | AUTO_OWNS_ELITE;
    state->trials_left = auto_explores(run) ? auto_budget(run) / 5 : UINT32_MAX;
}

static bool auto_model_goes_on(auto_state *state, const trislot_run *run, real value)
{
    tsl_surrogate model;
    auto_open_model(state, run, &model);
    const tsl_model_search *search = model.state;
    const bool is_best_guess = tsl_model_search_learn(&model, value);
    if (search->has_differed && !(state->flags & AUTO_TRUSTS_MODELS)) {
        auto_trust_models(state, run);
    }
    /* Under drift no other basin can be compared with this one, and under a guard none is safe. */
    const bool stays = (state->flags & AUTO_OWNS_ELITE && tsl_bits(model.drift->rate)) ||
                       (model.constrained && model.constrained->guard);
    const bool is_ending = --state->trials_left == 0 && !stays;
    /* Readings that repeat are taken at their word, even with a noise layer. */
    const bool may_lead = search->has_differed || value <= tsl_elite(run)->value;
    if (is_best_guess && may_lead && state->flags & AUTO_TRUSTS_MODELS) {
        /* A challenger must end clearly lower, by its model and by its last reading. */
        const real worst = tsl_max(search->level + search->deviation, value - search->deviation);
        if (state->flags & AUTO_OWNS_ELITE || (is_ending && worst < state->before)) {
            auto_pick(run, value);
            state->before = search->level;
        }
    }
    /* With a limit on steps, the way back to the centre takes a few evaluations. */
    const uint32_t lead = tsl_layer(run, TSL_PART_MAX_STEP) ? 6 : 1;
    const bool is_last = state->trials_left == 1 || auto_left(run) <= lead;
    return !is_ending && tsl_model_search_next(&model, is_last);
}

/* The others ---------------------------------------------------------------------------------- */

/* Both axis searches are greedy. The sweeps work on the elite, a descent on a point of its own. */
static tsl_axis_slots auto_slots(auto_state *state, const trislot_run *run, uint8_t stage)
{
    tsl_point *own = (tsl_point *)(void *)((tsl_axis_search *)auto_work(state) + 1);
    tsl_point *point = stage == AUTO_SWEEPS ? tsl_elite(run) : own;
    return (tsl_axis_slots){.best = point, .sweep_start = point->x};
}

/* 200 gradients, or 20 n of them as far as a third of the budget goes: a curved valley gets longer
 * with each variable. */
static uint32_t auto_descent_length(const trislot_run *run)
{
    /* NOLINTNEXTLINE(clang-analyzer-core.DivideZero): a started run has variables. */
    const uint32_t affordable = auto_budget(run) / 3 / run->n;
    return tsl_greater(tsl_lesser(20 * run->n, affordable), 200) * run->n;
}

/* Finite differences know nothing of constraints, so there the model search descends. */
static bool auto_models_constraints(const trislot_run *run)
{
    return tsl_constraints_count(run) && !run->integrality && auto_points(run);
}

/* From the trial, whose value is NaN if it is not known. */
static void auto_descend(auto_state *state, const trislot_run *run, real value)
{
    const uint32_t pairs = auto_pairs(run, auto_kept(state));
    state->trials_left = auto_descent_length(run) / (state->strategy == AUTO_DESCENT ? 1 : 4);
    if (auto_models_constraints(run)) {
        auto_start_model(state, run, state->trials_left);
    } else if (pairs) {
        tsl_quasi_newton_start(auto_work(state), run, value, pairs,
                               state->stage == AUTO_FIRST_POINT);
        state->stage = AUTO_QUASI_NEWTON;
    } else {
        state->stage = AUTO_AXIS_DESCENT;
        const tsl_axis_slots slots = auto_slots(state, run, state->stage);
        tsl_record(run, slots.best, tsl_is_nan(value) ? REAL_INFINITY : value);
        tsl_confine(run, slots.best->x);
        tsl_axis_search_start(auto_work(state), run, &slots, AUTO_RADIUS, 2 * AUTO_SWEEPS_A_TURN);
    }
}

static bool auto_descent_goes_on(auto_state *state, const trislot_run *run, real value)
{
    tsl_quasi_newton *descent = auto_work(state);
    if (!tsl_quasi_newton_step(descent, run, value) || --state->trials_left == 0) {
        return false;
    }
    const real reached = tsl_quasi_newton_point(descent)->value;
    return reached - AUTO_HOPE * descent->gain <= state->before &&
           descent->gain > AUTO_ROUNDING * tsl_abs(reached);
}

static void auto_sweep(auto_state *state, const trislot_run *run)
{
    const bool is_fresh = state->leader != AUTO_AXES || !(state->scale.radius > REAL_EPSILON);
    const tsl_axis_slots slots = auto_slots(state, run, AUTO_SWEEPS);
    state->stage = AUTO_SWEEPS;
    tsl_axis_search_start(auto_work(state), run, &slots,
                          is_fresh ? AUTO_RADIUS : state->scale.radius, AUTO_SWEEPS_A_TURN);
}

static bool auto_jumps_go_on(auto_state *state, const trislot_run *run)
{
    const tsl_point *elite = tsl_elite(run);
    if (tsl_jump_search_step(auto_work(state), run)) {
        return true;
    }
    if (elite->value < ((tsl_jump_search *)auto_work(state))->first) { /* a new basin to descend */
        state->scale.radius = tsl_max(state->scale.radius, TSL_SHORTEST_JUMP);
    }
    if (!(elite->value < state->before) || !auto_pairs(run, auto_kept(state)) ||
        !auto_uses(run, AUTO_DESCENT, state->flags & AUTO_IS_NOISY)) {
        return false;
    }
    auto_return_to_elite(run);
    auto_descend(state, run, elite->value);
    return true;
}

/* About the trial. */
static void auto_start_cma(auto_state *state, const trislot_run *run, real sigma, uint32_t lambda,
                           bool is_diagonal)
{
    state->stage = AUTO_CMA;
    tsl_cma_start(auto_work(state), run, tsl_trial(run), sigma, lambda,
                  is_diagonal ? TSL_CMA_DIAGONAL : TSL_CMA_THRIFTY);
}

/* The population grows by half each time, as far as memory and the rest of the budget allow. */
static void auto_evolve(auto_state *state, const trislot_run *run)
{
    const uint32_t least = tsl_cma_default_lambda(run->n);
    const bool is_noisy = state->flags & AUTO_IS_NOISY;
    const uint32_t generations = is_noisy ? 30 + 5 * run->n : 100 + 10 * run->n;
    const uint32_t affordable = (auto_budget(run) - tsl_gate_of(run)->evaluations) / generations;
    const uint32_t wanted = state->lambda ? state->lambda * 3U / 2 : 4 * least;
    const bool wants_matrix =
        run->n <= AUTO_CHEAP_MATRIX_N || (state->lambda && state->leader == AUTO_EVOLUTION);
    const bool is_diagonal = !wants_matrix || !auto_max_lambda(run, auto_kept(state), false);
    const uint32_t most = auto_max_lambda(run, auto_kept(state), is_diagonal);
    if (is_noisy && !(state->flags & AUTO_TRUSTS_MODELS)) {
        auto_return_to_elite(run);
    } else {
        tsl_scatter(run, tsl_trial(run));
    }
    state->lambda = (uint16_t)tsl_lesser(tsl_greater(tsl_lesser(wanted, affordable), least), most);
    auto_start_cma(state, run, AUTO_SIGMA, state->lambda, is_diagonal);
}

/* Under noise with no model, nothing else searches near the first point, which may lie in a narrow
 * basin among failures or on a plateau. So while it beats a whole first generation, CMA-ES starts
 * again from it with half the step. Takes each sample's value, and returns whether it has done so.
 */
static bool auto_narrows(auto_state *state, const trislot_run *run, real value)
{
    const tsl_cma *cma = auto_work(state);
    if (state->narrowings_left == 0 || value <= tsl_elite(run)->value) {
        state->narrowings_left = 0;
        return false;
    }
    if (cma->sample + 1 < cma->lambda) {
        return false;
    }
    state->narrowings_left--;
    auto_return_to_elite(run);
    auto_start_cma(state, run, cma->sigma * REAL(0.5), cma->lambda, cma->is_diagonal);
    return true;
}

/* CMA-ES is dropped when it has stalled, or has closed in on a point worse than the elite. */
static bool auto_evolution_goes_on(auto_state *state, const trislot_run *run, real value)
{
    tsl_cma *cma = auto_work(state);
    if (!tsl_cma_step(cma, run, value)) {
        return false;
    }
    if (cma->sample > 0) {
        return true;
    }
    const bool has_stalled = cma->stalled >= 20 + 30 * run->n / cma->lambda + cma->generation / 5U;
    const bool is_spent = cma->sigma < AUTO_ROUNDING;
    const real hope = is_spent ? 0 : AUTO_HOPE * cma->spread;
    const bool is_hopeless = tsl_is_finite(hope) && cma->generation_best - hope > state->before;
    const bool has_converged = cma->spread < AUTO_ROUNDING * tsl_abs(cma->best) && cma->stalled > 0;
    return !has_stalled && !is_hopeless && !has_converged;
}

static bool auto_cma_goes_on(auto_state *state, const trislot_run *run, real value)
{
    if (auto_narrows(state, run, value)) {
        return true;
    }
    if (!auto_evolution_goes_on(state, run, value)) {
        return false;
    }
    if (state->flags & AUTO_TRUSTS_MODELS) { /* It need only find the basin. */
        return ((tsl_cma *)auto_work(state))->sigma > AUTO_BASIN_SIGMA && auto_explores(run);
    }
    /* Under noise the centre is a better guess than any sample, so it alone races the elite. */
    if (state->flags & AUTO_IS_NOISY && ((tsl_cma *)auto_work(state))->sample == 0) {
        state->stage = AUTO_CMA_CENTRE;
        tsl_cma_centre(auto_work(state), run, tsl_trial(run));
    }
    return true;
}

#endif
