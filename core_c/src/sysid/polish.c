/* What follows a search, whose estimates are rough, on a part of the record, or by another loss. */
#include "estimate.h"
#include "stages.h"

/* Of typical errors on all of a long record: against those on the window, and against the output.
 */
#define MISLED_ERROR_RATIO REAL(1.22)
#define UNEXPLAINED_SHARE REAL(0.95)

bool tsl_polish(const tsl_workspace *w)
{
    const tsl_settings *settings = &w->settings;
    tsl_ledger *ledger = w->ledger;
    if (ledger->turn == 0) {
        const bool is_rough = ledger->window < settings->fitted || tsl_chooses_plant(settings) ||
                              ledger->loss != settings->loss;
        const bool is_due = ledger->due == TSL_DUE_POLISH && is_rough && !tsl_budget_is_spent(w);
        ledger->due = TSL_DUE_NOTHING;
        ledger->loss = settings->loss;
        if (is_due) {
            tsl_set_window(w, settings->fitted);
            tsl_candidate_copy(w->trial, w->best);
            tsl_estimate_start(w, TSL_NEWTON, REAL_MAX);
        }
        return is_due;
    }
    /* If the rest of the record fits much worse than the window, or the window showed little, the
     * search was misled and starts again on all of it. */
    tsl_candidate *kept = w->kept;
    if (ledger->searched < ledger->window && !tsl_budget_is_spent(w) &&
        (kept->scale > MISLED_ERROR_RATIO * w->best->scale ||
         kept->scale > UNEXPLAINED_SHARE * w->y->deviation)) {
        ledger->due = TSL_DUE_SEARCH;
    }
    kept->rounding_hurts |= w->best->rounding_hurts;
    tsl_candidate_copy(w->best, kept);
    return false;
}

/* Users simulate, so the offsets and initial conditions of a candidate with a noise model are
 * fitted again for its simulation error. */
bool tsl_fit_start_to_simulation(const tsl_workspace *w)
{
    const tsl_settings *settings = &w->settings;
    tsl_candidate *best = w->best;
    if (w->ledger->turn > 0) {
        if (tsl_is_finite(w->kept->cost)) {
            tsl_candidate_copy(best, w->kept);
        }
        return false;
    }
    w->ledger->least_scale = best->scale;
    if (!tsl_has_noise_model(best) || best->structure.armax || tsl_budget_is_spent(w)) {
        return false;
    }
    /* A disturbance need not average zero, so the simulation has a level of its own. Behind an
     * integrator it has a ramp too, which comes with the initial conditions. */
    tsl_structure structure = best->structure;
    if (tsl_integrates(settings) && settings->initial == TRISLOT_IIR_INITIAL_AUTO &&
        !w->ledger->input_settles) {
        structure.initial = TSL_ESTIMATED;
    } else if (structure.initial == TSL_REST_AT_ZERO) {
        structure.initial = TSL_REST_AT_ZERO_INPUT;
    }
    if (!tsl_candidate_inherit(settings, w->trial, best, &structure)) {
        tsl_candidate_copy(w->trial, best);
    }
    w->trial->rounding_hurts = best->rounding_hurts;
    w->trial->output_error = true;
    tsl_estimate_start(w, TSL_LOCAL | TSL_PATIENT, REAL_MAX);
    return true;
}
