#include "search.h"

#include "criterion.h"

enum {
    MAX_WINS = 200,
    MANY_POLES = 6 /* more may be making up for a wrong delay */
};

/* Of a chi-square: a gain of less is the same minimum found again. */
#define SAME_MINIMUM REAL(0.5)

/* The search starts at the second order, a little before the output's onset. If the record is too
 * short for that, a plain gain will do. */
static void make_first_trial(const tsl_workspace *w)
{
    static const tsl_move second_order = {.nb = 3, .na = 2, .delay = TSL_EARLY_ONSET};
    static const tsl_move gain = {.nb = 1, .na = 0, .delay = TSL_LEAST_DELAY};
    const tsl_ledger *ledger = w->ledger;
    tsl_structure *structure = &w->best->structure;
    /* Initial conditions could pass for the whole response to an input that soon settles. */
    const bool moves = ledger->starts & 1U << TSL_ESTIMATED && !ledger->input_settles;
    structure->initial = moves ? TSL_ESTIMATED : ledger->rest;
    if (!tsl_chooses_noise(&w->settings)) {
        structure->nc = w->settings.nc;
        structure->nd = w->settings.nd;
    }
    tsl_seed_orders(w, &second_order, structure);
    if (!tsl_make_trial(w, structure)) {
        structure->initial = ledger->rest;
        tsl_seed_orders(w, &gain, structure);
    }
}

static void begin_search(const tsl_workspace *w)
{
    tsl_ledger *ledger = w->ledger;
    const bool is_first = ledger->searched == 0;
    ledger->searched = ledger->window;
    ledger->due = TSL_DUE_POLISH;
    /* Spikes swell the mean absolute error, so that it hardly tells two structures apart. They are
     * compared by the robust likelihood instead. */
    ledger->loss = w->settings.loss == TRISLOT_IIR_MSE ? TRISLOT_IIR_MSE : TRISLOT_IIR_ROBUST;
    w->best->cost = REAL_INFINITY;
    w->best->scale = w->y->deviation;
    if (is_first) {
        make_first_trial(w);
    }
    tsl_make_trial(w, &w->best->structure);
    if (is_first) {
        tsl_forget_poles(w);
    }
    tsl_find_poles(w, TSL_ALL_INPUTS | TSL_PATIENT);
}

/* A sensor that is read more slowly than it is logged gives a staircase, which many taps can mimic,
 * or poles spread round the circle. It cannot show such detail. So a plant that is chosen for it
 * has three taps at most, and poles whose mean is 1/2 or more. */
static bool mimics_staircase(const tsl_workspace *w, tsl_candidate *candidate)
{
    const tsl_orders path = candidate->structure.path[0];
    return tsl_choices(&w->settings, 0) == TSL_CHOOSE_ALL && !w->ledger->output_is_fresh &&
           (path.nb > 3 ||
            (path.na > 1 && -2 * tsl_values(candidate, TSL_A)->high < (real)(int32_t)path.na));
}

/* Returns whether the estimate that has ended replaces the best. */
static bool judge_kept(const tsl_workspace *w, const tsl_moves *moves)
{
    tsl_searcher *search = w->state;
    tsl_candidate *kept = w->kept;
    const tsl_candidate *best = w->best;
    const real criterion = tsl_criterion(w, kept);
    if (tsl_is_finite(best->cost) &&
        !(kept->cost < w->estimate->threshold && criterion < search->criterion &&
          !mimics_staircase(w, kept) && (!moves->admits || moves->admits(w)))) {
        /* Rounding also hurts if it has spoilt a much better estimate of the orders given. */
        w->best->rounding_hurts |= kept->rounding_hurts && !tsl_chooses_plant(&w->settings) &&
                                   TSL_ROUNDING_HARM * w->estimate->last_cost < best->cost;
        return false;
    }
    /* A noise model hides the harm, and does not undo it. */
    kept->rounding_hurts |=
        best->rounding_hurts && tsl_has_noise_model(kept) &&
        kept->at[TSL_DEAD_BAND] - kept->at[TSL_A] >= best->at[TSL_DEAD_BAND] - best->at[TSL_A];
    tsl_candidate_copy(w->best, kept);
    search->criterion = criterion - SAME_MINIMUM / w->ledger->samples;
    if (!tsl_has_noise_model(kept) || kept->output_error || search->wins == 0) {
        search->plain_scale = kept->scale;
    }
    search->wins++;
    search->idle = 0;
    return true;
}

/* Those of a move's conditions that hold. */
static uint32_t conditions_now(const tsl_workspace *w)
{
    const tsl_searcher *search = w->state;
    const tsl_candidate *best = w->best;
    const tsl_structure *structure = &best->structure;
    uint32_t holds = TSL_WHOLE_MODEL;
    /* Spikes swell the output's deviation, which then cannot show a fit to be good. */
    if (4 * search->plain_scale > w->y->deviation || w->settings.loss != TRISLOT_IIR_MSE) {
        holds |= TSL_IF_POOR;
    }
    if (structure->path[tsl_turn(w)].na > MANY_POLES) {
        holds |= TSL_IF_POOR | TSL_IN_DOUBT;
    }
    if (!tsl_errors_are_white(w, best) || (tsl_has_noise_model(best) && !structure->noise_starts)) {
        holds |= TSL_IN_DOUBT | TSL_IF_UNEXPLAINED;
    }
    if (structure->noise_starts || structure->initial == TSL_ESTIMATED) {
        holds |= TSL_IF_UNEXPLAINED;
    }
    if (tsl_integrates(&w->settings) || tsl_inputs(&w->settings) > 1) {
        holds |= TSL_IF_DRIFT_MISLEADS;
    }
    return holds | (uint32_t)w->ledger->simulates * TSL_IF_SIMULATING |
           (uint32_t)tsl_chooses_plant(&w->settings) * TSL_IF_CHOOSING |
           (tsl_choices(&w->settings, tsl_turn(w)) & TSL_CHOOSE_NA ? TSL_IF_CHOOSING_POLES : 0U);
}

static bool next_turn(const tsl_workspace *w, const tsl_moves *moves)
{
    tsl_searcher *search = w->state;
    search->streak = 0;
    if (search->has_moved && !(moves->moves[search->move].flags & TSL_WHOLE_MODEL) &&
        ++search->input < tsl_inputs(&w->settings)) {
        return true;
    }
    search->input = 0;
    if (search->once < moves->seeds) {
        search->move = search->once++;
    } else if (search->idle < moves->locals) {
        search->idle++;
        search->local = (uint8_t)(search->local < moves->locals ? search->local + 1 : 1);
        search->move = (uint8_t)(moves->seeds + search->local - 1);
    } else {
        search->move = (uint8_t)(moves->locals + search->once++);
    }
    search->has_moved = true;
    return search->move < moves->count;
}

bool tsl_search_continue(const tsl_workspace *w, const tsl_moves *moves)
{
    tsl_searcher *search = w->state;
    const tsl_move *last = moves->moves + search->move;
    const bool is_local = search->has_moved && search->move - moves->seeds + 0U < moves->locals;
    bool again = judge_kept(w, moves) && is_local;
    if (again) {
        search->streak++;
        search->idle = tsl_inputs(&w->settings) == 1; /* its next failure counts */
    } else if (search->streak > 1 && last->nb == 0 && last->delay != 0) {
        /* A shift that has overshot goes on with a shorter stride. */
        search->streak = 0;
        again = true;
    }
    if (tsl_budget_is_spent(w)) {
        w->ledger->warnings |= TRISLOT_IIR_BUDGET_SPENT;
        return false;
    }
    for (; search->wins < MAX_WINS && tsl_is_finite(w->best->cost); again = false) {
        if (!again && !next_turn(w, moves)) {
            break;
        }
        const tsl_move *move = moves->moves + search->move;
        tsl_structure structure = w->best->structure;
        if ((move->flags & ~conditions_now(w)) == 0 && move->propose(w, move, &structure)) {
            return true;
        }
    }
    return false;
}

bool tsl_search(const tsl_workspace *w, const tsl_moves *moves)
{
    if (w->ledger->turn > 0) {
        return tsl_search_continue(w, moves);
    }
    const bool is_due = w->ledger->due == TSL_DUE_SEARCH;
    if (is_due) {
        begin_search(w);
    }
    return is_due;
}
