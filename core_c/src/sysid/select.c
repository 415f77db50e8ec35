#include "select.h"

#include "bic.h"
#include "restart.h"
#include "scan.h"
#include "unstable.h"

/* The plant ----------------------------------------------------------------------------------- */

/* False if the move changes nothing, or something that was given. */
static bool change_orders(const tsl_workspace *w, const tsl_move *move, tsl_orders *path)
{
    const uint32_t input = tsl_turn(w);
    const uint32_t choose = tsl_choices(w->settings, input);
    const tsl_orders most = w->settings->most[input];
    const tsl_orders old = *path;
    /* With nb given, a change of both orders changes the poles alone. */
    if ((move->nb != 0 && move->nb != move->na && !(choose & TSL_CHOOSE_NB)) ||
        (move->na != 0 && !(choose & TSL_CHOOSE_NA)) ||
        (move->delay != 0 && !(choose & TSL_CHOOSE_DELAY)) || w->ledger->hold_poles) {
        return false;
    }
    /* A pure shift doubles while it pays. */
    const int32_t stride =
        move->nb == 0 && move->na == 0 ? 1 << tsl_lesser(w->explore->streak, 8) : 1;
    const int32_t nb = old.nb + (choose & TSL_CHOOSE_NB ? move->nb : 0);
    const int32_t na = old.na + move->na;
    const int32_t delay = old.delay + move->delay * stride;
    if (na < tsl_is_armax(&w->best->structure) || na > most.na || delay > most.delay ||
        (move->delay != 0 && delay < w->ledger->least_delay[input])) {
        return false;
    }
    *path = (tsl_orders){(uint16_t)delay, (uint8_t)tsl_lesser(nb < 1 ? 1 : (uint32_t)nb, most.nb),
                         (uint8_t)na};
    return path->nb != old.nb || path->na != old.na || path->delay != old.delay;
}

/* Keeps B's taps at their times, where it can, and their sum. */
static void move_taps(const tsl_workspace *w, int32_t shift)
{
    const uint32_t group = TSL_B + tsl_turn(w);
    tsl_wide *b = tsl_values(w->trial, group);
    tsl_candidate_clear(w->trial, group);
    for (int32_t i = 0; i < (int32_t)tsl_count(w->best, group); i++) {
        tsl_wide *tap =
            b + (i < shift ? 0 : tsl_lesser((uint32_t)(i - shift), tsl_count(w->trial, group) - 1));
        *tap = tsl_wide_add(*tap, tsl_values(w->best, group)[i]);
    }
}

enum {
    RESHAPE_SEEDED,
    RESHAPE_NEAR, /* the best candidate is a good start as it is */
    RESHAPE_SLOW  /* takes out a slow pole, which may be chasing a drift */
};

static bool try_reshape(const tsl_workspace *w, const tsl_move *move)
{
    tsl_structure structure = w->best->structure;
    tsl_orders *path = structure.path + tsl_turn(w);
    const tsl_orders old = *path;
    /* A shift that has overshot goes on with a shorter stride. */
    if (move->nb == 0 && move->na == 0 && w->explore->tries > 0 && w->explore->streak > 1) {
        w->explore->tries = 0;
        w->explore->streak = (uint8_t)(w->explore->streak - 2);
    }
    if (w->explore->tries > 0 || !change_orders(w, move, path) || !tsl_make_trial(w, &structure)) {
        return false;
    }
    if (move->variant == RESHAPE_SLOW) {
        return old.na > 1 && tsl_post_seeded(w, path->na, TSL_SEED_FASTER);
    }
    if (move->variant == RESHAPE_SEEDED) {
        return tsl_post_seeded(w, tsl_lesser(old.na, path->na), TSL_SEED_RESIDUAL);
    }
    move_taps(w, path->nb == old.nb ? 0 : path->delay - old.delay);
    return tsl_post(w, TSL_NEWTON);
}

/* Zeros can mimic many samples of delay, or of its lack. B becomes one tap, at its centroid. */
static bool try_folding(const tsl_workspace *w, const tsl_move *move)
{
    (void)move;
    const uint32_t input = tsl_turn(w);
    const tsl_wide *b = tsl_values(w->best, TSL_B + input);
    tsl_structure structure = w->best->structure;
    tsl_orders *path = structure.path + input;
    real sum = 0;
    real moment = 0;
    for (uint32_t i = path->nb; i-- > 0;) {
        moment += sum;
        sum += b[i].high;
    }
    const real delay = tsl_round((real)path->delay + moment / sum);
    const uint32_t needs = TSL_CHOOSE_NB | TSL_CHOOSE_DELAY;
    if (w->explore->tries > 0 || (tsl_choices(w->settings, input) & needs) != needs ||
        w->ledger->hold_poles || path->nb == 1 ||
        !tsl_is_within(delay, w->ledger->least_delay[input], w->settings->most[input].delay) ||
        tsl_is_within(delay - (real)path->delay, 0, 1)) {
        return false;
    }
    path->nb = 1;
    path->delay = (uint16_t)delay;
    if (!tsl_make_trial(w, &structure)) {
        return false;
    }
    move_taps(w, 0);
    return tsl_post(w, TSL_NEWTON);
}

/* One more mode: the one that rings in the errors, and then all from scratch; or one at random. */
static bool try_growing(const tsl_workspace *w, const tsl_move *move)
{
    const uint32_t tries = w->explore->tries;
    tsl_structure structure = w->best->structure;
    tsl_orders *path = structure.path + tsl_turn(w);
    const uint32_t doubt = tsl_nothing_is_left(w) ? 0 : tsl_much_is_left(w) ? 3 : 1;
    const uint32_t patience = move->variant == TSL_SEED_RANDOM ? doubt : 1 + (doubt > 0);
    if (tries >= patience || !change_orders(w, move, path) || !tsl_make_trial(w, &structure)) {
        return false;
    }
    return tries == 1 && move->variant == TSL_SEED_RESIDUAL
               ? tsl_post_seeded(w, 0, TSL_SEED_ORIGIN)
               : tsl_post_seeded(w, path->na - 2U, (tsl_seeding)move->variant);
}

/* An order from scratch, with the least delay. Under a chirp or a periodic input a resonance looks
 * like delay until all modes are modelled, and local moves do not leave a wrong structure. */
static bool try_afresh(const tsl_workspace *w, const tsl_move *move)
{
    const uint32_t input = tsl_turn(w);
    const uint32_t choose = tsl_choices(w->settings, input);
    const tsl_structure first = tsl_first_structure(w);
    tsl_structure structure = w->best->structure;
    tsl_orders *path = structure.path + input;
    /* Several missing modes would leave much, or ring in the noise model. */
    const bool is_near = move->na <= path->na + 2 || structure.nd > 1 || tsl_much_is_left(w);
    const bool in_doubt = (is_near && !tsl_nothing_is_left(w)) || path->na > move->na + 2;
    if (w->explore->tries + w->explore->streak > 0 || !in_doubt || structure.armax || choose == 0 ||
        w->ledger->hold_poles || (move->na != 2 && !(choose & TSL_CHOOSE_NA))) {
        return false;
    }
    structure.initial = first.initial;
    *path = first.path[input];
    path->na = choose & TSL_CHOOSE_NA
                   ? (uint8_t)tsl_lesser((uint32_t)move->na, w->settings->most[input].na)
                   : path->na;
    path->nb = choose & TSL_CHOOSE_NB ? (uint8_t)(path->na + 1) : path->nb;
    return tsl_make_trial(w, &structure) && tsl_post_seeded(w, 0, TSL_SEED_ORIGIN);
}

/* The noise model ----------------------------------------------------------------------------- */

enum {
    NOISE_NEARBY,
    NOISE_OF_LOOP, /* the first, before all else: without one, feedback biases the estimate */
    NOISE_FIRST,   /* the first, before the plant can grow to chase a drift */
    NOISE_DRIFT    /* a slow pole and a faster zero: a small random walk under white noise */
};

/* Multiplies a polynomial, whose last term is zero, by 1 - root / z. */
static void add_root(tsl_candidate *candidate, uint32_t group, real root)
{
    tsl_wide *p = tsl_monic(candidate, group);
    for (uint32_t i = tsl_count(candidate, group); i > 0; i--) {
        tsl_wide_accumulate(p + i, i > 1 ? -root * p[i - 1].high : -root);
    }
}

static void add_drift(tsl_candidate *candidate)
{
    add_root(candidate, TSL_C, REAL(0.8));
    add_root(candidate, TSL_D, REAL(0.98));
}

static bool try_noise(const tsl_workspace *w, const tsl_move *move)
{
    const tsl_settings *settings = w->settings;
    const tsl_structure old = w->best->structure;
    const int32_t nc = old.nc + move->nb;
    const int32_t nd = old.nd + move->na;
    const bool grows = move->nb + move->na > 0;
    const bool is_first = !tsl_has_noise_model(w->best);
    if (!tsl_chooses_noise(settings) || w->ledger->hold_poles ||
        w->explore->tries + tsl_turn(w) > 0 || (uint32_t)nc > (old.armax ? 0U : settings->nc) ||
        (uint32_t)nd > settings->nd ||
        (grows && (tsl_errors_are_white(w, w->best) || w->best->cost < 4 * TSL_COST_FLOOR)) ||
        (move->variant == NOISE_OF_LOOP && !(is_first && w->ledger->feedback)) ||
        (move->variant == NOISE_FIRST && !(is_first && tsl_chooses_plant(settings)))) {
        return false;
    }
    tsl_structure structure = old;
    structure.nc = (uint8_t)nc;
    structure.nd = (uint8_t)nd;
    if (!tsl_make_trial(w, &structure)) {
        return false;
    }
    tsl_seed_roots(w, TSL_C, tsl_lesser(old.nc, structure.nc), TSL_SEED_ORIGIN);
    tsl_seed_roots(w, TSL_D, tsl_lesser(old.nd, structure.nd), TSL_SEED_ORIGIN);
    if (move->variant == NOISE_DRIFT) {
        add_drift(w->trial);
    }
    return tsl_post(w, TSL_NEWTON);
}

/* Initial conditions can cover for a drift, so rest is tried again with a drift in their place. */
static bool try_rest_adrift(const tsl_workspace *w, const tsl_move *move)
{
    tsl_structure structure = w->best->structure;
    if (!tsl_chooses_noise(w->settings) || w->explore->tries + tsl_turn(w) > 0 ||
        structure.initial != TSL_ESTIMATED || structure.armax || !tsl_has_noise_model(w->best)) {
        return false;
    }
    structure.initial = move->variant;
    structure.nc = 1;
    structure.nd = 2;
    if (!tsl_make_trial_at_rest(w, &structure)) {
        return false;
    }
    tsl_candidate_clear(w->trial, TSL_C);
    tsl_candidate_clear(w->trial, TSL_D);
    add_drift(w->trial);
    return tsl_post(w, TSL_NEWTON);
}

enum {
    SLOW_DECAYS = 16,      /* a mode is slow if the record has fewer of its time constants */
    UNDRIVEN_EVIDENCE = 24 /* the most chi-square that the input may explain through it */
};

/* The transient of a slow mode that no input drives is a disturbance: hum, a drift or a warm-up. */
static bool try_as_disturbance(const tsl_workspace *w, const tsl_move *move)
{
    (void)move;
    const uint32_t input = tsl_turn(w);
    const uint32_t choose = tsl_choices(w->settings, input);
    tsl_structure structure = w->best->structure;
    tsl_orders *path = structure.path + input;
    const real per_sample = 1 / (real)w->ledger->window;
    tsl_pole_pair mode;
    if (w->explore->tries > 0 || !(choose & TSL_CHOOSE_NA) || !tsl_chooses_noise(w->settings) ||
        structure.initial != TSL_ESTIMATED || structure.armax || w->ledger->hold_poles) {
        return false;
    }
    const uint32_t order = tsl_find_slow_mode(w, TSL_A + input, SLOW_DECAYS * per_sample, &mode);
    path->na = (uint8_t)(path->na - order);
    path->nb =
        (uint8_t)(path->nb - (choose & TSL_CHOOSE_NB ? tsl_lesser(order, path->nb - 1U) : 0));
    structure.nc = (uint8_t)(structure.nc + order);
    structure.nd = (uint8_t)(structure.nd + order);
    structure.noise_starts = true;
    if (order == 0 || path->na + tsl_integrates(w->settings) == 0 ||
        tsl_greater(structure.nc, structure.nd) > TSL_MAX_CHOSEN_NOISE_ORDER ||
        !tsl_make_trial(w, &structure)) {
        return false;
    }
    tsl_seed_by_mode(w, TSL_A + input, mode);
    tsl_seed_by_mode(w, TSL_D, mode);
    tsl_seed_by_mode(w, TSL_C, mode);
    tsl_post(w, TSL_NEWTON);
    tsl_job *job = &w->estimate->job;
    job->threshold = tsl_min(job->threshold, w->best->cost * (1 + UNDRIVEN_EVIDENCE * per_sample));
    return true;
}

/* The search's estimates are rough, so the last one is finished. */
static bool try_finishing(const tsl_workspace *w, const tsl_move *move)
{
    (void)move;
    if (!tsl_chooses_plant(w->settings) || w->explore->tries + tsl_turn(w) > 0) {
        return false;
    }
    tsl_make_trial(w, &w->best->structure);
    tsl_post(w, TSL_NEWTON);
    w->estimate->job.rough = false;
    return true;
}

/* The moves ----------------------------------------------------------------------------------- */

static const tsl_move select_round[] = {
    {.propose = tsl_try_shedding},
    {try_noise, .na = 1, .variant = NOISE_OF_LOOP},
    {tsl_try_unstable, .variant = TSL_UNSTABLE_EARLY},
    {try_reshape, .delay = 1, .variant = RESHAPE_NEAR},
    {try_noise, .na = 1, .variant = NOISE_FIRST},
    {tsl_try_scan, .variant = 4},
    {try_reshape, .delay = -1, .variant = RESHAPE_NEAR},
    {.propose = try_folding},
    {try_reshape, .nb = -1, .delay = 1, .variant = RESHAPE_NEAR},
    {try_reshape, .nb = -1, .variant = RESHAPE_NEAR},
    {try_growing, .nb = 2, .na = 2, .variant = TSL_SEED_RESIDUAL},
    {tsl_try_initial, .variant = TSL_REST_AT_ZERO},
    {tsl_try_initial, .variant = TSL_REST_AT_FIRST},
    {tsl_try_initial, .variant = TSL_REST_AT_ZERO_INPUT},
    {tsl_try_initial, .variant = TSL_REST_AT_CENTRE},
    {tsl_try_initial, .variant = TSL_ESTIMATED},
    {try_noise, .na = -1},
    {try_noise, .nb = -1},
    {try_noise, .nb = -1, .na = -1},
    {try_reshape, .nb = 1, .delay = -1, .variant = RESHAPE_NEAR},
    {try_reshape, .nb = 1, .variant = RESHAPE_NEAR},
    {try_reshape, .na = 1, .variant = RESHAPE_NEAR},
    {.propose = try_as_disturbance},
    {try_reshape, .nb = -2, .na = -2},
    {try_reshape, .nb = -1, .na = -1},
    {try_reshape, .nb = -1, .na = -1, .variant = RESHAPE_SLOW},
    {try_reshape, .na = -1},
    {try_noise, .nb = 1, .na = 1, .variant = NOISE_DRIFT},
    {try_noise, .na = 1},
    {try_noise, .nb = 1},
};

static const tsl_move select_closing[] = {
    /* One structure can mimic another: zeros stand in for a pole, and delay for a lag. */
    {try_reshape, .nb = -1, .na = 1},
    {try_reshape, .nb = -1, .na = -1, .delay = 1},
    {tsl_try_scan, .variant = 24},
    {tsl_try_scan, .variant = 96},
    {.propose = tsl_try_restart},
    {try_growing, .nb = 2, .na = 2, .variant = TSL_SEED_RANDOM},
    {try_reshape, .nb = 2, .na = 1, .delay = -1},
    {try_reshape, .nb = 4, .na = 2, .delay = -2},
    {try_reshape, .nb = 3, .delay = -3, .variant = RESHAPE_NEAR},
    {try_reshape, .nb = 3, .variant = RESHAPE_NEAR},
    {try_afresh, .na = 2},
    {try_afresh, .na = 4},
    {try_afresh, .na = 6},
    {try_afresh, .na = 8},
    {try_rest_adrift, .variant = TSL_REST_AT_FIRST},
    {try_rest_adrift, .variant = TSL_REST_AT_ZERO_INPUT},
    {.propose = tsl_try_unstable},
    {.propose = try_finishing},
};

const tsl_moves tsl_all_moves = {select_round, select_closing,
                                 sizeof select_round / sizeof *select_round,
                                 sizeof select_closing / sizeof *select_closing, tsl_admits_armax};

static const tsl_move delay_round[] = {
    {try_reshape, .delay = 1, .variant = RESHAPE_NEAR},
    {try_reshape, .delay = -1, .variant = RESHAPE_NEAR},
};

static const tsl_move delay_closing[] = {{.propose = tsl_try_restart}, {.propose = try_finishing}};

const tsl_moves tsl_delay_moves = {delay_round, delay_closing,
                                   sizeof delay_round / sizeof *delay_round,
                                   sizeof delay_closing / sizeof *delay_closing, NULL};
