#include "criterion.h"

#define LUCK_ALLOWANCE 2
/* At half of this, initial conditions take up drifts and slight nonlinearities. */
#define MOTION_PRICE 4
/* log(var y / V) is capped at about 43 dB, or a record with no noise would have to start at rest.
 */
#define WIDEST_PRIOR 10
/* What a sample of the lead may cost. Leaving out the worst errors gains less than the first by
 * chance. The second is well under an unknown's price, or idle taps would pay by shortening it. */
#define LEAST_LEAD_COST REAL(0.25)
#define MOST_LEAD_COST 2

/* A lead is a third of the record at most, so half of the output's changes or more should follow
 * it. If fewer do, the errors that are left look small only because little happens there. */
#define USUALLY_SHOWN REAL(0.5)

/* A simulation within 0.02% of the output's peak is better than any sensor. */
#define EXACT_SIMULATION REAL(4e-8)

/* White noise stays under each of these 99 times in 100. The first is chi-square with two degrees
 * of freedom. The second is 2.5 standard errors of the variance of N / 16 sums, squared, times N.
 */
#define WHITE_CORRELATION 9
#define WHITE_WANDER 200

/* It leaves out each experiment's first change, as walk_cost does: a first reading is often wild.
 */
static real lead_cost(const tsl_workspace *w, const tsl_candidate *candidate)
{
    const tsl_ledger *ledger = w->ledger;
    const uint32_t lead = tsl_lead(&w->settings, &candidate->structure);
    real squares = 0;
    for (uint32_t experiment = 0; experiment < tsl_experiments(&w->settings); experiment++) {
        const uint32_t begin = tsl_begin_of(w, experiment);
        const uint32_t end = tsl_lesser(w->ends[experiment], ledger->window);
        for (uint32_t k = begin + 2; k <= begin + lead && k < end; k++) {
            const real change = (tsl_raw(w, w->y, k) - tsl_raw(w, w->y, k - 1)) * w->y->scale;
            squares += change * change;
        }
    }
    const real count = (real)(lead * tsl_experiments(&w->settings));
    real cost = count * tsl_clamp(tsl_log(squares / (count * candidate->cost)), LEAST_LEAD_COST,
                                  MOST_LEAD_COST);
    /* The other losses leave spikes out of the whole, and have no need to hide a large error. */
    if (TSL_CHOOSES && ledger->loss == TRISLOT_IIR_MSE) {
        const real shown = 1 - squares / (ledger->walk_cost * ledger->samples);
        cost -= ledger->samples * tsl_log(tsl_clamp(shown / USUALLY_SHOWN, REAL_EPSILON, 1));
    }
    return cost;
}

real tsl_criterion(const tsl_workspace *w, const tsl_candidate *candidate)
{
    const tsl_settings *settings = &w->settings;
    const tsl_structure *structure = &candidate->structure;
    /* The means are an estimate too, and so is a jump of the input at the first sample. The noise
     * model's start is free, and so is a root of C: that only repeats one of D. */
    const bool hidden =
        settings->offset == TRISLOT_IIR_OFFSET_AUTO &&
        (structure->initial == TSL_REST_AT_CENTRE || structure->initial == TSL_REST_AT_ZERO_INPUT);
    const real samples = w->ledger->independent_samples;
    const real price = tsl_log(samples) + LUCK_ALLOWANCE;
    real penalty = price * (real)(tsl_unknowns(candidate) - tsl_count(candidate, TSL_S) -
                                  structure->noise_starts + hidden);
    /* An integrator is seldom at rest, since its load comes with its initial conditions. */
    if ((structure->initial == TSL_ESTIMATED || structure->noise_starts) &&
        !tsl_integrates(settings)) {
        const real width = tsl_log(w->y->deviation * w->y->deviation / candidate->cost);
        penalty += MOTION_PRICE * tsl_clamp(width, 0, WIDEST_PRIOR);
    }
    real of_delay = lead_cost(w, candidate);
    for (uint32_t input = 0; input < tsl_inputs(settings); input++) {
        of_delay += tsl_log((real)(1 + structure->path[input].delay));
    }
    return tsl_log(candidate->cost) + penalty / samples + of_delay / w->ledger->samples;
}

bool tsl_is_exact(const tsl_candidate *candidate)
{
    return candidate->cost <
           (tsl_has_noise_model(candidate) ? 4 * TSL_COST_FLOOR : EXACT_SIMULATION);
}

bool tsl_errors_are_white(const tsl_workspace *w, const tsl_candidate *candidate)
{
    const real samples = w->ledger->samples;
    const real excess = tsl_max(candidate->wander - 1, 0);
    return tsl_is_exact(candidate) ||
           (tsl_dot(candidate->correlation, candidate->correlation, 2) * samples <
                WHITE_CORRELATION &&
            excess * excess * samples < WHITE_WANDER);
}

real tsl_correlation_time(const tsl_candidate *candidate)
{
    const real r = tsl_clamp(candidate->correlation[0], 0, REAL(0.999));
    return tsl_max((1 + r) / (1 - r), candidate->wander);
}
