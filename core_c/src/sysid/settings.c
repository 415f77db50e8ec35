#include "settings.h"

enum {
    /* With all orders chosen: 8 poles and 8 taps in motion, and four terms of a noise model. The
     * search leaves out what is larger, which keeps the block under 8 KB. */
    MOST_CHOSEN_UNKNOWNS = 29
};

TSL_OWN_FRAME static trislot_iir_status read_orders(tsl_settings *settings, uint32_t input,
                                                    const trislot_iir_orders *orders)
{
    uint32_t choose = 0;
    uint32_t nb = (uint32_t)orders->nb;
    uint32_t na = (uint32_t)orders->na;
    uint32_t delay = (uint32_t)orders->delay;
    if (orders->nb == TRISLOT_IIR_CHOOSE) {
        choose |= TSL_CHOOSE_NB;
        nb = TRISLOT_IIR_MAX_CHOSEN_NB;
    }
    if (orders->na == TRISLOT_IIR_CHOOSE) {
        choose |= TSL_CHOOSE_NA;
        na = TRISLOT_IIR_MAX_CHOSEN_NA;
    }
    if (orders->delay == TRISLOT_IIR_CHOOSE) {
        choose |= TSL_CHOOSE_DELAY;
        delay = TRISLOT_IIR_MAX_CHOSEN_DELAY;
    }
    if (nb - 1 >= TRISLOT_IIR_MAX_NB) {
        return TRISLOT_IIR_ERROR_NB;
    }
    if (na > TRISLOT_IIR_MAX_NA) {
        return TRISLOT_IIR_ERROR_NA;
    }
    if (delay > TRISLOT_IIR_MAX_DELAY) {
        return TRISLOT_IIR_ERROR_DELAY;
    }
    if (tsl_integrates(settings) && na == 0) {
        return TRISLOT_IIR_ERROR_INTEGRATOR;
    }
    if (settings->external_search && nb + na > TRISLOT_IIR_MAX_FIXED_TAPS) {
        return TRISLOT_IIR_ERROR_TAPS;
    }
    if (!TSL_CHOOSES && choose != 0) {
        return TRISLOT_IIR_ERROR_NOT_BUILT;
    }
    na -= tsl_integrates(settings);
    if (TSL_EXTRAS && settings->lags > 0) {
        if (choose != TSL_CHOOSE_ALL) {
            return TRISLOT_IIR_ERROR_LAGS;
        }
        choose = TSL_CHOOSE_DELAY;
        na = settings->lags;
        nb = na + 1 + settings->integrator;
    }
    settings->most[input] = (tsl_orders){(uint16_t)delay, (uint8_t)nb, (uint8_t)na};
    settings->choose[input] = (uint8_t)choose;
    settings->choose_plant |= choose != 0;
    return TRISLOT_IIR_OK;
}

static bool has_extras(const trislot_iir_options *options)
{
    return options->inputs > 1 || options->break_count > 0 || options->integrator ||
           options->dead_band || options->lags > 0;
}

TSL_OWN_FRAME static trislot_iir_status check_choices(const trislot_iir_options *options)
{
    if ((uint32_t)options->loss > TRISLOT_IIR_ROBUST) {
        return TRISLOT_IIR_ERROR_LOSS;
    }
    if ((uint32_t)options->offset > TRISLOT_IIR_OFFSET_GIVEN) {
        return TRISLOT_IIR_ERROR_OFFSET;
    }
    if ((uint32_t)options->initial > TRISLOT_IIR_INITIAL_ESTIMATE) {
        return TRISLOT_IIR_ERROR_INITIAL;
    }
    if (!TSL_EXTRAS && has_extras(options)) {
        return TRISLOT_IIR_ERROR_NOT_BUILT;
    }
    if (!TSL_CHOOSES) {
        const bool plain =
            (uint32_t)options->noise_model <= TRISLOT_IIR_NOISE_NONE && !options->allow_unstable;
        return plain ? TRISLOT_IIR_OK : TRISLOT_IIR_ERROR_NOT_BUILT;
    }
    if ((uint32_t)options->noise_model > TRISLOT_IIR_NOISE_GIVEN ||
        tsl_greater(options->nc, options->nd) >
            (options->noise_model == TRISLOT_IIR_NOISE_GIVEN ? TRISLOT_IIR_MAX_NOISE_ORDER : 0U)) {
        return TRISLOT_IIR_ERROR_NOISE_MODEL;
    }
    if (options->inputs > TRISLOT_IIR_MAX_INPUTS) {
        return TRISLOT_IIR_ERROR_INPUTS;
    }
    if (options->break_count >= TRISLOT_IIR_MAX_EXPERIMENTS) {
        return TRISLOT_IIR_ERROR_BREAKS;
    }
    if (options->lags > 2) {
        return TRISLOT_IIR_ERROR_LAGS;
    }
    if (options->allow_unstable &&
        (options->inputs > 1 || options->integrator || options->lags > 0 ||
         options->noise_model != TRISLOT_IIR_NOISE_AUTO)) {
        return TRISLOT_IIR_ERROR_UNSTABLE;
    }
    if (options->external_search && (has_extras(options) || options->allow_unstable ||
                                     options->noise_model == TRISLOT_IIR_NOISE_GIVEN)) {
        return TRISLOT_IIR_ERROR_SEARCH_OPTIONS;
    }
    return TRISLOT_IIR_OK;
}

static uint32_t most_unknowns(const tsl_settings *settings)
{
    uint32_t local = 1U + tsl_integrates(settings);
    uint32_t count = tsl_has_dead_band(settings);
    for (uint32_t input = 0; input < tsl_inputs(settings); input++) {
        const tsl_orders most = settings->most[input];
        local += tsl_stages(most);
        count += most.nb + most.na * (1U + settings->allow_unstable);
    }
    if (TSL_CHOOSES && settings->inputs + settings->experiments == 2 &&
        settings->choose[0] == TSL_CHOOSE_ALL) {
        return MOST_CHOSEN_UNKNOWNS;
    }
    count += tsl_experiments(settings) * local;
    /* A process model grows once its noise model is chosen, and so needs room for the largest. */
    count = tsl_chooses_noise(settings) && settings->lags == 0
                ? TSL_IIR_WITH_NOISE(count)
                : count + settings->nc + settings->nd;
    return tsl_greater(count, TSL_IIR_AT_LEAST(0) + tsl_inputs(settings) - 1);
}

trislot_iir_status tsl_settings_read(tsl_settings *settings, const trislot_iir_options *options)
{
    trislot_iir_status status = check_choices(options);
    /* Field by field, as one initialiser would hold every value on the stack at once. */
    *settings = (tsl_settings){0};
    settings->inputs = (uint8_t)tsl_greater(options->inputs, 1);
    settings->experiments = (uint8_t)(options->break_count + 1);
    settings->nc = (uint8_t)options->nc;
    settings->nd = (uint8_t)options->nd;
    settings->noise_model = (uint8_t)options->noise_model;
    settings->loss = (uint8_t)options->loss;
    settings->offset = (uint8_t)options->offset;
    settings->initial = (uint8_t)options->initial;
    settings->lags = (uint8_t)options->lags;
    settings->integrator = options->integrator;
    settings->allow_unstable = options->allow_unstable;
    settings->dead_band = options->dead_band;
    settings->external_search = options->external_search;
    settings->max_evals = options->max_evals;
    const trislot_iir_orders common = {options->nb, options->na, options->delay};
    for (uint32_t input = 0; input < tsl_inputs(settings) && status == TRISLOT_IIR_OK; input++) {
        status = read_orders(settings, input, options->orders ? options->orders + input : &common);
    }
    if (status != TRISLOT_IIR_OK) {
        return status;
    }
    if (settings->external_search || !TSL_CHOOSES) {
        settings->noise_model = TRISLOT_IIR_NOISE_NONE;
    }
    /* BIC takes the errors to be white, so orders are chosen with a noise model in any case. */
    settings->choose_noise =
        settings->noise_model == TRISLOT_IIR_NOISE_AUTO ||
        (settings->noise_model == TRISLOT_IIR_NOISE_NONE && tsl_chooses_plant(settings));
    if (tsl_chooses_noise(settings)) {
        settings->nc = settings->nd = TSL_MAX_CHOSEN_NOISE_ORDER;
    }
    settings->unknowns = most_unknowns(settings);
    return TRISLOT_IIR_OK;
}

trislot_iir_status tsl_settings_for_record(tsl_settings *settings,
                                           const trislot_iir_options *options, uint32_t length)
{
    settings->length = length;
    settings->fitted = length - tsl_lesser(options->held_back, length);
    uint32_t begin = 0;
    uint32_t longest = 0;
    for (uint32_t i = 0; i + 1 < tsl_experiments(settings); i++) {
        const uint32_t next = options->breaks ? options->breaks[i] : 0;
        if (next <= begin || next >= length) {
            return TRISLOT_IIR_ERROR_BREAKS;
        }
        if (next >= settings->fitted) {
            return TRISLOT_IIR_ERROR_HELD_BACK;
        }
        longest = tsl_greater(longest, next - begin);
        begin = next;
    }
    longest = tsl_greater(longest, settings->fitted - begin);

    bool usable =
        tsl_is_usable_sample(options->output_offset) && tsl_is_usable_sample(options->input_offset);
    uint32_t lead = 0;
    uint32_t needed = 2U + tsl_integrates(settings);
    for (uint32_t input = 0; input < tsl_inputs(settings); input++) {
        tsl_orders *most = settings->most + input;
        const uint32_t choose = tsl_choices(settings, input);
        if (choose & TSL_CHOOSE_DELAY) {
            /* A third of the record, with no division. */
            most->delay = (uint16_t)(tsl_lesser(longest, 3U * most->delay) * 0x5556 >> 16);
        } else {
            lead = tsl_greater(lead, most->delay);
        }
        needed +=
            (choose & TSL_CHOOSE_NB ? 1U : most->nb) + (choose & TSL_CHOOSE_NA ? 0U : most->na);
        usable &= !options->input_offsets || tsl_is_usable_sample(options->input_offsets[input]);
    }
    if (!usable) {
        return TRISLOT_IIR_ERROR_OFFSET;
    }
    return longest < lead + needed ? TRISLOT_IIR_ERROR_TOO_SHORT : TRISLOT_IIR_OK;
}

uint32_t tsl_stages(tsl_orders orders)
{
    return tsl_greater(orders.na, orders.nb - 1U);
}
