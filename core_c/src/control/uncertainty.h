/* How far the true response may lie from the model's at one frequency, for the model's structure.
 *
 * Three things move it: the coefficients' covariance, their rounding, and a resonance above the
 * frequencies at which the model is trusted. All are zero for a rival, which stands alone. */
#ifndef TSL_CONTROL_UNCERTAINTY_H
#define TSL_CONTROL_UNCERTAINTY_H

#include "plant.h"

/* Where |L| is higher, no error short of a change of sign brings the curve near -1. */
#define TSL_HIGH_LOOP_GAIN 10

/* Half the 95% interval of a figure that changes by the real part of `slope` d(log G). */
real tsl_uncertainty(const tsl_plant *plant, const tsl_response *at, tsl_phasor slope);

/* The same of log |1 + L|. */
real tsl_distance_uncertainty(const tsl_plant *plant, const tsl_response *at, tsl_phasor loop);

/* The lower end of |1 + L|, given that. At 0 or below, the loop may be unstable. */
real tsl_least_distance(real distance, real uncertainty);

#endif
