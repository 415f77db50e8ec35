#include "structure.h"

#include "../filter/polynomial.h"

uint32_t tsl_group_size(const tsl_settings *settings, const tsl_structure *structure,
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

static uint32_t repeats_of(const tsl_settings *settings, uint32_t group)
{
    return group < TSL_B ? tsl_experiments(settings) : 1;
}

void tsl_candidate_lay_out(const tsl_settings *settings, tsl_candidate *candidate,
                           const tsl_structure *structure)
{
    candidate->structure = *structure;
    candidate->at[0] = 0;
    for (uint32_t group = 0; group < TSL_GROUPS; group++) {
        const uint32_t size = tsl_group_size(settings, structure, group);
        candidate->at[group + 1] =
            (uint16_t)(candidate->at[group] + repeats_of(settings, group) * size);
    }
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
    tsl_candidate_lay_out(settings, to, structure);
    if (tsl_unknowns(to) > settings->unknowns) {
        return false;
    }
    to->scale = from->scale;
    to->is_process = false;
    to->output_error = from->output_error;
    for (uint32_t group = 0; group < TSL_GROUPS; group++) {
        const size_t size = tsl_group_size(settings, &to->structure, group);
        const size_t old_size = tsl_group_size(settings, &from->structure, group);
        tsl_candidate_clear(to, group);
        for (size_t i = 0; i < repeats_of(settings, group); i++) {
            tsl_wide_copy(tsl_values(to, group) + i * size,
                          from->theta + from->at[group] + i * old_size,
                          tsl_lesser((uint32_t)size, (uint32_t)old_size));
        }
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

void tsl_candidate_add_root(tsl_candidate *candidate, uint32_t group, real root)
{
    tsl_wide *p = tsl_monic(candidate, group);
    for (uint32_t i = tsl_count(candidate, group); i > 1; i--) {
        tsl_wide_add_multiple(p + i, p + i - 1, -root);
    }
    tsl_wide_accumulate(p + 1, -root);
}

void tsl_candidate_add_lag(tsl_candidate *candidate, uint32_t input, uint32_t lag)
{
    const real distance = 1 / (real)(lag + 1); /* of its pole from 1 */
    tsl_candidate_add_root(candidate, TSL_A + input, 1 - distance);
    for (uint32_t i = candidate->at[TSL_B + input]; i < candidate->at[TSL_B + input + 1]; i++) {
        candidate->theta[i] = tsl_widen(candidate->theta[i].high * distance);
    }
}

bool tsl_plant_poles_clear(tsl_candidate *candidate, real margin, tsl_wide *scratch)
{
    bool clear = true;
    for (uint32_t group = TSL_A; clear && group < TSL_DEAD_BAND; group++) {
        clear = tsl_poles_clear(tsl_monic(candidate, group), tsl_count(candidate, group), margin,
                                scratch);
    }
    return clear;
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
