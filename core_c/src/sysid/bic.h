/* The Bayesian information criterion (Schwarz, 1978), by which one candidate replaces another:
 *
 *     BIC = N log cost + (log N + 2) unknowns + log(var y / cost) the plant's unknowns + delay's
 *
 * The 2 is added because many structures each get a chance to be lucky. The third term is charged
 * while there is a noise model, whose errors may then be the plant's own, as from a nonlinearity.
 * It widens Schwarz's prior from the size of the noise to that of the output: a mode or an initial
 * condition could be of any size, so one that is slight needs more evidence. Initial conditions pay
 * it twice, since most experiments start from rest; but not an integrator's, with which its load
 * comes. The noise model's are free: they come with roots of C that only repeat those of D. */
#ifndef TSL_SYSID_BIC_H
#define TSL_SYSID_BIC_H

#include "workspace.h"

/* All but the first term, over N. */
real tsl_bic_penalty(const tsl_workspace *w, const tsl_candidate *candidate);

/* The cost at which the trial's structure would equal the best candidate. */
real tsl_bic_threshold(const tsl_workspace *w);

/* Whether the prediction errors are uncorrelated, as far as the record can tell. */
bool tsl_errors_are_white(const tsl_workspace *w, const tsl_candidate *candidate);

#endif
