#include "workspace.h"

#include "../filter/polynomial.h"
#include "../linalg/ldl.h"

/* The block ----------------------------------------------------------------------------------- */

/* The arrays, in their order. The results start early, so that a caller may use what follows. */
enum {
    ARRAY_ENDS,
    ARRAY_SIGNALS,
    ARRAY_FIGURES,
    ARRAY_BEST,
    ARRAY_KEPT_GRAM,
    ARRAY_BATCH,
    ARRAY_GRAM,
    ARRAY_TRIAL,
    ARRAY_KEPT,
    ARRAY_TAPS,
    ARRAY_FILTERS,
    ARRAY_COUNT
};

size_t tsl_filters_size(const tsl_settings *settings)
{
    /* A source, such as an input, passes D / C, a sum and a lattice. The first path has two more:
     * the past outputs of an ARMAX model, and the derivative by the dead band. */
    const size_t noise = (size_t)settings->nc + settings->nd;
    size_t sources = 1U + tsl_chooses_noise(settings) + tsl_has_dead_band(settings);
    size_t size = 3 * noise + settings->nc + 2;
    for (uint32_t i = 0; i < tsl_inputs(settings); i++, sources = 1) {
        const tsl_orders room = tsl_room_for(settings, i);
        const size_t signals = tsl_stages(room) + 1;
        size += 2 * (size_t)room.na + 2 * signals + 1 + sources * (noise + 1 + signals);
    }
    return size;
}

#define REALS_FOR(bytes) (((bytes) + sizeof(real) - 1) / sizeof(real))

/* Writes where each array starts, and last where the block ends, in reals. */
static void lay_out_block(const tsl_settings *settings, size_t *at)
{
    const size_t unknowns = settings->unknowns;
    const size_t inputs = tsl_inputs(settings);
    const size_t triangle = tsl_triangle(unknowns + 1);
    /* The covariance's rows take kept_gram's place, and can be more. */
    size_t width = 0;
    for (uint32_t input = 0; input < inputs; input++) {
        width +=
            (size_t)settings->most[input].nb + settings->most[input].na + tsl_integrates(settings);
    }
    const size_t rows = width + tsl_has_dead_band(settings) + settings->nc + settings->nd + 1;
    size_t *sizes = at + 1;
    sizes[ARRAY_ENDS] = REALS_FOR(tsl_experiments(settings) * sizeof(uint32_t));
    sizes[ARRAY_SIGNALS] = (inputs + 1) * REALS_FOR(sizeof(tsl_signal));
    sizes[ARRAY_FIGURES] = TSL_EXTRAS && settings->lags > 0
                               ? inputs * (REALS_FOR(sizeof(tsl_figures)) + TSL_PROCESS_REALS)
                               : 0;
    sizes[ARRAY_BEST] = sizes[ARRAY_TRIAL] = sizes[ARRAY_KEPT] =
        REALS_FOR(sizeof(tsl_candidate)) + 2 * unknowns;
    sizes[ARRAY_KEPT_GRAM] = TSL_IIR_LARGER(triangle, rows * width);
    sizes[ARRAY_BATCH] =
        TSL_IIR_LARGER((unknowns + TSL_EXTRA_COLUMNS) * TSL_BATCH, triangle + unknowns + 1);
    sizes[ARRAY_GRAM] = triangle;
    sizes[ARRAY_TAPS] = unknowns;
    sizes[ARRAY_FILTERS] = tsl_filters_size(settings);
    at[0] = REALS_FOR(sizeof(tsl_fit));
    for (size_t i = 0; i < ARRAY_COUNT; i++) {
        sizes[i] += at[i];
    }
}

size_t tsl_block_size(const tsl_settings *settings)
{
    size_t at[ARRAY_COUNT + 1];
    lay_out_block(settings, at);
    return at[ARRAY_COUNT] * sizeof(real);
}

void tsl_view(tsl_workspace *w, const void *block, const trislot_iir_record *record)
{
    tsl_fit *fit = (tsl_fit *)(uintptr_t)block; // NOLINT(performance-no-int-to-ptr)
    real *reals = (real *)fit;
    size_t at[ARRAY_COUNT + 1];
    lay_out_block(&fit->settings, at);
    w->settings = fit->settings;
    w->record = record;
    w->ledger = &fit->ledger;
    w->pass = &fit->pass;
    w->normal = &fit->normal;
    w->estimate = &fit->estimate;
    w->state = fit->state;
    w->ends = (uint32_t *)(reals + at[ARRAY_ENDS]);
    w->y = (tsl_signal *)(reals + at[ARRAY_SIGNALS]);
    w->u = w->y + 1;
    w->figures = (tsl_figures *)(reals + at[ARRAY_FIGURES]);
    w->best = (tsl_candidate *)(reals + at[ARRAY_BEST]);
    w->kept_gram = reals + at[ARRAY_KEPT_GRAM];
    w->factor = w->batch = reals + at[ARRAY_BATCH];
    w->gram = reals + at[ARRAY_GRAM];
    w->step = w->gram - w->settings.unknowns - 1;
    w->scratch = (tsl_wide *)w->gram;
    w->trial = (tsl_candidate *)(reals + at[ARRAY_TRIAL]);
    w->kept = (tsl_candidate *)(reals + at[ARRAY_KEPT]);
    w->taps = reals + at[ARRAY_TAPS];
    w->filters = reals + at[ARRAY_FILTERS];
}

/* The record ---------------------------------------------------------------------------------- */

uint32_t tsl_begin_of(const tsl_workspace *w, uint32_t experiment)
{
    return tsl_index(experiment) == 0 ? 0 : w->ends[experiment - 1];
}

real tsl_raw(const tsl_workspace *w, const tsl_signal *signal, uint32_t k)
{
    const trislot_iir_record *record = w->record;
    const bool is_output = signal == w->y;
    for (const tsl_signal *u = w->u; TSL_EXTRAS && u < signal; u++) {
        k += record->length;
    }
    return tsl_sample(is_output ? record->y : record->u,
                      is_output ? record->y_format : record->u_format, k);
}

real tsl_input_origin(const tsl_workspace *w, const tsl_structure *structure, const tsl_signal *u,
                      uint32_t experiment)
{
    if (structure->initial == TSL_REST_AT_FIRST) {
        return tsl_raw(w, u, tsl_begin_of(w, experiment));
    }
    return structure->initial < TSL_REST_AT_FIRST ? u->centre : 0;
}

void tsl_set_window(const tsl_workspace *w, uint32_t window)
{
    w->ledger->window = window;
    w->ledger->independent_samples = w->ledger->samples = (real)window;
}

/* Passes -------------------------------------------------------------------------------------- */

void tsl_pass_start(const tsl_workspace *w, uint32_t lead, uint32_t end)
{
    *w->pass = (tsl_pass){.opening = true, .lead = (uint16_t)lead, .next = lead, .end = end};
    tsl_pass_advance(w);
}

void tsl_pass_advance(const tsl_workspace *w)
{
    tsl_pass *pass = w->pass;
    pass->opening &= pass->rows == 0;
    pass->next += pass->rows;
    while (pass->experiment + 1U < tsl_experiments(&w->settings) &&
           pass->next >= w->ends[pass->experiment]) {
        pass->begin = w->ends[pass->experiment++];
        pass->next = pass->begin + pass->lead;
        pass->opening = true;
    }
    const uint32_t stop = tsl_lesser(pass->end, w->ends[tsl_index(pass->experiment)]);
    pass->rows = (uint8_t)(pass->next < stop ? tsl_lesser(TSL_BATCH, stop - pass->next) : 0);
}

void tsl_read(const tsl_workspace *w, const tsl_signal *signal, uint32_t lag, real origin, real *x)
{
    const tsl_pass *pass = w->pass;
    for (uint32_t k = pass->next; k < pass->next + pass->rows; k++) {
        *x++ = k < pass->begin + lag ? 0 : (tsl_raw(w, signal, k - lag) - origin) * signal->scale;
    }
}

/* Candidates ---------------------------------------------------------------------------------- */

bool tsl_has_slow_mode(const tsl_workspace *w, tsl_candidate *candidate, uint32_t input,
                       real decays)
{
    const real margin = tsl_clamp(decays / w->ledger->samples, 4 * TSL_POLE_MARGIN, REAL(0.5));
    return !tsl_is_armax(&candidate->structure) &&
           !tsl_poles_clear(tsl_monic(candidate, TSL_A + input),
                            candidate->structure.path[input].na, margin, w->scratch);
}

uint32_t tsl_hidden_lag(const tsl_signal *u, uint32_t delay)
{
    return tsl_lesser(delay, 1 + (uint32_t)(int32_t)(REAL(0.5) / (1 - u->lag_pole)));
}

bool tsl_budget_is_spent(const tsl_workspace *w)
{
    return !w->settings.external_search && w->settings.max_evals != 0 &&
           w->ledger->evaluations >= w->settings.max_evals;
}
