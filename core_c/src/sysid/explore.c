#include "explore.h"

#include "bic.h"

enum {
    EXPLORE_MAX_WINS = 200,
    NOISE_MEMORY = 200 /* samples over which the noise model's power is summed */
};

static bool suits_record(const tsl_workspace *w, const tsl_candidate *candidate)
{
    uint32_t delay = 0;
    for (uint32_t input = 0; input < tsl_inputs(w->settings); input++) {
        delay = tsl_greater(delay, candidate->structure.path[input].delay);
    }
    return delay + 3 * tsl_unknowns(candidate) <= w->ledger->window;
}

/* The trial is used to count the unknowns. */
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
            path->na = choose & TSL_CHOOSE_NA ? (small ? 0 : 2) : path->na;
            /* A process model starts from a filter with no zero that could cancel a lag. */
            path->nb = TSL_EXTRAS && settings->lags > 0 ? (uint8_t)(3 - settings->lags) : path->nb;
            path->delay = choose & TSL_CHOOSE_DELAY ? w->ledger->least_delay[input] : path->delay;
            changes |= w->u[input].changes;
        }
        tsl_candidate_lay_out(settings, w->trial, &structure);
        roomy = suits_record(w, w->trial);
    }
    /* Initial conditions could pass for the whole response to an input that soon settles. */
    const bool rest = settings->initial == TRISLOT_IIR_INITIAL_AUTO
                          ? w->ledger->input_settles || !roomy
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

bool tsl_make_trial(const tsl_workspace *w, const tsl_structure *structure)
{
    tsl_candidate_lay_out(w->settings, w->trial, structure);
    if (tsl_unknowns(w->trial) > w->settings->unknowns) {
        return false;
    }
    tsl_candidate_inherit(w->settings, w->trial, w->best);
    return suits_record(w, w->trial);
}

bool tsl_post(const tsl_workspace *w, tsl_estimate_phase phase)
{
    w->estimate->job = (tsl_job){.phase = (uint8_t)phase,
                                 .inputs = (uint8_t)(1U << tsl_turn(w)),
                                 .rough = tsl_chooses_plant(w->settings),
                                 .threshold = tsl_bic_threshold(w)};
    return true;
}

bool tsl_post_seeded(const tsl_workspace *w, uint32_t inherited, tsl_seeding seeding)
{
    tsl_candidate *trial = w->trial;
    const uint32_t input = tsl_turn(w);
    tsl_seed_roots(w, TSL_A + input, inherited, seeding);
    tsl_candidate_clear(trial, TSL_B + input);
    tsl_candidate_clear(trial, TSL_T + input);
    /* Wide enough to take in the whole response, but spikes may have swollen the deviation. */
    trial->scale = tsl_max(tsl_min(w->y->deviation, 32 * w->best->scale), REAL_EPSILON);
    /* A noise model that stands in for missing modes would hide them from a fresh start. */
    if (inherited == 0 && !w->ledger->feedback && !tsl_integrates(w->settings) &&
        !trial->output_error) {
        tsl_candidate_clear(trial, TSL_D);
        tsl_candidate_clear(trial, TSL_C);
    }
    tsl_post(w, TSL_STEIGLITZ);
    w->estimate->job.patient = inherited == 0 || seeding == TSL_SEED_RANDOM;
    return true;
}

bool tsl_post_afresh(const tsl_workspace *w, bool keep_poles)
{
    tsl_explore *explore = w->explore;
    const uint8_t turn = explore->input;
    for (explore->input = 0; explore->input < tsl_inputs(w->settings); explore->input++) {
        tsl_post_seeded(w, keep_poles ? w->best->structure.path[tsl_turn(w)].na : 0,
                        TSL_SEED_ORIGIN);
    }
    explore->input = turn;
    w->estimate->job.inputs = (uint8_t)((1U << tsl_inputs(w->settings)) - 1);
    return true;
}

bool tsl_nothing_is_left(const tsl_workspace *w)
{
    return (!tsl_has_noise_model(w->best) && tsl_errors_are_white(w, w->best)) ||
           w->best->cost < 4 * TSL_COST_FLOOR;
}

bool tsl_much_is_left(const tsl_workspace *w)
{
    return 16 * w->explore->unexplained > 1 && !tsl_nothing_is_left(w);
}

/* The sum of the squares of C / D's impulse response. */
static real noise_power(tsl_candidate *candidate)
{
    const tsl_wide *c = tsl_values(candidate, TSL_C);
    const tsl_wide *d = tsl_values(candidate, TSL_D);
    real past[TRISLOT_IIR_MAX_NOISE_ORDER + 1] = {1};
    real power = 1;
    for (uint32_t k = 0; k < NOISE_MEMORY && tsl_has_noise_model(candidate); k++) {
        real next = k < candidate->structure.nc ? c[k].high : 0;
        for (uint32_t i = candidate->structure.nd; i-- > 0;) {
            next -= d[i].high * past[i];
            past[i + 1] = past[i];
        }
        past[0] = next;
        power += next * next;
    }
    return power;
}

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
    tsl_post_afresh(w, w->explore->warm);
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
    const bool first = !tsl_is_finite(w->best->cost);
    const real noticeable = 2 / (real)w->ledger->window;
    const real saving = 1 - w->kept->cost / w->best->cost;
    explore->tries += !first;
    explore->agreed = (uint8_t)(explore->agreed + (tsl_abs(saving) < noticeable));
    if (!first &&
        !(w->kept->cost < w->estimate->job.threshold && (!moves->admits || moves->admits(w)))) {
        return;
    }
    const bool reshaped = !has_same_orders(&w->kept->structure, &w->best->structure);
    const bool restarted = w->kept->structure.initial == w->best->structure.initial;
    /* A noise model hides the harm, and does not undo it. */
    w->kept->rounding_hurts |= w->best->rounding_hurts && tsl_has_noise_model(w->kept) &&
                               w->kept->at[TSL_DEAD_BAND] - w->kept->at[TSL_A] >=
                                   w->best->at[TSL_DEAD_BAND] - w->best->at[TSL_A];
    tsl_candidate_copy(w->best, w->kept);
    const real share = w->best->scale / w->y->deviation;
    explore->unexplained = share * share * noise_power(w->best);
    if (!first && (reshaped || saving > (restarted ? noticeable : REAL(0.05)))) {
        explore->wins++;
        explore->streak++;
        explore->idle = explore->agreed = 0;
        explore->tries = reshaped ? 0 : explore->tries;
    }
}

static bool next_turn(const tsl_workspace *w, const tsl_moves *moves)
{
    tsl_explore *explore = w->explore;
    explore->tries = explore->streak = explore->agreed = 0;
    if (++explore->input < tsl_inputs(w->settings)) {
        return true;
    }
    explore->input = 0;
    if (explore->in_closing) {
        explore->closing_move++;
        explore->in_closing = explore->idle > 0;
    } else {
        explore->round_move =
            explore->round_move + 1 < moves->round_count ? explore->round_move + 1 : 0;
        explore->in_closing = ++explore->idle >= moves->round_count + (tsl_inputs(w->settings) > 1);
    }
    return !explore->in_closing || explore->closing_move < moves->closing_count;
}

bool tsl_explore_continue(const tsl_workspace *w, const tsl_moves *moves)
{
    const tsl_explore *explore = w->explore;
    if (!explore->begun) {
        begin_exploring(w);
        return true;
    }
    judge_kept(w, moves);
    if (tsl_budget_is_spent(w)) {
        w->ledger->warnings |= TRISLOT_IIR_BUDGET_SPENT;
        return false;
    }
    while (explore->wins < EXPLORE_MAX_WINS && tsl_is_finite(w->best->cost)) {
        const tsl_move *move = explore->in_closing ? moves->closing + explore->closing_move
                                                   : moves->round + explore->round_move;
        if (move->propose(w, move)) {
            return true;
        }
        if (!next_turn(w, moves)) {
            break;
        }
    }
    return false;
}
