#include "refit.h"

#include "select.h"

/* The simulation error that speaks for the output-error estimate. Under a fit of 75% none does, as
 * any slow input can be made to follow a drift. Over 95%, the disturbance cannot mislead it far. */
static real convincing_cost(const tsl_workspace *w)
{
    const real share = w->best->scale / w->y->deviation;
    return w->best->cost * (share > REAL(0.25) ? 0 : share > REAL(0.05) ? REAL(0.5) : REAL(0.8));
}

static bool post_output_error(const tsl_workspace *w, tsl_estimate_phase phase, real threshold)
{
    tsl_candidate_copy(w->trial, w->best);
    w->trial->output_error = true;
    w->estimate->job = (tsl_job){.phase = (uint8_t)phase, .threshold = threshold};
    return true;
}

bool tsl_refit_continue(const tsl_workspace *w, uint8_t *jobs)
{
    const tsl_settings *settings = w->settings;
    const bool wanted = settings->noise_model == TRISLOT_IIR_NOISE_NONE;
    const bool open = settings->noise_model == TRISLOT_IIR_NOISE_AUTO && !w->ledger->feedback &&
                      !tsl_integrates(settings) && !w->best->structure.noise_starts;
    const bool won = w->kept->cost < w->estimate->job.threshold;
    switch ((*jobs)++) {
    case 0:
        w->ledger->least_scale = w->best->scale;
        return tsl_has_noise_model(w->best) && !tsl_is_armax(&w->best->structure) &&
               !tsl_budget_is_spent(w) && post_output_error(w, TSL_LOCAL, REAL_MAX);
    case 1:
        if (won) {
            tsl_candidate_copy(w->best, w->kept);
        }
        return won && (wanted || open) && !tsl_budget_is_spent(w) &&
               post_output_error(w, TSL_NEWTON, wanted ? REAL_MAX : convincing_cost(w));
    case 2:
        w->ledger->simulates = won;
        *w->explore = (tsl_explore){.begun = true};
        return won && tsl_explore_continue(w, &tsl_delay_moves);
    default:
        *jobs = 3;
        return tsl_explore_continue(w, &tsl_delay_moves);
    }
}
