#include "request.h"

#include "../filter/record.h"

static bool serves_each(uint32_t count, uint32_t inputs)
{
    return count <= 1 || count == inputs;
}

static int32_t order_of(const int32_t *orders, uint32_t count, uint32_t input)
{
    return count == 0 ? TRISLOT_IIR_CHOOSE : orders[tsl_lesser(input, count - 1)];
}

static trislot_iir_status spread_over_inputs(tsl_request *request)
{
    const uint32_t inputs = request->options.inputs = tsl_greater(request->options.inputs, 1);
    if (inputs > TRISLOT_IIR_MAX_INPUTS || !serves_each(request->nb_count, inputs) ||
        !serves_each(request->na_count, inputs) || !serves_each(request->delay_count, inputs) ||
        !serves_each(request->offset_count, inputs)) {
        return TRISLOT_IIR_ERROR_INPUTS;
    }
    for (uint32_t i = 0; i < inputs; i++) {
        request->each_orders[i] =
            (trislot_iir_orders){.nb = order_of(request->nb, request->nb_count, i),
                                 .na = order_of(request->na, request->na_count, i),
                                 .delay = order_of(request->delay, request->delay_count, i)};
        if (request->offset_count > 0) {
            request->each_offset[i] = request->offsets[tsl_lesser(i, request->offset_count - 1)];
        }
    }
    request->options.orders = request->each_orders;
    request->options.input_offsets = request->each_offset;
    return TRISLOT_IIR_OK;
}

trislot_iir_status tsl_request_complete(tsl_request *request, uint32_t length)
{
    trislot_iir_options *options = &request->options;
    if (options->offset > TRISLOT_IIR_OFFSET_GIVEN) { /* A pair, where "none" is a pair of zeros. */
        options->offset = TRISLOT_IIR_OFFSET_GIVEN;
    }
    if (options->nc > 0 || options->nd > 0) {
        options->noise_model = TRISLOT_IIR_NOISE_GIVEN;
    } else if (options->noise_model == TRISLOT_IIR_NOISE_GIVEN) {
        options->noise_model = TRISLOT_IIR_NOISE_NONE;
    }
    if (options->break_count > 0 && options->breaks[0] == 0) { /* The first experiment's start. */
        options->breaks++;
        options->break_count--;
    }
    const real share = request->validation;
    if (!(share >= 0 && share < 1)) {
        return TRISLOT_IIR_ERROR_VALIDATION;
    }
    /* Rounding may leave 0.7 of 1000 just short of 700. */
    const real count = share * (real)(int32_t)length;
    const real slack = tsl_min(4 * REAL_EPSILON * count, REAL(0.25));
    options->held_back = (uint32_t)(int32_t)(count + slack);
    return share > 0 && options->held_back < 2 ? TRISLOT_IIR_ERROR_VALIDATION
                                               : spread_over_inputs(request);
}

uint32_t tsl_first_bad_sample(const void *samples, trislot_iir_format format, uint32_t count)
{
    uint32_t k = 0;
    while (k < count && tsl_is_usable_sample(tsl_sample(samples, format, k))) {
        k++;
    }
    return k;
}
