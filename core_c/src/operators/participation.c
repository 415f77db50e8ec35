#include "participation.h"

void tsl_merit_add(tsl_merit *merit, real parent, real value, bool is_relative)
{
    merit->evaluations++;
    if (value < parent) {
        merit->improvements++;
        if (tsl_is_finite(parent)) {
            const real unit = is_relative ? tsl_max(tsl_abs(parent), REAL_MIN) : 1;
            merit->gain = tsl_min(merit->gain + (parent - value) / unit, REAL_MAX);
        }
    }
}

real tsl_participation(real share, const tsl_merit merits[2], tsl_merit_check check, real reduction,
                       real minimum)
{
    real sigma[2];
    real gamma[2];
    for (uint32_t j = 0; j < 2; j++) {
        const real evaluations = tsl_max((real)merits[j].evaluations, 1);
        sigma[j] = merits[j].gain / evaluations;
        gamma[j] = (real)merits[j].improvements / (check == TSL_CHECK_BY_RATE ? evaluations : 1);
    }
    /* Equation 1: the average gain decides only if the count of improvements agrees with it. */
    const bool agree = (sigma[0] > sigma[1] && gamma[0] > gamma[1]) ||
                       (sigma[1] > sigma[0] && gamma[1] > gamma[0]);
    const real *quality = agree || check == TSL_NO_CHECK ? sigma : gamma;

    /* Equations 2 and 3. */
    if (quality[0] > quality[1]) {
        share += reduction * (1 - quality[1] / quality[0]) * (1 - share);
    } else if (quality[1] > quality[0]) {
        share -= reduction * (1 - quality[0] / quality[1]) * share;
    }
    return tsl_clamp(share, minimum, 1 - minimum);
}
