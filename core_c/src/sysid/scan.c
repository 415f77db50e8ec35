#include "scan.h"

#include "../linalg/ldl.h"
#include "predictor.h"

/* One pass tries so many delays at once, as taps of B. */
enum {
    SCAN_TAPS = 4
};

/* One pass gives the cost of the lag at this delay. */
static bool post_delay(const tsl_workspace *w, const tsl_structure *structure, uint32_t lag)
{
    const uint32_t input = tsl_turn(w);
    if (structure->path[input].delay > w->settings->most[input].delay ||
        !tsl_make_trial(w, structure)) {
        return false;
    }
    tsl_candidate_clear(w->trial, TSL_B + input);
    tsl_candidate_clear(w->trial, TSL_T + input);
    if (structure->path[input].na > 0) {
        *tsl_values(w->trial, TSL_A + input) = tsl_widen(1 / (real)lag - 1);
    }
    w->trial->output_error = lag > 32 && !w->ledger->feedback && !tsl_integrates(w->settings);
    w->trial->scale = w->y->deviation;
    w->estimate->job = (tsl_job){.phase = TSL_LINEAR};
    return true;
}

static bool is_due(const tsl_workspace *w, uint32_t lag)
{
    const tsl_explore *explore = w->explore;
    if (lag <= SCAN_TAPS) {
        return !(w->scan->done >> tsl_turn(w) & 1) && 4 * explore->unexplained > 1;
    }
    /* Many poles and zeros can mimic part of a long delay. */
    const tsl_orders path = w->best->structure.path[tsl_turn(w)];
    return explore->tries + explore->streak == 0 &&
           (tsl_much_is_left(w) ||
            (path.na > 2 && (path.delay > TRISLOT_IIR_MAX_CHOSEN_NB || !tsl_nothing_is_left(w))));
}

static bool begin_scan(const tsl_workspace *w, uint32_t lag)
{
    const uint32_t input = tsl_turn(w);
    const uint32_t choose = tsl_choices(w->settings, input);
    tsl_structure structure = w->best->structure;
    if (!(choose & TSL_CHOOSE_DELAY) || w->ledger->hold_poles || structure.armax ||
        !is_due(w, lag)) {
        return false;
    }
    structure.initial = tsl_first_structure(w).initial;
    structure.path[input] = (tsl_orders){
        .delay = w->ledger->least_delay[input],
        .nb = (uint8_t)tsl_lesser(lag <= SCAN_TAPS ? SCAN_TAPS : 1, w->settings->most[input].nb),
        .na = w->settings->most[input].na > 0};
    w->scan->done = (uint8_t)(w->scan->done | 1U << input);
    w->scan->share = -1;
    return post_delay(w, &structure, lag);
}

/* By this input in the pass that has ended, beyond what the offsets and initial conditions do.
 * Samples that a long delay leaves out count as unexplained. */
static real explained_share(const tsl_workspace *w)
{
    const uint16_t *b = w->trial->at + TSL_B + tsl_turn(w);
    const uint32_t errors = w->predictor->columns;
    const real ratio =
        tsl_ldl_explained(w->factor, errors, b[0], b[1]) * w->factor[tsl_diagonal(errors)];
    const real left_out =
        (real)(tsl_lead(w->settings, &w->trial->structure) * tsl_experiments(w->settings));
    return ratio / (1 + ratio) * (1 - left_out / (real)w->ledger->window);
}

bool tsl_try_scan(const tsl_workspace *w, const tsl_move *move)
{
    tsl_scan *scan = w->scan;
    if (!scan->running) {
        return scan->running = begin_scan(w, move->variant);
    }
    const uint32_t input = tsl_turn(w);
    tsl_structure structure = w->trial->structure;
    tsl_orders *path = structure.path + input;
    const real share = explained_share(w);
    if (!(share <= scan->share)) {
        scan->share = share;
        scan->delay = path->delay;
    }
    path->delay = (uint16_t)(path->delay + tsl_greater(path->nb, move->variant / 4U));
    if (post_delay(w, &structure, move->variant)) {
        return true;
    }
    scan->running = false;
    const bool chosen = tsl_choices(w->settings, input) & TSL_CHOOSE_NB;
    *path = tsl_first_structure(w).path[input];
    path->nb = chosen && move->variant <= SCAN_TAPS ? SCAN_TAPS : path->nb;
    path->delay = scan->delay;
    return tsl_make_trial(w, &structure) && tsl_post_seeded(w, 0, TSL_SEED_ORIGIN);
}
