#include "select.h"

#include "criterion.h"
#include "restart.h"
#include "seeds.h"
#include "unstable.h"

enum {
    LONGEST_STRIDE = 8,  /* a shift of the delay doubles at most so many times */
    SLOWEST_RECORDS = 8, /* the longest time constant that a disturbance starts with */
    SEVERAL_TAPS = 3,
    SLOW_DECAYS = 16, /* a mode is slow if the record has fewer of its time constants */
    UNRANDOM_EVIDENCE =
        12, /* the least chi-square that shows such a mode of the noise not to be random */
    UNDRIVEN_EVIDENCE = 24 /* the most chi-square that the input may explain through such a mode */
};

/* A new root of D and of C: a small random walk under white noise, the commonest disturbance. */
#define DRIFT_POLE REAL(0.98)
#define DRIFT_ZERO REAL(0.8)

/* Seeds --------------------------------------------------------------------------------------- */

/* A lag with dead time starts at the output's onset, and a second order a little before it. With
 * the least delay, the seed's order rises by two at each try. Under a chirp or a periodic input a
 * resonance looks like delay until all modes are modelled, and no local move undoes that. */
bool tsl_try_seed(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure)
{
    const tsl_settings *settings = w->settings;
    const tsl_structure first = tsl_first_structure(w);
    const bool early = move->delay == TSL_LEAST_DELAY;
    const uint32_t turn = (uint32_t)w->explore->tries + w->explore->streak;
    const bool higher = move->na > 2;
    if (!tsl_chooses_plant(settings) || structure->armax || turn >= move->tries % TSL_WHOLE_MODEL ||
        (early && !tsl_is_in_doubt(w) && structure->path[0].na <= move->na + 2)) {
        return false;
    }
    bool differs = !early;
    for (uint32_t input = 0; input < tsl_inputs(settings); input++) {
        const uint32_t choose = tsl_choices(settings, input);
        tsl_orders *path = structure->path + input;
        *path = first.path[input];
        path->nb = choose & TSL_CHOOSE_NB ? (uint8_t)(move->nb + 2 * (int32_t)turn) : path->nb;
        path->na = choose & TSL_CHOOSE_NA && move->na != 2 ? (uint8_t)(move->na + 2 * (int32_t)turn)
                                                           : path->na;
        if (choose & TSL_CHOOSE_DELAY && move->na + early != 2) {
            path->delay = (uint16_t)tsl_greater(early ? 0 : w->found[input].onset,
                                                w->ledger->least_delay[input]);
        }
        differs |=
            higher ? choose & TSL_CHOOSE_NA : path->delay + path->nb <= first.path[input].delay;
    }
    structure->initial = move->delay > 0 ? (uint8_t)move->delay : first.initial;
    return differs &&
           (move->delay > 0 ? tsl_make_trial_from_start(w, structure)
                            : tsl_make_trial(w, structure)) &&
           tsl_post_afresh(w, higher || w->best->output_error);
}

/* The plant ----------------------------------------------------------------------------------- */

/* Makes the trial with these changes to one path. False if one was given, or leaves its range. */
static bool reshape(const tsl_workspace *w, tsl_structure *structure, int32_t nb, int32_t na,
                    int32_t delay)
{
    const uint32_t input = tsl_turn(w);
    const uint32_t choose = tsl_choices(w->settings, input);
    const tsl_orders most = w->settings->most[input];
    tsl_orders *path = structure->path + input;
    /* With nb given, a change of both orders changes the poles alone. */
    nb = na != 0 && !(choose & TSL_CHOOSE_NB) ? 0 : nb;
    const uint32_t needs = (nb != 0 ? TSL_CHOOSE_NB : 0U) | (na != 0 ? TSL_CHOOSE_NA : 0U) |
                           (delay != 0 ? TSL_CHOOSE_DELAY : 0U);
    const int32_t least_delay = delay != 0 ? w->ledger->least_delay[input] : 0;
    nb += path->nb;
    na += path->na;
    delay += path->delay;
    if (needs & TSL_CHOOSE_NA) {
        nb = nb < 1 ? 1 : nb > most.nb ? most.nb : nb;
    }
    *path = (tsl_orders){(uint16_t)delay, (uint8_t)nb, (uint8_t)na};
    return (needs & ~choose) == 0 && nb >= 1 && nb <= most.nb && na >= structure->armax &&
           na <= most.na && delay >= least_delay && delay <= most.delay &&
           tsl_make_trial(w, structure);
}

/* One tap of B more or fewer, at either end; or a shift of all, which doubles while it pays.
 * Earlier taps have a second try, several at once: those of a plant that rings can be zero in
 * between. */
bool tsl_try_taps(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure)
{
    tsl_explore *explore = w->explore;
    const bool shifts = move->nb == 0;
    int32_t stride = explore->tries > 0
                         ? (int32_t)tsl_lesser(structure->path[tsl_turn(w)].delay, SEVERAL_TAPS)
                         : 1;
    if (shifts) {
        /* One that has overshot goes on with a shorter stride. */
        if (explore->tries > 0 && explore->streak < 2) {
            return false;
        }
        explore->streak = (uint8_t)(explore->streak - 2 * explore->tries);
        explore->tries = 0;
        stride = 1 << tsl_lesser(explore->streak, LONGEST_STRIDE);
    }
    if ((explore->tries > 0 && stride < 2) ||
        !reshape(w, structure, move->nb * stride, 0, move->delay * stride)) {
        return false;
    }
    tsl_candidate_move_taps(w->trial, w->best, tsl_turn(w), shifts ? 0 : move->delay * stride);
    return tsl_post_near(w);
}

/* Zeros can mimic many samples of delay, or of its lack. B becomes one tap, at its centroid. */
static bool try_one_tap(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure)
{
    (void)move;
    const tsl_wide *b = tsl_values(w->best, TSL_B + tsl_turn(w));
    const int32_t nb = (int32_t)structure->path[tsl_turn(w)].nb;
    real sum = 0;
    real moment = 0;
    for (int32_t i = nb; i-- > 0;) {
        moment += sum;
        sum += b[i].high;
    }
    const int32_t shift =
        (int32_t)tsl_round(tsl_clamp(moment / sum, -TRISLOT_IIR_MAX_DELAY, TRISLOT_IIR_MAX_DELAY));
    /* Of two taps, other moves drop either. */
    if (nb == 1 || (nb == 2 && (uint32_t)shift < 2) || !reshape(w, structure, 1 - nb, 0, shift)) {
        return false;
    }
    tsl_candidate_move_taps(w->trial, w->best, tsl_turn(w), 0);
    return tsl_post_near(w);
}

/* A short lag looks like dead time. The longest that is likely is tried, and then shorter ones. */
static bool try_lag_for_delay(const tsl_workspace *w, const tsl_move *move,
                              tsl_structure *structure)
{
    (void)move;
    const uint32_t input = tsl_turn(w);
    const uint32_t tries = w->explore->tries;
    const uint32_t delay =
        tsl_choices(w->settings, input) & TSL_CHOOSE_DELAY ? structure->path[input].delay : 0;
    const uint32_t lag =
        tsl_hidden_lag(w, input, delay - tsl_lesser(delay, w->ledger->least_delay[input])) >> tries;
    if ((lag == 0 && tries > 0) || !reshape(w, structure, 0, 1, -(int32_t)lag)) {
        return false;
    }
    tsl_candidate_add_lag(w->trial, input, lag);
    return tsl_post_near(w);
}

/* One more mode: the one that rings in the errors. In doubt it has a second, longer try. */
static bool try_new_mode(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure)
{
    (void)move;
    const bool again = w->explore->tries > 0;
    /* A sum of modes has as many taps as poles. */
    const tsl_orders old = structure->path[tsl_turn(w)];
    const int32_t taps = 2 + (old.na > old.nb ? old.na - old.nb : 0);
    if (tsl_is_exact(w->best) || (again && !tsl_is_in_doubt(w)) ||
        !reshape(w, structure, taps, 2, 0)) {
        return false;
    }
    if (again) {
        tsl_forget_noise(w);
    }
    tsl_seed_roots(w, TSL_A + tsl_turn(w), structure->path[tsl_turn(w)].na - 2U, true);
    return tsl_post_new_poles(w, again);
}

/* Takes out the slowest mode, which may be chasing a drift. */
static bool try_without_slowest(const tsl_workspace *w, const tsl_move *move,
                                tsl_structure *structure)
{
    (void)move;
    const uint32_t group = TSL_A + tsl_turn(w);
    tsl_pole_pair mode;
    const int32_t order = (int32_t)tsl_find_slow_mode(w, group, 1, &mode);
    if (order == 0 || (int32_t)tsl_count(w->best, group) == order ||
        !reshape(w, structure, -order, -order, 0)) {
        return false;
    }
    tsl_seed_without(w, group, mode);
    return tsl_post_new_poles(w, false);
}

/* The noise model ----------------------------------------------------------------------------- */

/* A slow mode that nothing drives is a disturbance that is not random: hum, a drift or a warm-up.
 * It is the noise model's, where white noise makes it look up to twice as damped, and replaces
 * that. Only if there is none, which could hide the harm, is it taken from the plant. */
static bool try_as_disturbance(const tsl_workspace *w, const tsl_move *move,
                               tsl_structure *structure)
{
    (void)move;
    const real per_sample = 1 / w->ledger->samples;
    if (!tsl_chooses_noise(w->settings) || structure->armax) {
        return false;
    }
    tsl_pole_pair mode;
    int32_t order = (int32_t)tsl_find_slow_mode(w, TSL_D, 2 * SLOW_DECAYS * per_sample, &mode);
    const bool had_start = structure->noise_starts;
    structure->noise_starts = true;
    real allowed = UNDRIVEN_EVIDENCE;
    if (order > 0 && !had_start) {
        allowed = -UNRANDOM_EVIDENCE;
        structure->nc = structure->nd = (uint8_t)order;
        if (!tsl_make_trial(w, structure)) {
            return false;
        }
    } else {
        const uint32_t group = TSL_A + tsl_turn(w);
        order = structure->initial == TSL_ESTIMATED
                    ? (int32_t)tsl_find_slow_mode(w, group, SLOW_DECAYS * per_sample, &mode)
                    : 0;
        structure->nc = (uint8_t)(structure->nc + order);
        structure->nd = (uint8_t)(structure->nd + order);
        if (order == 0 ||
            (int32_t)(tsl_count(w->best, group) + tsl_integrates(w->settings)) == order ||
            tsl_greater(structure->nc, structure->nd) > TSL_MAX_CHOSEN_NOISE_ORDER ||
            !reshape(w, structure, -order, -order, 0)) {
            return false;
        }
        tsl_seed_without(w, group, mode);
    }
    /* A real mode starts where the record can tell it from a level. An integrator's load is one
     * already. */
    if (order == 1) {
        if (tsl_integrates(w->settings)) {
            return false;
        }
        mode.first = tsl_clamp(mode.first, per_sample / SLOWEST_RECORDS - 1,
                               1 - per_sample / SLOWEST_RECORDS);
    }
    tsl_seed_with(w, TSL_D, mode);
    tsl_seed_with(w, TSL_C, mode);
    tsl_post_near(w);
    tsl_job *job = &w->estimate->job;
    job->patient = true;
    job->threshold = tsl_min(job->threshold, w->best->cost * (1 + allowed * per_sample));
    return true;
}

/* It grows only while the errors are not white, and by one step in a turn: a large noise model
 * would hide what the plant still lacks. */
static bool try_noise(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure)
{
    const tsl_settings *settings = w->settings;
    const tsl_structure *old = &w->best->structure;
    const bool grows = move->na > 0;
    structure->nc = (uint8_t)(old->nc + (old->nc + move->nb < 0 ? 0 : move->nb));
    structure->nd = (uint8_t)(old->nd + (old->nd + move->na < 0 ? 0 : move->na));
    structure->noise_starts = old->noise_starts && structure->nc > 0;
    if (!tsl_chooses_noise(settings) || structure->nc > (old->armax ? 0 : settings->nc) ||
        structure->nd > settings->nd || structure->nc + structure->nd == old->nc + old->nd ||
        (grows && (w->explore->streak > 0 || tsl_errors_are_white(w, w->best))) ||
        !tsl_make_trial(w, structure)) {
        return false;
    }
    tsl_seed_roots(w, TSL_C, tsl_lesser(old->nc, structure->nc), false);
    tsl_seed_roots(w, TSL_D, tsl_lesser(old->nd, structure->nd), false);
    if (move->nb > 0) {
        tsl_candidate_add_root(w->trial, TSL_C, DRIFT_ZERO);
        tsl_candidate_add_root(w->trial, TSL_D, DRIFT_POLE);
    }
    return tsl_post_near(w);
}

/* The moves ----------------------------------------------------------------------------------- */

enum {
    ONCE = 1 | TSL_WHOLE_MODEL,
    SEEDS = 4,
    GLOBAL_MOVES = 3
};

/* The delay comes first, and then what is likeliest to be missing. benchmarks/iir_ablation.py
 * leaves out each. */
static const tsl_move select_moves[] = {
    {tsl_try_seed, ONCE, 1, 1, TSL_REST_AT_FIRST},      /* seed: a lag from rest */
    {tsl_try_seed, ONCE, 1, 1, TSL_REST_AT_ZERO_INPUT}, /* seed: a lag, switched on at the start */
    {tsl_try_seed, ONCE, 3, 2, TSL_LEAST_DELAY},        /* seed: second order, no dead time */
    {tsl_try_unstable, TSL_UNSTABLE_TRIES, .na = TSL_IF_ALLOWED}, /* seed: unstable, if allowed */

    {try_one_tap, .tries = 1},                              /* one tap for all */
    {tsl_try_taps, 2, .delay = 1},                          /* more delay */
    {tsl_try_taps, 2, .delay = -1},                         /* less delay */
    {tsl_try_taps, 1, .nb = -1, .delay = 1},                /* drop the first tap */
    {tsl_try_taps, 1, .nb = -1},                            /* drop the last tap */
    {try_noise, ONCE, .nb = 1, .na = 1},                    /* add a drift to the noise */
    {try_noise, ONCE, .na = 1},                             /* add a pole to the noise */
    {try_as_disturbance, .tries = 1},                       /* move a mode into the noise */
    {try_new_mode, .tries = 2},                             /* add a mode */
    {try_lag_for_delay, .tries = 3},                        /* trade delay for a lag */
    {tsl_try_start, .tries = TSL_STARTS | TSL_WHOLE_MODEL}, /* another start */
    {try_without_slowest, .tries = 1},                      /* drop the slowest mode */
    {tsl_try_fewer_poles, .tries = 1},                      /* drop a pole */
    {try_noise, ONCE, .nb = -1},                            /* drop a zero of the noise */
    {try_noise, ONCE, .nb = -1, .na = -1},                  /* drop an order of the noise */
    {tsl_try_taps, 2, .nb = 1, .delay = -1},                /* add a first tap */
    {tsl_try_taps, 1, .nb = 1},                             /* add a last tap */

    {tsl_try_restart, .tries = TSL_MAX_RESTARTS},               /* random poles, if na is given */
    {tsl_try_seed, 3 | TSL_WHOLE_MODEL, 5, 4, TSL_LEAST_DELAY}, /* orders 4, 6 and 8 from scratch */
    {tsl_try_unstable, .tries = TSL_UNSTABLE_TRIES},            /* an unstable plant */
};

#define MOVE_COUNT (sizeof select_moves / sizeof *select_moves)

const tsl_moves tsl_all_moves = {select_moves, SEEDS, MOVE_COUNT - GLOBAL_MOVES, MOVE_COUNT,
                                 tsl_admits_armax};
