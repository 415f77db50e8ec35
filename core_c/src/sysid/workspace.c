#include "workspace.h"

real tsl_raw_input(const tsl_workspace *w, uint32_t input, uint32_t k)
{
    return tsl_sample(w->record->u, w->record->u_format, tsl_index(input) * w->record->length + k);
}

real tsl_raw_output(const tsl_workspace *w, uint32_t k)
{
    return tsl_sample(w->record->y, w->record->y_format, k);
}

real tsl_input_origin(const tsl_workspace *w, const tsl_structure *structure, uint32_t input,
                      uint32_t experiment)
{
    if (structure->initial == TSL_REST_AT_FIRST) {
        return tsl_raw_input(w, input, tsl_begin_of(w, experiment));
    }
    return structure->initial < TSL_REST_AT_FIRST ? w->u[input].centre : 0;
}

uint32_t tsl_hidden_lag(const tsl_workspace *w, uint32_t input, uint32_t delay)
{
    return tsl_lesser(delay, 1 + (uint32_t)(int32_t)(REAL(0.5) / (1 - w->found[input].lag_pole)));
}

void tsl_set_window(const tsl_workspace *w, uint32_t window)
{
    w->ledger->window = window;
    w->ledger->independent_samples = w->ledger->samples = (real)window;
}

bool tsl_budget_is_spent(const tsl_workspace *w)
{
    const tsl_settings *settings = w->settings;
    return !settings->external_search && settings->max_evals != 0 &&
           w->ledger->evaluations >= settings->max_evals;
}

real tsl_sensitivity(const tsl_workspace *w, const tsl_candidate *candidate)
{
    return w->settings->loss == TRISLOT_IIR_MAE
               ? tsl_min(candidate->scale / tsl_sqrt(candidate->cost), 1)
               : 1;
}

uint32_t tsl_begin_of(const tsl_workspace *w, uint32_t experiment)
{
    return tsl_index(experiment) == 0 ? 0 : w->ends[experiment - 1];
}
