/* A small search for the plant that simulates best, where the prediction errors needed a noise
 * model.
 *
 * Its result is taken if no noise model was wanted, or if it lowers the simulation error by more
 * than a disturbance could: the errors are then the plant's own, as of one that is not quite
 * linear. Under feedback that estimate is biased, and is not tried. */
#include "criterion.h"
#include "search.h"
#include "stages.h"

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

static bool admits_output_error(const tsl_workspace *w)
{
    bool admitted = w->kept->scale < ROUGH_ERROR * w->y->deviation;
    for (uint32_t input = 0; input < tsl_inputs(&w->settings); input++) {
        admitted &= tsl_has_slow_mode(w, w->best, input, SLOW_POLE_DECAYS) ||
                    !tsl_has_slow_mode(w, w->kept, input, SLOW_POLE_DECAYS);
    }
    admitted |= w->settings.noise_model == TRISLOT_IIR_NOISE_NONE;
    w->ledger->simulates |= admitted;
    return admitted;
}

enum {
    REFIT_SEED = TSL_WHOLE_MODEL | TSL_IF_CHOOSING
};

/* The plain seeds again, and only moves that add nothing. Initial conditions can cover for much, so
 * the seeds that may have them are a last resort. */
static const tsl_move refit_moves[] = {
    {tsl_try_seed, REFIT_SEED, 1, 1, TSL_REST_AT_FIRST},
    {tsl_try_seed, REFIT_SEED, 1, 1, TSL_REST_AT_ZERO_INPUT},
    {tsl_try_seed, REFIT_SEED | TSL_IF_POOR, 1, 2, TSL_EARLY_ONSET},
    {tsl_try_seed, REFIT_SEED | TSL_IF_POOR, 1, 2, TSL_LEAST_DELAY},
    {tsl_try_taps, TSL_IF_SIMULATING, .delay = 1},
    {tsl_try_taps, TSL_IF_SIMULATING, .delay = -1},
    {tsl_try_taps, TSL_IF_SIMULATING, .nb = -1},
    {tsl_try_poles, TSL_IF_SIMULATING, .na = -1},
};

bool tsl_refit(const tsl_workspace *w)
{
    static const tsl_moves moves = {refit_moves, 4, 4, 8, admits_output_error};
    tsl_ledger *ledger = w->ledger;
    const tsl_candidate *best = w->best;
    if (ledger->turn > 0) {
        return tsl_search_continue(w, &moves);
    }
    const bool wanted = w->settings.noise_model == TRISLOT_IIR_NOISE_NONE;
    const bool open = w->settings.noise_model == TRISLOT_IIR_NOISE_AUTO && !ledger->feedback &&
                      !tsl_integrates(&w->settings) && !best->structure.noise_starts;
    if (!best->output_error || !(wanted || open) || tsl_budget_is_spent(w)) {
        return false;
    }
    const real samples = ledger->samples;
    ledger->independent_samples =
        tsl_clamp(samples / tsl_correlation_time(best), FEWEST_INDEPENDENT, samples);
    const real share = wanted                                        ? 2
                       : best->scale > CLOSE_ERROR * w->y->deviation ? CONVINCING_SHARE
                                                                     : CONVINCING_SHARE_IF_CLOSE;
    ((tsl_searcher *)w->state)->criterion = tsl_criterion(w, best) + tsl_log(share);
    ((tsl_searcher *)w->state)->plain_scale = best->scale;
    tsl_candidate_copy(w->trial, best);
    tsl_estimate_start(w, TSL_NEWTON | TSL_PATIENT, share * best->cost);
    return true;
}
