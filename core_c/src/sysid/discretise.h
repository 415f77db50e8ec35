/* A process model, sampled behind a zero-order hold (Astrom and Wittenmark, 1997, 2.3):
 *
 *     gain exp(-dead_time s) / ((lag_1 s + 1) (lag_2 s + 1)), and over s if it integrates
 *
 * A dead time of d + f samples, f below 1, gives a delay of d + 1 and one more term in B. */
#ifndef TSL_SYSID_DISCRETISE_H
#define TSL_SYSID_DISCRETISE_H

#include "../linalg/wide.h"
#include "settings.h"

/* The figures. Times are in samples. A step changes the gain by a share, and a lag by a factor. */
enum {
    TSL_GAIN,
    TSL_DEAD_TIME,
    TSL_LOG_LAG,
    TSL_FIGURES = TSL_LOG_LAG + 2,
    TSL_PROCESS_TERMS = 6 /* the most that nb + na can be */
};

/* Writes B's lags + 1 terms, one more with an integrator, and then A's terms without the leading 1
 * and without the integrator. `whole` is d. */
void tsl_discretise(const tsl_settings *settings, const real *figures, real whole, tsl_wide *terms);

#endif
