#include "refit.h"

#include "../filter/polynomial.h"
#include "criterion.h"
#include "restart.h"
#include "select.h"

/* The simulation errors of a real plant follow one another, so they count as fewer samples; but as
 * no fewer than this. One more unknown must then save 6% of them. */
#define FEWEST_INDEPENDENT 100

/* An output-error estimate must leave less than this share of the error, as a disturbance can
 * explain a smaller saving. Over a fit of 95% a disturbance cannot mislead it far. */
#define CONVINCING_SHARE REAL(0.6)
#define CONVINCING_SHARE_IF_CLOSE REAL(0.8)
#define CLOSE_ERROR REAL(0.05)
/* Any slow input can be made to follow a drift, but only roughly, or through a slow pole. */
#define ROUGH_ERROR REAL(0.4)
#define SLOW_POLE_DECAYS 16 /* in the record */

static bool has_slow_pole(const tsl_workspace *w, tsl_candidate *candidate)
{
    const real margin = tsl_min(SLOW_POLE_DECAYS / w->ledger->samples, REAL(0.5));
    return !tsl_plant_poles_clear(candidate, margin, w->scratch);
}

static bool admits_output_error(const tsl_workspace *w)
{
    const bool admitted = w->settings->noise_model == TRISLOT_IIR_NOISE_NONE ||
                          (w->kept->scale < ROUGH_ERROR * w->y->deviation &&
                           (has_slow_pole(w, w->best) || !has_slow_pole(w, w->kept)));
    w->ledger->simulates |= admitted;
    return admitted;
}

static bool try_if_simulating(const tsl_workspace *w, const tsl_move *move,
                              tsl_structure *structure)
{
    return w->ledger->simulates &&
           (move->na < 0 ? tsl_try_fewer_poles : tsl_try_taps)(w, move, structure);
}

/* Initial conditions can cover for much, so they are a last resort. */
static bool try_if_poor(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure)
{
    return tsl_noise_is_strong(w) && tsl_try_seed(w, move, structure);
}

/* The plain seeds again, and only those moves of select.c that add nothing. */
static const tsl_move refit_moves[] = {
    {tsl_try_seed, 1 | TSL_WHOLE_MODEL, 1, 1, TSL_REST_AT_FIRST},
    {tsl_try_seed, 1 | TSL_WHOLE_MODEL, 1, 1, TSL_REST_AT_ZERO_INPUT},
    {try_if_poor, 1 | TSL_WHOLE_MODEL, .nb = 1, .na = 2},
    {try_if_poor, 1 | TSL_WHOLE_MODEL, 1, 2, TSL_LEAST_DELAY},
    {try_if_simulating, 2, .delay = 1},
    {try_if_simulating, 2, .delay = -1},
    {try_if_simulating, 1, .nb = -1},
    {try_if_simulating, 1, .na = -1},
};

static const tsl_moves refit_search = {refit_moves, 4, 8, 8, admits_output_error};

static bool post_output_error(const tsl_workspace *w, tsl_estimate_phase phase, real threshold)
{
    /* A disturbance need not average zero, so the simulation has a level of its own. Behind an
     * integrator it has a ramp too, which comes with the initial conditions. */
    tsl_structure structure = w->best->structure;
    structure.initial =
        structure.initial == TSL_REST_AT_ZERO ? TSL_REST_AT_ZERO_INPUT : structure.initial;
    if (tsl_integrates(w->settings) && w->settings->initial == TRISLOT_IIR_INITIAL_AUTO &&
        !w->ledger->input_settles) {
        structure.initial = TSL_ESTIMATED;
    }
    if (!tsl_candidate_inherit(w->settings, w->trial, w->best, &structure)) {
        tsl_candidate_copy(w->trial, w->best);
    }
    w->trial->rounding_hurts = w->best->rounding_hurts;
    w->trial->output_error = true;
    w->estimate->job = (tsl_job){.phase = (uint8_t)phase, .patient = true, .threshold = threshold};
    return true;
}

static bool begin_search(const tsl_workspace *w)
{
    tsl_ledger *ledger = w->ledger;
    const tsl_candidate *best = w->best;
    const bool wanted = w->settings->noise_model == TRISLOT_IIR_NOISE_NONE;
    const bool open = w->settings->noise_model == TRISLOT_IIR_NOISE_AUTO && !ledger->feedback &&
                      !tsl_integrates(w->settings) && !best->structure.noise_starts;
    if (!(wanted || open) || tsl_budget_is_spent(w)) {
        return false;
    }
    const real samples = ledger->samples;
    ledger->independent_samples =
        tsl_clamp(samples / tsl_correlation_time(best), FEWEST_INDEPENDENT, samples) /
        tsl_sensitivity(w, best);
    const real share = wanted                                        ? 2
                       : best->scale > CLOSE_ERROR * w->y->deviation ? CONVINCING_SHARE
                                                                     : CONVINCING_SHARE_IF_CLOSE;
    *w->explore =
        (tsl_explore){.begun = true, .criterion = tsl_criterion(w, best) + tsl_log(share)};
    return post_output_error(w, TSL_NEWTON, share * best->cost);
}

bool tsl_refit_continue(const tsl_workspace *w, uint8_t *jobs)
{
    switch ((*jobs)++) {
    case 0:
        w->ledger->least_scale = w->best->scale;
        return tsl_has_noise_model(w->best) && !tsl_is_armax(&w->best->structure) &&
               !tsl_budget_is_spent(w) && post_output_error(w, TSL_LOCAL, REAL_MAX);
    case 1:
        if (!tsl_is_finite(w->kept->cost)) {
            return false;
        }
        tsl_candidate_copy(w->best, w->kept);
        return begin_search(w);
    default:
        *jobs = 2;
        return tsl_explore_continue(w, &refit_search);
    }
}
