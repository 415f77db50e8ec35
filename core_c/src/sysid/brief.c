#include "brief.h"

#include "fit.h"
#include "normal.h"
#include "result.h"
#include "search.h"

/* Two seeds, those local moves of select.c that suit such a plant, and one global move. */
static const tsl_move brief_moves[] = {
    {tsl_try_seed, TSL_WHOLE_MODEL | TSL_IN_DOUBT, 3, 2, TSL_LEAST_DELAY},
    {tsl_try_noise, TSL_WHOLE_MODEL, .nb = 1, .na = 1},

    {tsl_try_one_tap, .nb = 0},
    {tsl_try_taps, .delay = 1},
    {tsl_try_taps, .delay = -1},
    {tsl_try_taps, .nb = -1, .delay = 1},
    {tsl_try_taps, .nb = -1},
    {tsl_try_lag_for_delay, .delay = 1},
    {tsl_try_lag_for_delay, .delay = 2},
    {tsl_try_noise, TSL_WHOLE_MODEL, .nb = 1, .na = 1},
    {tsl_try_poles, .na = -1},
    {tsl_try_noise, TSL_WHOLE_MODEL, .na = 1},
    {tsl_try_poles, .nb = 2, .na = 2},
    {tsl_try_noise, TSL_WHOLE_MODEL, .nb = -1},
    {tsl_try_noise, TSL_WHOLE_MODEL, .nb = -1, .na = -1},
    {tsl_try_taps, .nb = 1, .delay = -1},
    {tsl_try_taps, .nb = 1},
    {tsl_try_poles, .nb = 1, .na = -1},

    {tsl_try_seed, TSL_WHOLE_MODEL | TSL_IN_DOUBT, 3, 3, TSL_EARLY_ONSET},
};

static bool select_briefly(const tsl_workspace *w)
{
    enum {
        COUNT = sizeof brief_moves / sizeof *brief_moves
    };
    static const tsl_moves moves = {brief_moves, 2, COUNT - 3, COUNT, NULL};
    return tsl_search(w, &moves);
}

static const tsl_stage brief_stages[] = {{tsl_survey, tsl_survey_batch},
                                         {tsl_correlate, tsl_correlation_batch},
                                         {select_briefly, tsl_normal_batch},
                                         {tsl_polish, tsl_normal_batch},
                                         {tsl_fit_start_to_simulation, tsl_normal_batch},
                                         {tsl_write_errors, tsl_normal_batch},
                                         {tsl_write_rivals, tsl_normal_batch},
                                         {tsl_write_filters, NULL},
                                         {NULL, NULL}};

trislot_iir_status tsl_brief_start(void *block, size_t size, const trislot_iir_record *record,
                                   uint32_t most_order, uint32_t least_delay, uint32_t most_delay)
{
    TSL_USES_BLOCK;
    const tsl_settings settings = {
        .choose = {TSL_CHOOSE_ALL},
        .inputs = 1,
        .experiments = 1,
        .nc = TSL_MAX_CHOSEN_NOISE_ORDER,
        .nd = TSL_MAX_CHOSEN_NOISE_ORDER,
        .initial = TRISLOT_IIR_INITIAL_ESTIMATE,
        .choose_plant = true,
        .choose_noise = true,
        .most = {{(uint16_t)most_delay, (uint8_t)most_order, (uint8_t)most_order}},
        .unknowns = TSL_IIR_WITH_NOISE(3 * most_order + 1),
        .length = record->length,
        .fitted = record->length};
    tsl_workspace w;
    const trislot_iir_status status = tsl_fit_start(&w, block, size, &settings);
    if (status == TRISLOT_IIR_OK) {
        w.ledger->feedback = true;
        w.u->least_delay = (uint16_t)least_delay;
    }
    return status;
}

trislot_iir_status tsl_brief_step(void *block, const trislot_iir_record *record, uint32_t samples)
{
    return tsl_fit_step(block, record, samples, brief_stages, NULL);
}

uint32_t tsl_brief_result(const void *block, trislot_iir_model *model)
{
    TSL_USES_BLOCK;
    tsl_workspace w;
    tsl_view(&w, block, NULL);
    tsl_result_read(&w, 0, 0, model);
    model->fit = 100 * (1 - w.best->scale / w.y->deviation);
    return (uint32_t)(w.kept_gram - (const real *)block) + w.ledger->reported;
}
