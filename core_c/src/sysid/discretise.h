/* A process model, sampled behind a zero-order hold (Astrom and Wittenmark, 1997, 2.3):
 *
 *     gain exp(-dead_time s) / ((lag_1 s + 1) (lag_2 s + 1)), and over s if it integrates
 *
 * A dead time of d + f samples, f below 1, gives a delay of d + 1 and one more term in B. */
#ifndef TSL_SYSID_DISCRETISE_H
#define TSL_SYSID_DISCRETISE_H

#include "lags.h"

/* Writes B's lags + 1 terms, one more with an integrator, and then A's terms without the leading 1
 * and without the integrator. `whole` is d. */
void tsl_discretise(const tsl_settings *settings, const real *figures, real whole, tsl_wide *terms);

#endif
