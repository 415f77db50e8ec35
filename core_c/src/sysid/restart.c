#include "restart.h"

#include "seeds.h"

enum {
    RESTARTS_PER_POLE = 3 /* in doubt; they end sooner once a third of so many have agreed */
};

/* The first output may lie so many typical errors from a level of rest that is not fitted. */
#define REST_TOLERANCE 5

/* White errors leave little to find, and so does a minimum that is found again and again. */
bool tsl_try_restart(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure)
{
    (void)move;
    const tsl_explore *explore = w->explore;
    const uint32_t na = structure->path[tsl_turn(w)].na;
    /* A weak mode hides in white errors, if there are several modes or the noise is strong. */
    const bool may_hide = na > 2 || tsl_noise_is_strong(w);
    const uint32_t patience = tsl_is_in_doubt(w) ? RESTARTS_PER_POLE * na : may_hide ? na / 2 : 0;
    if (w->ledger->hold_poles || tsl_choices(w->settings, tsl_turn(w)) & TSL_CHOOSE_NA ||
        explore->tries >= patience || 3U * explore->agreed >= patience) {
        return false;
    }
    tsl_make_trial(w, structure);
    /* Every other restart replaces just one pair of poles, and every other pair is guided. */
    const uint32_t inherited = na > 2 && explore->tries % 2 == 1 ? na - 2 : 0;
    tsl_seed_roots(w, TSL_A + tsl_turn(w), inherited, explore->tries % 4 < 2);
    if (inherited == 0) {
        tsl_forget_noise(w);
    }
    return tsl_post_new_poles(w, true);
}

/* With na given, fewer poles will do only if float32 cannot hold that many. */
bool tsl_try_fewer_poles(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure)
{
    (void)move;
    tsl_orders *path = structure->path + tsl_turn(w);
    const bool may = tsl_choices(w->settings, tsl_turn(w)) & TSL_CHOOSE_NA
                         ? path->na > tsl_is_armax(structure)
                         : w->best->rounding_hurts && path->na > 1 && w->settings->lags == 0;
    path->na--;
    if (!may || w->ledger->hold_poles || !tsl_make_trial(w, structure)) {
        return false;
    }
    tsl_seed_roots(w, TSL_A + tsl_turn(w), path->na, false);
    return tsl_post_new_poles(w, false);
}

/* The start ----------------------------------------------------------------------------------- */

static bool is_offered(const tsl_workspace *w, const tsl_structure *structure)
{
    const tsl_settings *settings = w->settings;
    const tsl_initial initial = (tsl_initial)structure->initial;
    bool changes = false;
    bool starts_at_zero = true;
    for (uint32_t input = 0; input < tsl_inputs(settings); input++) {
        /* Initial conditions can mimic any change that comes before their last term. */
        changes |= w->u[input].last_change > tsl_stages(structure->path[input]);
        for (uint32_t i = 0; i < tsl_experiments(settings); i++) {
            starts_at_zero &= tsl_raw_input(w, input, tsl_begin_of(w, i)) == 0;
        }
    }
    if (initial == TSL_ESTIMATED) {
        return settings->initial == TRISLOT_IIR_INITIAL_AUTO && changes && !w->ledger->rests;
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

bool tsl_make_trial_from_start(const tsl_workspace *w, const tsl_structure *structure)
{
    if (!is_offered(w, structure) || !tsl_make_trial(w, structure)) {
        return false;
    }
    const uint32_t levels = tsl_count(w->trial, TSL_LEVEL);
    for (uint32_t i = 0; i < levels; i++) {
        w->trial->theta[i] =
            tsl_widen((tsl_raw_output(w, tsl_begin_of(w, i)) - w->y->centre) * w->y->scale);
    }
    /* A noise model that drifts soon forgets a wrong level, so it is checked here. */
    const real gap = tsl_abs(tsl_raw_output(w, 0) - tsl_output_origin(w, structure)) * w->y->scale;
    return levels > 0 || structure->initial == TSL_ESTIMATED ||
           gap < REST_TOLERANCE * w->best->scale ||
           (structure->path[0].delay == 0 && !structure->noise_starts);
}

/* Each of the other starts in turn, the one with the fewest unknowns first. */
bool tsl_try_start(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure)
{
    (void)move;
    const uint8_t old = structure->initial;
    /* Once the simulation error is white, only a start with fewer unknowns can win. */
    const bool is_white = !tsl_has_noise_model(w->best) && !tsl_is_in_doubt(w);
    const uint32_t starts = !is_white                 ? TSL_STARTS
                            : old == TSL_REST_AT_ZERO ? 0
                                                      : TSL_STARTS - !w->ledger->input_settles;
    for (; w->explore->tries < starts && !structure->armax; w->explore->tries++) {
        structure->initial = (uint8_t)(TSL_STARTS - 1 - w->explore->tries);
        if (structure->initial != old && tsl_make_trial_from_start(w, structure)) {
            return tsl_post_near(w);
        }
    }
    return false;
}

static const tsl_move plain_moves[] = {
    {tsl_try_fewer_poles, .tries = 1},
    {tsl_try_restart, .tries = TSL_MAX_RESTARTS},
    {tsl_try_start, .tries = TSL_STARTS | TSL_WHOLE_MODEL},
};

const tsl_moves tsl_plain_moves = {plain_moves, .first_global = 3, .count = 3};
