#include "restart.h"

enum {
    MAX_RESTARTS = 24
};

/* The evaluation at which restarts give up, or zero. At low orders a board is to answer in seconds.
 */
static uint32_t restart_deadline(const tsl_workspace *w, uint32_t na)
{
    const tsl_settings *settings = w->settings;
    if (tsl_much_is_left(w) || settings->max_evals != 0 || tsl_chooses_plant(settings) ||
        tsl_inputs(settings) > 1) {
        return 0;
    }
    return na <= 4 ? 8 * na + 4 : 24 * na;
}

/* White errors leave little to find, and so does a minimum that is found again and again. */
bool tsl_try_restart(const tsl_workspace *w, const tsl_move *move)
{
    (void)move;
    const tsl_explore *explore = w->explore;
    const uint32_t na = w->best->structure.path[tsl_turn(w)].na;
    const uint32_t doubt = tsl_nothing_is_left(w) ? 1 : tsl_much_is_left(w) ? 8 : 4;
    /* One pair of poles that leaves only a little white noise is the right one. */
    const bool is_right = doubt == 1 && na <= 2 && 16 * explore->unexplained < 1;
    const uint32_t patience = is_right ? 0 : tsl_lesser(doubt * na / 2, MAX_RESTARTS);
    const uint32_t deadline = restart_deadline(w, na);
    if (w->ledger->hold_poles || explore->tries >= patience || 3U * explore->agreed >= patience ||
        w->best->cost < 4 * TSL_COST_FLOOR ||
        (deadline != 0 && w->ledger->evaluations >= deadline)) {
        return false;
    }
    tsl_make_trial(w, &w->best->structure);
    /* Every other restart replaces just one pair of poles. */
    const uint32_t inherited = na > 2 && explore->tries % 2 == 1 ? na - 2 : 0;
    tsl_post_seeded(w, inherited, explore->tries % 4 < 2 ? TSL_SEED_RESIDUAL : TSL_SEED_RANDOM);
    w->estimate->job.patient = true;
    w->estimate->job.deadline = deadline;
    return true;
}

/* The median of an experiment's first three outputs, lest one be a spike. */
static real first_level(const tsl_workspace *w, uint32_t experiment)
{
    real y[3];
    for (uint32_t i = 0; i < 3; i++) {
        y[i] =
            tsl_raw_output(w, tsl_lesser(tsl_begin_of(w, experiment) + i, w->settings->fitted - 1));
    }
    return (tsl_clamp(y[2], tsl_min(y[0], y[1]), tsl_max(y[0], y[1])) - w->y->centre) * w->y->scale;
}

static bool is_offered(const tsl_workspace *w, tsl_initial initial)
{
    const tsl_settings *settings = w->settings;
    bool changes = false;
    bool starts_at_zero = true;
    for (uint32_t input = 0; input < tsl_inputs(settings); input++) {
        /* Initial conditions can mimic any change that comes before their last term. */
        changes |= w->u[input].last_change > tsl_stages(w->best->structure.path[input]);
        for (uint32_t i = 0; i < tsl_experiments(settings); i++) {
            starts_at_zero &= tsl_raw_input(w, input, tsl_begin_of(w, i)) == 0;
        }
    }
    if (initial == TSL_ESTIMATED) {
        return settings->initial == TRISLOT_IIR_INITIAL_AUTO && changes;
    }
    if (settings->initial == TRISLOT_IIR_INITIAL_ESTIMATE) {
        return false;
    }
    if (settings->offset != TRISLOT_IIR_OFFSET_AUTO || initial == TSL_REST_AT_CENTRE) {
        return initial == TSL_REST_AT_CENTRE;
    }
    /* A dead band is centred on the input's offset, which must stay zero. */
    return tsl_has_dead_band(settings) ? initial != TSL_REST_AT_FIRST
                                       : initial != TSL_REST_AT_ZERO_INPUT || !starts_at_zero;
}

bool tsl_make_trial_at_rest(const tsl_workspace *w, const tsl_structure *structure)
{
    if (!is_offered(w, (tsl_initial)structure->initial)) {
        return false;
    }
    tsl_make_trial(w, structure);
    for (uint32_t i = 0; i < tsl_count(w->trial, TSL_LEVEL); i++) {
        w->trial->theta[i] = tsl_widen(first_level(w, i));
    }
    return tsl_unknowns(w->trial) <= w->settings->unknowns;
}

bool tsl_try_initial(const tsl_workspace *w, const tsl_move *move)
{
    tsl_structure structure = w->best->structure;
    /* Poles that were fitted from the wrong state of rest may be no help. */
    const bool in_doubt = structure.initial != TSL_ESTIMATED && !tsl_has_noise_model(w->best) &&
                          tsl_much_is_left(w) && !w->ledger->hold_poles;
    if (w->explore->tries > in_doubt || tsl_turn(w) > 0 || move->variant == structure.initial ||
        structure.armax) {
        return false;
    }
    structure.initial = move->variant;
    const bool first = w->explore->tries == 0;
    if (structure.initial != TSL_ESTIMATED) {
        return tsl_make_trial_at_rest(w, &structure) &&
               (first ? tsl_post(w, TSL_NEWTON) : tsl_post_afresh(w, false));
    }
    /* The search began with them, and rest has since won and left white errors. */
    const bool were_beaten =
        !tsl_chooses_plant(w->settings) && !w->ledger->input_settles && tsl_nothing_is_left(w);
    return !were_beaten && is_offered(w, TSL_ESTIMATED) && tsl_make_trial(w, &structure) &&
           tsl_post_afresh(w, first);
}

bool tsl_try_shedding(const tsl_workspace *w, const tsl_move *move)
{
    (void)move;
    tsl_structure structure = w->best->structure;
    tsl_orders *path = structure.path + tsl_turn(w);
    if (w->explore->tries > 0 || !w->best->rounding_hurts || w->ledger->hold_poles ||
        path->na < 2) {
        return false;
    }
    path->na--;
    return tsl_make_trial(w, &structure) && tsl_post_seeded(w, path->na, TSL_SEED_ORIGIN);
}

static const tsl_move plain_round[] = {
    {.propose = tsl_try_shedding},
    {.propose = tsl_try_restart},
    {.propose = tsl_try_initial, .variant = TSL_REST_AT_ZERO},
    {.propose = tsl_try_initial, .variant = TSL_REST_AT_FIRST},
    {.propose = tsl_try_initial, .variant = TSL_REST_AT_ZERO_INPUT},
    {.propose = tsl_try_initial, .variant = TSL_REST_AT_CENTRE},
    {.propose = tsl_try_initial, .variant = TSL_ESTIMATED},
};

const tsl_moves tsl_plain_moves = {.round = plain_round,
                                   .round_count = sizeof plain_round / sizeof *plain_round};
