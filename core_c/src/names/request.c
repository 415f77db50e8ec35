#include "request.h"

#include "../filter/record.h"

trislot_iir_status tsl_request_hold_back(tsl_request *request, uint32_t length)
{
    const real share = request->validation;
    if (!(share >= 0 && share < 1)) {
        return TRISLOT_IIR_ERROR_VALIDATION;
    }
    /* Rounding may leave 0.7 of 1000 just short of 700. */
    const real count = share * (real)(int32_t)length;
    const real slack = tsl_min(4 * REAL_EPSILON * count, REAL(0.25));
    request->options.held_back = (uint32_t)(int32_t)(count + slack);
    return share > 0 && request->options.held_back < 2 ? TRISLOT_IIR_ERROR_VALIDATION
                                                       : TRISLOT_IIR_OK;
}

uint32_t tsl_first_bad_sample(const void *samples, trislot_iir_format format, uint32_t count)
{
    uint32_t k = 0;
    while (k < count && tsl_is_usable_sample(tsl_sample(samples, format, k))) {
        k++;
    }
    return k;
}
