#include "block.h"

#include "../linalg/ldl.h"

/* The arrays, in their order in the block. */
enum {
    ARRAY_ENDS,
    ARRAY_SIGNALS,
    ARRAY_FINDINGS,
    ARRAY_LAGS,
    ARRAY_TRIAL,
    ARRAY_KEPT,
    ARRAY_BEST,
    ARRAY_GRAM,
    ARRAY_KEPT_GRAM,
    ARRAY_TAPS,
    ARRAY_FILTERS,
    ARRAY_BATCH,
    ARRAY_COUNT
};

/* Writes where each array starts, and last where the block ends, in reals. */
static void lay_out_block(const tsl_settings *settings, size_t *offsets)
{
    const size_t unknowns = settings->unknowns;
    const size_t triangle = tsl_triangle(unknowns + 1);
    const size_t candidate = sizeof(tsl_candidate) + unknowns * sizeof(tsl_wide);
    const size_t batch = (unknowns + TSL_EXTRA_COLUMNS) * TSL_BATCH;
    /* The covariance's rows take kept_gram's place, and can be more. */
    size_t width = 0;
    for (uint32_t input = 0; input < tsl_inputs(settings); input++) {
        width +=
            (size_t)settings->most[input].nb + settings->most[input].na + tsl_integrates(settings);
    }
    const size_t rows = width + (settings->allow_unstable ? settings->most[0].na : 0U) +
                        tsl_has_dead_band(settings) + settings->nc + settings->nd + 1;
    const size_t errors = tsl_lesser((uint32_t)rows, (uint32_t)unknowns + 1) * width;
    const size_t bytes[ARRAY_COUNT] = {
        [ARRAY_ENDS] = tsl_experiments(settings) * sizeof(uint32_t),
        [ARRAY_SIGNALS] = (tsl_inputs(settings) + 1U) * sizeof(tsl_signal),
        [ARRAY_FINDINGS] = TSL_CHOOSES ? settings->inputs * sizeof(tsl_findings) : 0,
        [ARRAY_LAGS] = TSL_EXTRAS && settings->lags > 0 ? settings->inputs * sizeof(tsl_lags) : 0,
        [ARRAY_TRIAL] = candidate,
        [ARRAY_KEPT] = candidate,
        [ARRAY_BEST] = candidate,
        [ARRAY_GRAM] = triangle * sizeof(real),
        [ARRAY_KEPT_GRAM] = TSL_IIR_LARGER(triangle, errors) * sizeof(real),
        [ARRAY_TAPS] = unknowns * sizeof(real),
        [ARRAY_FILTERS] = tsl_filters_size(settings) * sizeof(real),
        [ARRAY_BATCH] = TSL_IIR_LARGER(batch, triangle + unknowns + 1) * sizeof(real)};
    offsets[0] = sizeof(tsl_fit) / sizeof(real);
    for (size_t i = 0; i < ARRAY_COUNT; i++) {
        offsets[i + 1] = offsets[i] + (bytes[i] + sizeof(real) - 1) / sizeof(real);
    }
}

size_t tsl_block_size(const tsl_settings *settings)
{
    size_t offsets[ARRAY_COUNT + 1];
    lay_out_block(settings, offsets);
    return offsets[ARRAY_COUNT] * sizeof(real);
}

tsl_workspace tsl_workspace_of(const void *block, const trislot_iir_record *record)
{
    tsl_fit *fit = (tsl_fit *)(uintptr_t)block; // NOLINT(performance-no-int-to-ptr)
    real *reals = (real *)fit;
    size_t at[ARRAY_COUNT + 1];
    lay_out_block(&fit->settings, at);
    real *batch = reals + at[ARRAY_BATCH];
    return (tsl_workspace){.settings = &fit->settings,
                           .record = record,
                           .ends = (uint32_t *)(reals + at[ARRAY_ENDS]),
                           .y = (tsl_signal *)(reals + at[ARRAY_SIGNALS]),
                           .u = (tsl_signal *)(reals + at[ARRAY_SIGNALS]) + 1,
                           .found = (tsl_findings *)(reals + at[ARRAY_FINDINGS]),
                           .ledger = &fit->ledger,
                           .survey = &fit->stages.survey,
                           .predictor = &fit->predictor,
                           .normal = &fit->normal,
                           .estimate = &fit->stages.search.estimate,
                           .explore = &fit->stages.search.explore,
                           .correlation = &fit->stages.correlation,
                           .process = &fit->stages.search.process,
                           .lags = (tsl_lags *)(reals + at[ARRAY_LAGS]),
                           .feedback = &fit->stages.feedback,
                           .score = &fit->stages.report.score,
                           .covariance = &fit->stages.report.covariance,
                           .rivals = &fit->stages.report.rivals,
                           .trial = (tsl_candidate *)(reals + at[ARRAY_TRIAL]),
                           .kept = (tsl_candidate *)(reals + at[ARRAY_KEPT]),
                           .best = (tsl_candidate *)(reals + at[ARRAY_BEST]),
                           .gram = reals + at[ARRAY_GRAM],
                           .kept_gram = reals + at[ARRAY_KEPT_GRAM],
                           .taps = reals + at[ARRAY_TAPS],
                           .filters = reals + at[ARRAY_FILTERS],
                           .batch = batch,
                           .factor = batch,
                           .step = batch + tsl_triangle(fit->settings.unknowns + 1),
                           .scratch = (tsl_wide *)(reals + at[ARRAY_GRAM])};
}
