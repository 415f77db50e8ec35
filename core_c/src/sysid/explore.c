#include "explore.h"

#include "criterion.h"

enum {
    MAX_WINS = 200,
    SAMPLES_PER_UNKNOWN = 3, /* at least */
    /* A fresh start takes its scale from the output, but for the spikes that may have swollen it.
     */
    WIDEST_SCALE = 32
};

/* Of a chi-square: a gain of less is the same minimum found again. */
#define SAME_MINIMUM 2
/* Another start must save this share of the cost before the other moves are worth another round. */
#define NOTABLE_SAVING REAL(0.05)

TSL_ONE_COPY static bool suits_record(const tsl_workspace *w, const tsl_candidate *candidate)
{
    uint32_t delay = 0;
    for (uint32_t input = 0; input < tsl_inputs(w->settings); input++) {
        delay = tsl_greater(delay, candidate->structure.path[input].delay);
    }
    return delay + SAMPLES_PER_UNKNOWN * tsl_unknowns(candidate) <= w->ledger->window;
}

/* The trial is used to count the unknowns. If the record is too short, a plain gain will do. */
tsl_structure tsl_first_structure(const tsl_workspace *w)
{
    const tsl_settings *settings = w->settings;
    tsl_structure structure = {.initial = TSL_ESTIMATED};
    if (!tsl_chooses_noise(settings)) {
        structure.nc = settings->nc;
        structure.nd = settings->nd;
    }
    bool roomy = false;
    uint32_t changes = 0;
    for (uint32_t small = 0; small < 2 && !roomy; small++) {
        for (uint32_t input = 0; input < tsl_inputs(settings); input++) {
            const uint32_t choose = tsl_choices(settings, input);
            tsl_orders *path = structure.path + input;
            *path = settings->most[input];
            path->nb = choose & TSL_CHOOSE_NB ? (small ? 1 : 3) : path->nb;
            path->na =
                choose & TSL_CHOOSE_NA ? (small ? 0 : 2U - tsl_integrates(settings)) : path->na;
            /* A process model starts from a filter with no zero that could cancel a lag. */
            path->nb = TSL_EXTRAS && settings->lags > 0 ? (uint8_t)(3 - settings->lags) : path->nb;
            if (choose & TSL_CHOOSE_DELAY) {
                path->delay = (uint16_t)tsl_greater(small ? 0 : w->found[input].early_onset,
                                                    w->ledger->least_delay[input]);
            }
            changes |= w->u[input].changes;
        }
        tsl_candidate_lay_out(settings, w->trial, &structure);
        roomy = suits_record(w, w->trial);
    }
    /* Initial conditions could pass for the whole response to an input that soon settles. */
    const bool rest = settings->initial == TRISLOT_IIR_INITIAL_AUTO
                          ? w->ledger->input_settles || w->ledger->rests || !roomy
                          : settings->initial == TRISLOT_IIR_INITIAL_REST;
    if (rest && settings->offset != TRISLOT_IIR_OFFSET_AUTO) {
        structure.initial = TSL_REST_AT_CENTRE;
    } else if (rest) {
        /* A constant input can only be a step from zero. */
        structure.initial = changes == 0 || tsl_has_dead_band(settings) ? TSL_REST_AT_ZERO_INPUT
                                                                        : TSL_REST_AT_FIRST;
    }
    return structure;
}

/* Trials -------------------------------------------------------------------------------------- */

bool tsl_make_trial(const tsl_workspace *w, const tsl_structure *structure)
{
    return tsl_candidate_inherit(w->settings, w->trial, w->best, structure) &&
           suits_record(w, w->trial);
}

bool tsl_post_near(const tsl_workspace *w)
{
    /* The cost at which the trial would win, to first order. */
    w->trial->cost = w->best->cost;
    const real ratio = tsl_exp(w->explore->criterion - tsl_criterion(w, w->trial));
    w->estimate->job = (tsl_job){.phase = TSL_NEWTON,
                                 .rough = tsl_chooses_plant(w->settings),
                                 .threshold = w->best->cost * ratio};
    return true;
}

static bool post_steiglitz(const tsl_workspace *w, uint32_t first, uint32_t end, bool patient)
{
    tsl_job *job = &w->estimate->job;
    tsl_post_near(w);
    job->phase = TSL_STEIGLITZ;
    job->patient = patient;
    for (uint32_t input = first; input < end; input++) {
        tsl_candidate_clear(w->trial, TSL_B + input);
        tsl_candidate_clear(w->trial, TSL_T + input);
        job->inputs = (uint8_t)(job->inputs | 1U << input);
    }
    w->trial->scale =
        tsl_max(tsl_min(w->y->deviation, WIDEST_SCALE * w->best->scale), REAL_EPSILON);
    return true;
}

bool tsl_post_new_poles(const tsl_workspace *w, bool patient)
{
    return post_steiglitz(w, tsl_turn(w), tsl_turn(w) + 1, patient);
}

void tsl_forget_noise(const tsl_workspace *w)
{
    if (TSL_CHOOSES && !w->ledger->feedback && !tsl_integrates(w->settings) &&
        !w->trial->output_error) {
        tsl_candidate_clear(w->trial, TSL_D);
        tsl_candidate_clear(w->trial, TSL_C);
    }
}

bool tsl_post_afresh(const tsl_workspace *w, bool patient)
{
    tsl_candidate *trial = w->trial;
    const bool integrates = tsl_integrates(w->settings);
    for (uint32_t input = 0; input < tsl_inputs(w->settings); input++) {
        tsl_candidate_clear(trial, TSL_A + input);
        /* The plain lag says little about a plant of a high order, or one that does not settle. */
        if (TSL_CHOOSES && trial->structure.path[input].na - 1U < 2 && !trial->structure.armax &&
            !integrates) {
            *tsl_values(trial, TSL_A + input) = tsl_widen(-w->found[input].lag_pole);
        }
    }
    tsl_forget_noise(w);
    return post_steiglitz(w, 0, tsl_inputs(w->settings), patient);
}

bool tsl_is_in_doubt(const tsl_workspace *w)
{
    const tsl_structure *structure = &w->best->structure;
    return !tsl_errors_are_white(w, w->best) ||
           (tsl_has_noise_model(w->best) && !structure->noise_starts &&
            (structure->nd > 1 || tsl_noise_is_strong(w)));
}

/* The search ---------------------------------------------------------------------------------- */

static void begin_exploring(const tsl_workspace *w)
{
    tsl_candidate *best = w->best;
    if (!w->explore->warm) {
        const tsl_structure structure = tsl_first_structure(w);
        tsl_candidate_lay_out(w->settings, best, &structure);
    }
    best->cost = REAL_INFINITY;
    best->scale = w->y->deviation;
    tsl_make_trial(w, &best->structure);
    if (w->explore->warm) {
        post_steiglitz(w, 0, tsl_inputs(w->settings), true);
    } else {
        tsl_post_afresh(w, true);
    }
    w->explore->begun = true;
}

static bool has_same_orders(const tsl_structure *a, const tsl_structure *b)
{
    bool same = a->nc == b->nc && a->nd == b->nd && a->armax == b->armax;
    for (uint32_t i = 0; i < TSL_MAX_INPUTS; i++) {
        same &= a->path[i].nb == b->path[i].nb && a->path[i].na == b->path[i].na &&
                a->path[i].delay == b->path[i].delay;
    }
    return same;
}

static void judge_kept(const tsl_workspace *w, const tsl_moves *moves)
{
    tsl_explore *explore = w->explore;
    tsl_candidate *kept = w->kept;
    const tsl_candidate *best = w->best;
    const bool first = !tsl_is_finite(best->cost);
    const real noticeable = SAME_MINIMUM / w->ledger->samples;
    const real saving = 1 - kept->cost / best->cost;
    const real criterion = tsl_criterion(w, kept);
    explore->tries = (uint8_t)(explore->tries + explore->has_moved);
    explore->agreed = (uint8_t)(explore->agreed + (tsl_abs(saving) < noticeable));
    const bool wins =
        first || (kept->cost < w->estimate->job.threshold && criterion < explore->criterion &&
                  (!moves->admits || moves->admits(w)));
    if (!wins) {
        return;
    }
    const bool reshaped = !has_same_orders(&kept->structure, &best->structure);
    const bool restarted = kept->structure.initial == best->structure.initial;
    /* A noise model hides the harm, and does not undo it. */
    kept->rounding_hurts |=
        best->rounding_hurts && tsl_has_noise_model(kept) &&
        kept->at[TSL_DEAD_BAND] - kept->at[TSL_A] >= best->at[TSL_DEAD_BAND] - best->at[TSL_A];
    tsl_candidate_copy(w->best, kept);
    explore->criterion = criterion;
    if (!first && (reshaped || saving > (restarted ? noticeable : NOTABLE_SAVING))) {
        explore->wins++;
        explore->streak++;
        explore->idle = explore->agreed = 0;
        explore->tries = reshaped ? 0 : explore->tries;
    }
}

static bool next_turn(const tsl_workspace *w, const tsl_moves *moves)
{
    tsl_explore *explore = w->explore;
    const bool for_each_input = !(moves->moves[explore->move].tries & TSL_WHOLE_MODEL);
    explore->tries = explore->streak = explore->agreed = 0;
    if (for_each_input && ++explore->input < tsl_inputs(w->settings)) {
        return true;
    }
    explore->input = 0;
    const uint32_t next = explore->move + 1U;
    /* A local move that has just failed after a win needs no other turn. */
    const bool has_failed = explore->move < moves->first_global && tsl_inputs(w->settings) == 1;
    if (explore->move < moves->first_local) {
        explore->move = (uint8_t)next;
    } else if (explore->idle++ + has_failed < moves->first_global - moves->first_local) {
        explore->move = next < moves->first_global ? (uint8_t)next : moves->first_local;
    } else {
        explore->move = (uint8_t)(moves->first_global + explore->globals++);
    }
    return explore->move < moves->count;
}

bool tsl_explore_continue(const tsl_workspace *w, const tsl_moves *moves)
{
    tsl_explore *explore = w->explore;
    if (!explore->begun) {
        begin_exploring(w);
        return true;
    }
    judge_kept(w, moves);
    if (tsl_budget_is_spent(w)) {
        w->ledger->warnings |= TRISLOT_IIR_BUDGET_SPENT;
        return false;
    }
    while (explore->wins < MAX_WINS && tsl_is_finite(w->best->cost)) {
        const tsl_move *move = moves->moves + explore->move;
        tsl_structure structure = w->best->structure;
        explore->has_moved = true;
        if (explore->tries < move->tries % TSL_WHOLE_MODEL && move->propose(w, move, &structure)) {
            return true;
        }
        if (!next_turn(w, moves)) {
            break;
        }
    }
    return false;
}

bool tsl_noise_is_strong(const tsl_workspace *w)
{
    return 4 * w->best->scale > w->y->deviation;
}
