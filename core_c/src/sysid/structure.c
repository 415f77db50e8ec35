#include "structure.h"

/* For one experiment. */
static uint32_t group_size(const tsl_settings *settings, const tsl_structure *structure,
                           uint32_t group)
{
    const bool estimated = structure->initial == TSL_ESTIMATED;
    const bool free_offsets = settings->offset == TRISLOT_IIR_OFFSET_AUTO;
    switch (group) {
    case TSL_LEVEL:
        /* Where an integrator starts is an initial condition. */
        return estimated ? free_offsets || tsl_integrates(settings)
                         : structure->initial == TSL_REST_AT_FIRST ||
                               structure->initial == TSL_REST_AT_ZERO_INPUT;
    case TSL_RAMP:
        return estimated && free_offsets && tsl_integrates(settings);
    case TSL_S:
        return TSL_CHOOSES && structure->noise_starts ? structure->nc : 0;
    case TSL_F:
        return tsl_is_armax(structure) ? structure->path[0].na : 0;
    case TSL_DEAD_BAND:
        return tsl_has_dead_band(settings);
    case TSL_D:
        return structure->nd;
    case TSL_C:
        return structure->nc;
    default:
        break;
    }
    if (group < TSL_B) {
        const uint32_t input = group - TSL_T;
        return estimated && input < tsl_inputs(settings) ? tsl_stages(structure->path[input]) : 0;
    }
    return group < TSL_F ? structure->path[group - TSL_B].nb : structure->path[group - TSL_A].na;
}

uint32_t tsl_lead(const tsl_settings *settings, const tsl_structure *structure)
{
    uint32_t lead = 0;
    for (uint32_t i = 0; i < tsl_inputs(settings) && structure->initial == TSL_ESTIMATED; i++) {
        lead = tsl_greater(lead, structure->path[i].delay);
    }
    return lead;
}

void tsl_candidate_clear(tsl_candidate *candidate, uint32_t group)
{
    for (uint32_t i = candidate->at[group]; i < candidate->at[group + 1]; i++) {
        candidate->theta[i] = tsl_widen(0);
    }
}

bool tsl_candidate_inherit(const tsl_settings *settings, tsl_candidate *to,
                           const tsl_candidate *from, const tsl_structure *structure)
{
    to->structure = *structure;
    to->scale = from->scale;
    to->is_process = false;
    to->output_error = from->output_error;
    uint32_t at = 0;
    for (uint32_t group = 0; group < TSL_GROUPS; group++) {
        const uint32_t size = group_size(settings, structure, group);
        const uint32_t old_size = group_size(settings, &from->structure, group);
        const tsl_wide *old = from->theta + from->at[group];
        for (uint32_t left = group < TSL_B ? tsl_experiments(settings) : 1; left > 0; left--) {
            if (at + size > settings->unknowns) {
                return false;
            }
            for (uint32_t i = 0; i < size; i++) {
                to->theta[at++] = i < old_size ? old[i] : tsl_widen(0);
            }
            old += old_size;
        }
        to->at[group + 1] = (uint16_t)at;
    }
    return true;
}

void tsl_candidate_move_taps(tsl_candidate *to, const tsl_candidate *from, uint32_t input,
                             int32_t shift)
{
    const uint32_t group = TSL_B + input;
    tsl_wide *b = tsl_values(to, group);
    tsl_candidate_clear(to, group);
    for (int32_t i = 0; i < (int32_t)tsl_count(from, group); i++) {
        tsl_wide *tap =
            b + (i < shift ? 0 : tsl_lesser((uint32_t)(i - shift), tsl_count(to, group) - 1));
        tsl_wide_add_multiple(tap, from->theta + from->at[group] + i, 1);
    }
}

void tsl_add_earlier_terms(tsl_wide *p, uint32_t i, real first, real second)
{
    const tsl_wide one = tsl_widen(1);
    tsl_wide_add_multiple(p + i, i > 1 ? p + i - 1 : &one, first);
    if (i > 1) {
        tsl_wide_add_multiple(p + i, i > 2 ? p + i - 2 : &one, second);
    }
}

void tsl_candidate_add_mode(tsl_candidate *candidate, uint32_t group, real first, real second)
{
    for (uint32_t i = tsl_count(candidate, group); i > 0; i--) {
        tsl_add_earlier_terms(tsl_monic(candidate, group), i, first, second);
    }
}

void tsl_candidate_add_lag(tsl_candidate *candidate, uint32_t input, uint32_t lag)
{
    const real distance = 1 / (real)(lag + 1); /* of its pole from 1 */
    tsl_candidate_add_mode(candidate, TSL_A + input, distance - 1, 0);
    for (uint32_t i = candidate->at[TSL_B + input]; i < candidate->at[TSL_B + input + 1]; i++) {
        candidate->theta[i] = tsl_widen(candidate->theta[i].high * distance);
    }
}

real tsl_sum_at_one(const tsl_candidate *candidate, uint32_t group, real leading)
{
    tsl_wide sum = tsl_widen(leading);
    for (uint32_t i = candidate->at[group]; i < candidate->at[group + 1]; i++) {
        tsl_wide_accumulate(&sum, candidate->theta[i].high);
    }
    return sum.high;
}

void tsl_candidate_copy(tsl_candidate *to, const tsl_candidate *from)
{
    *to = *from;
    tsl_wide_copy(to->theta, from->theta, tsl_unknowns(from));
}

void tsl_plant_denominator(const tsl_candidate *candidate, uint32_t input, tsl_wide *a)
{
    const tsl_wide *theta = candidate->theta;
    for (uint32_t i = 0; i < tsl_count(candidate, TSL_A + input); i++) {
        a[i] = theta[candidate->at[TSL_A + input] + i];
        if (tsl_is_armax(&candidate->structure)) {
            tsl_wide_add_multiple(a + i, theta + candidate->at[TSL_F] + i, -1);
        }
    }
}

void tsl_candidate_round(tsl_candidate *candidate)
{
    for (uint32_t i = 0; i < tsl_unknowns(candidate); i++) {
        candidate->theta[i].low = 0;
    }
}
