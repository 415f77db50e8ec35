#include "bic.h"

real tsl_bic_penalty(const tsl_workspace *w, const tsl_candidate *candidate)
{
    const tsl_settings *settings = w->settings;
    const tsl_structure *structure = &candidate->structure;
    /* The means are an estimate too, and so is a jump of the input at the first sample. */
    const bool hidden =
        settings->offset == TRISLOT_IIR_OFFSET_AUTO &&
        (structure->initial == TSL_REST_AT_CENTRE || structure->initial == TSL_REST_AT_ZERO_INPUT);
    const real samples = (real)w->ledger->window;
    real penalty = (tsl_log(samples) + 2) *
                   (real)(tsl_unknowns(candidate) - tsl_count(candidate, TSL_S) + hidden);
    if (tsl_has_noise_model(w->best) || (TSL_CHOOSES && w->trial->structure.noise_starts)) {
        const real ratio = tsl_max(w->y->deviation / w->best->scale, 1);
        const uint32_t transients = (uint32_t)candidate->at[TSL_B] - candidate->at[TSL_T];
        const uint32_t plant = (uint32_t)candidate->at[TSL_D] - candidate->at[TSL_B];
        penalty +=
            2 * tsl_log(ratio) * (real)(plant + (tsl_integrates(settings) ? 0 : 2 * transients));
    }
    /* Of delays that fit alike, as with a periodic input, the shortest wins. Samples that are left
     * out of the fit cost what luck in leaving out the worst could gain, and a little more. */
    const real left_out = (real)(tsl_lead(settings, structure) * tsl_experiments(settings));
    for (uint32_t input = 0; input < tsl_inputs(settings); input++) {
        penalty += tsl_log((real)(1 + structure->path[input].delay));
    }
    return (penalty + tsl_sqrt(left_out) + left_out / 4) / samples;
}

real tsl_bic_threshold(const tsl_workspace *w)
{
    if (!tsl_is_finite(w->best->cost)) {
        return REAL_INFINITY;
    }
    real saving = tsl_bic_penalty(w, w->best) - tsl_bic_penalty(w, w->trial);
    /* The penalties move a little with the best candidate, and two must not take turns to win. */
    saving -= saving != 0 ? REAL(0.05) / (real)w->ledger->window : 0;
    return w->best->cost * tsl_exp(saving * tsl_sensitivity(w, w->best));
}

/* Each test passes white noise 99 times in 100. */
bool tsl_errors_are_white(const tsl_workspace *w, const tsl_candidate *candidate)
{
    const real samples = (real)w->ledger->window;
    const real excess = tsl_max(candidate->wander - 1, 0);
    return tsl_dot(candidate->correlation, candidate->correlation, 2) * samples < 9 &&
           excess * excess * samples < 200;
}
