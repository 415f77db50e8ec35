/* auto: finds out what kind of readings it gets, and shares the budget among strategies for them.
 *
 *   descent     quasi-Newton from a random point         smooth problems, few basins
 *   axes        sweeps and jumps on the elite, a polish  variables that act nearly alone
 *   evolution   CMA-ES with a growing population         rough or coupled problems
 *   regression  a trust region on a fitted quadratic     noise, an ADC's steps, constraints
 *
 * One runs at a time, so they use the same memory in turn. docs/methods/auto.md has the ablation.
 * auto_plan.h sizes them, auto_strategies.h runs them, and this file decides whose turn it is.
 */
#include "auto_readings.h"

/* The known points that one step answers from the recall, before it asks for any new one. */
#define AUTO_MAX_RECALLS 64

static const tsl_option_rule auto_options[] = {
    [TRISLOT_AUTO_DESCENT] = TSL_WHOLE_OPTION("descent", 1, 0, 1),
    [TRISLOT_AUTO_AXES] = TSL_WHOLE_OPTION("axes", 1, 0, 1),
    [TRISLOT_AUTO_EVOLUTION] = TSL_WHOLE_OPTION("evolution", 1, 0, 1),
    [TRISLOT_AUTO_REGRESSION] = TSL_WHOLE_OPTION("regression", AUTO_HAS_MODEL, 0, AUTO_HAS_MODEL),
};

/* Taking turns -------------------------------------------------------------------------------- */

/* Whether this turn has lowered the elite by more than polishing could. */
static bool auto_has_paid(auto_state *state, const trislot_run *run)
{
    const real best = tsl_elite(run)->value;
    return tsl_is_finite(best) && best + REAL(1e-6) * tsl_abs(best) < state->before;
}

/* Under noise, CMA-ES looks for another basin, and a model search from its centre challenges the
 * elite. The rest of the budget goes to a model search about the elite. */
static void auto_next_noisy_turn(auto_state *state, const trislot_run *run)
{
    state->flags &= (uint8_t)~AUTO_OWNS_ELITE;
    if (!(state->flags & AUTO_TRUSTS_MODELS) ||
        (state->stage == AUTO_MODEL && !auto_explores(run))) {
        auto_return_to_elite(run);
        auto_start_model(state, run, 0);
        auto_trust_models(state, run);
    } else if (state->stage == AUTO_MODEL) {
        auto_evolve(state, run);
    } else {
        tsl_cma_centre(auto_work(state), run, tsl_trial(run));
        auto_start_model(state, run, 40 * run->n);
    }
}

/* The turn goes to the strategy that has spent the least for its share. */
static void auto_next_turn(auto_state *state, const trislot_run *run)
{
    static const struct {
        uint8_t following, leading;
    } shares[] = {[AUTO_DESCENT] = {1, 8}, [AUTO_AXES] = {1, 4}, [AUTO_EVOLUTION] = {6, 24}};
    const bool is_noisy = state->flags & AUTO_IS_NOISY;
    state->flags &= (uint8_t)~AUTO_WATCHES;
    if (is_noisy && state->flags & AUTO_HAS_BEGUN && auto_points(run)) {
        auto_next_noisy_turn(state, run);
        return;
    }
    auto_start_recall(state, run);
    if (auto_has_paid(state, run)) {
        state->leader = state->strategy;
    }
    state->before = tsl_elite(run)->value;

    uint32_t least = UINT32_MAX;
    for (uint8_t k = AUTO_STRATEGIES; k-- > 0;) {
        /* A turn of CMA-ES is long, so it is charged in advance and the cheap ones go first. */
        const uint32_t advance = k == AUTO_EVOLUTION ? 300 * run->n : 0;
        const uint32_t share = k == state->leader ? shares[k].leading : shares[k].following;
        const uint32_t load = state->spent[k] / share + advance / share;
        if (load <= least && auto_uses(run, k, is_noisy)) {
            least = load;
            state->strategy = k;
        }
    }

    if (state->strategy == AUTO_DESCENT) {
        tsl_scatter(run, tsl_trial(run));
        auto_descend(state, run, REAL_NAN);
    } else if (state->strategy == AUTO_AXES) {
        auto_sweep(state, run);
    } else {
        auto_evolve(state, run);
    }
}

/* The state machine --------------------------------------------------------------------------- */

/* Returns whether the turn goes on, with its next trial written. */
static bool auto_turn_goes_on(auto_state *state, const trislot_run *run, real value)
{
    const tsl_axis_slots slots = auto_slots(state, run, state->stage);
    if (!(state->flags & AUTO_HAS_BEGUN) && tsl_is_finite(value)) {
        return auto_begin(state, run, value);
    }
    switch (state->stage) {
    case AUTO_FIRST_POINT:
        if (run->noise) {
            tsl_scatter(run, tsl_trial(run)); /* It needs a point with a value to start from. */
        }
        return run->noise;
    case AUTO_FIRST_POINT_AGAIN:
    case AUTO_ELITE_AGAIN:
        return AUTO_HAS_MODEL && auto_compare_readings(state, run, value);
    case AUTO_MODEL:
        return AUTO_HAS_MODEL && auto_model_goes_on(state, run, value);
    case AUTO_QUASI_NEWTON:
        /* While it is zoomed in on a tiny guess, its probes may be too short for any objective. */
        return AUTO_HAS_MODEL && state->flags & AUTO_WATCHES &&
                       !((tsl_quasi_newton *)auto_work(state))->zoom
                   ? auto_watched_descent_goes_on(state, run, value)
                   : auto_descent_goes_on(state, run, value);
    case AUTO_AXIS_DESCENT:
        return tsl_axis_search_step(auto_work(state), run, &slots, value);
    case AUTO_SWEEPS:
        if (!tsl_axis_search_step(auto_work(state), run, &slots, value)) {
            state->scale.radius = ((tsl_axis_search *)auto_work(state))->radius;
            state->stage = AUTO_JUMPS;
            tsl_jump_search_start(auto_work(state), run, AUTO_JUMPS_A_VARIABLE * run->n);
        }
        return true;
    case AUTO_JUMPS:
        return auto_jumps_go_on(state, run);
    case AUTO_CMA:
        return auto_cma_goes_on(state, run, value);
    case AUTO_CMA_CENTRE:
        /* With no noise layer to race it, a centre wins unless it is clearly worse. */
        if (!run->noise && !run->integrality &&
            value < tsl_elite(run)->value + 3 * state->scale.gap) {
            auto_pick(run, value);
        }
        state->stage = AUTO_CMA;
        tsl_cma_resume(auto_work(state), run);
        return true;
    default:
        return false;
    }
}

static void auto_advance(auto_state *state, const trislot_run *run, real value)
{
    state->spent[state->strategy]++;
    if (!auto_turn_goes_on(state, run, value)) {
        auto_next_turn(state, run);
    }
}

/* Answers trials from the recall until one is new. */
static void auto_skip_known_points(auto_state *state, const trislot_run *run)
{
    tsl_gate *gate = tsl_gate_of(run);
    const uint8_t improved = gate->improved;
    for (int k = 0; auto_recall(state) && state->stage != AUTO_FIRST_POINT_AGAIN; k++) {
        tsl_confine(run, tsl_trial(run));
        const real *known = tsl_recall_find(auto_recall(state), run);
        if (!known) {
            break;
        }
        if (k == AUTO_MAX_RECALLS) {
            state->stage = AUTO_NEW_POINT;
            if (!tsl_recall_find_new(auto_recall(state), run)) {
                gate->status = tsl_is_finite(tsl_elite(run)->value) ? TRISLOT_EXHAUSTED
                                                                    : TRISLOT_NO_FINITE_VALUE;
            }
            break;
        }
        gate->improved = false;
        auto_advance(state, run, tsl_max(*known, tsl_elite(run)->value));
    }
    gate->improved = improved;
}

static void auto_step(const trislot_run *run, real value)
{
    auto_state *state = tsl_state(run);
    if (run->noise) {
        state->flags |= AUTO_IS_NOISY;
    }
    if (auto_recall(state) && state->stage != AUTO_FIRST_POINT_AGAIN) {
        tsl_recall_keep(auto_recall(state), run, value);
    }
    auto_advance(state, run, value);
    auto_skip_known_points(state, run);
    /* A budget of a few generations leaves too few centres to race, so there the samples do. */
    if (run->noise && state->stage == AUTO_CMA && auto_budget(run) >= 4U * state->lambda) {
        tsl_gate_of(run)->flags |= TSL_ONE_READING;
    }
}

static const char *const auto_details[] = {[TRISLOT_AUTO_DRIFT] = "drift"};

static real auto_detail(const trislot_run *run, uint32_t key)
{
    auto_state *state = tsl_state(run);
    (void)key;
    if (!AUTO_HAS_MODEL || state->stage != AUTO_MODEL) {
        return 0;
    }
    tsl_surrogate model;
    auto_open_model(state, run, &model);
    return tsl_surrogate_total_drift(&model);
}

/* Checkpoints --------------------------------------------------------------------------------- */

static bool auto_is_valid(const trislot_run *run)
{
    auto_state *state = tsl_state(run);
    const tsl_recall *recall = auto_recall(state);
    if (state->strategy >= AUTO_STRATEGIES ||
        (recall && !(tsl_recall_is_valid(recall, auto_recall_capacity(run)) &&
                     !(state->flags & AUTO_IS_NOISY)))) {
        return false;
    }
    if (state->flags & AUTO_TRUSTS_MODELS && state->stage != AUTO_MODEL &&
        state->stage != AUTO_CMA) {
        return false;
    }
    const tsl_axis_slots slots = auto_slots(state, run, state->stage);
    const uint32_t pairs = auto_pairs(run, auto_kept(state));
    switch (state->stage) {
    case AUTO_QUASI_NEWTON:
    case AUTO_ELITE_AGAIN:
        return pairs && tsl_quasi_newton_is_valid(auto_work(state), run, pairs);
    case AUTO_AXIS_DESCENT:
    case AUTO_SWEEPS:
        return tsl_axis_search_is_valid(auto_work(state), run, &slots);
    case AUTO_MODEL:
        return !recall && auto_points(run) &&
               tsl_model_search_is_valid(auto_work(state), run->n, auto_points(run));
    case AUTO_CMA:
    case AUTO_CMA_CENTRE: {
        const tsl_cma *cma = auto_work(state);
        const uint32_t most = auto_max_lambda(run, auto_kept(state), cma->is_diagonal);
        return most && tsl_cma_is_valid(cma, most);
    }
    default:
        return state->stage <= AUTO_NEW_POINT;
    }
}

/* Version 1 had the same layout and no flags, in a block that was no larger. Version 2 kept nothing
 * between steps where a model search now has its basis and its drift, and could fill the last place
 * for a point. The turn goes on. */
static bool auto_migrate(const trislot_run *run, uint32_t version, const uint8_t *old, size_t size)
{
    auto_state *state = tsl_state(run);
    if (size < sizeof *state || size > tsl_method_size(run)) {
        return false;
    }
    while (size-- > 0) {
        ((uint8_t *)state)[size] = old[size];
    }
    if (version == 1) {
        state->flags = tsl_is_finite(tsl_elite(run)->value) ? AUTO_HAS_BEGUN : 0;
    }
    if (AUTO_HAS_MODEL && state->stage == AUTO_MODEL) {
        const uint32_t capacity = auto_points(run);
        const tsl_model_search *search = (const void *)state->work;
        if (auto_recall(state) || !capacity || search->capacity != capacity ||
            search->count > capacity) {
            return false;
        }
        tsl_surrogate model;
        auto_open_model(state, run, &model);
        tsl_surrogate_drop(&model, 1);
        model.r.basis->scale = model.drift->offset = model.drift->rate = model.drift->missed = 0;
    }
    return true;
}

const trislot_method trislot_auto = {
    .name = "auto",
    .max_n = TRISLOT_MAX_DIMENSION,
    .stays_inside = true,
    .options = auto_options,
    .option_count = TSL_COUNT(auto_options),
    .size = auto_size,
    .step = auto_step,
    .tell = tsl_tell_picking,
    .check_model = auto_check_model,
    .details = auto_details,
    .detail_count = TSL_COUNT(auto_details),
    .detail = auto_detail,
    .state_version = 3,
    .is_valid = auto_is_valid,
    .migrate = auto_migrate,
};
