#include "structure.h"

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

void tsl_candidate_inherit(const tsl_settings *settings, tsl_candidate *to,
                           const tsl_candidate *from)
{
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
}

void tsl_candidate_copy(tsl_candidate *to, const tsl_candidate *from)
{
    *to = *from;
    tsl_wide_copy(to->theta, from->theta, tsl_unknowns(from));
}

void tsl_plant_denominator(const tsl_candidate *candidate, uint32_t input, const tsl_wide *theta,
                           tsl_wide *a)
{
    for (uint32_t i = 0; i < tsl_count(candidate, TSL_A + input); i++) {
        a[i] = theta[candidate->at[TSL_A + input] + i];
        if (tsl_is_armax(&candidate->structure)) {
            a[i] = tsl_wide_add(a[i], tsl_wide_negate(theta[candidate->at[TSL_F] + i]));
        }
    }
}
