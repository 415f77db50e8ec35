/* Standard errors: the square roots of the diagonal of s^2 (J' W J)^-1.
 *
 * The state's `errors` has each variable's; or +inf if it is undetermined, TSL_LSQ_HELD if it is at
 * a bound, and NaN if there are no degrees of freedom. */
#ifndef TSL_LEAST_SQUARES_ERRORS_H
#define TSL_LEAST_SQUARES_ERRORS_H

#include "normal.h"

#define TSL_LSQ_HELD (-1)

/* After tsl_lsq_form with a settling J. Sets `is_blurred`, and `has_errors` if the centre is near
 * enough to the minimum for them to hold. */
void tsl_lsq_find_errors(const tsl_lsq *lsq);

#endif
