/* J by differences that are spaced above the residuals' noise, and by Broyden's (1965) update. */
#ifndef TSL_LEAST_SQUARES_JACOBIAN_H
#define TSL_LEAST_SQUARES_JACOBIAN_H

#include "state.h"

/* Sets `noise` and `resolution`, and puts the norm of each variable's own slope in `scratch`.
 * Returns the size of the terms that make up the residuals. */
real tsl_lsq_find_noise(const tsl_lsq *lsq);

/* An operator, as in search.h, that differences each column. While the state is settling, it goes
 * to the other side each time, takes the mean of the slopes, and measures `roughness`. */
void tsl_lsq_differences_start(const tsl_lsq *lsq);
bool tsl_lsq_differences_step(const tsl_lsq *lsq, real value);

/* Makes the model pass through the step just told, by the least change of J. */
void tsl_lsq_update(const tsl_lsq *lsq);

/* After central differences: narrows those that were too wide for the curvature, and returns
 * whether any were. Until then, `gradient` has what each column disagreed by, and `gain` the least
 * miss. */
bool tsl_lsq_narrow(const tsl_lsq *lsq);

#endif
