/* The criterion by which structures are compared: Schwarz's (1978) BIC, for N samples whose
 * prediction errors have the variance V. It depends on the candidate alone.
 *
 *     N log V + (log N + 2) unknowns + log(1 + delay) + if moving: 4 log(var y / V) + lead
 *
 * The 2 is there because many structures each get a chance to be lucky. Of delays that fit alike
 * the shortest wins. Most experiments start from rest, and one that does not could start anywhere
 * in the output's range. A slight transient is therefore more likely a flaw of the model, and the
 * fourth term widens its prior to match, whether the plant or the noise model has it.
 *
 * If the plant is moving at the start, its first `delay` outputs depend on inputs from before the
 * record. The last term scores them too, each as predicted by the one before it, so that every
 * candidate answers for the same samples and a long delay cannot hide a part of the record. */
#ifndef TSL_SYSID_CRITERION_H
#define TSL_SYSID_CRITERION_H

#include "workspace.h"

/* Over N. Lower is better. */
real tsl_criterion(const tsl_workspace *w, const tsl_candidate *candidate);

/* Whether the errors are too small to be worth another mode, in the plant or in the noise. */
bool tsl_is_exact(const tsl_candidate *candidate);

/* Whether the prediction errors are uncorrelated, as far as the record can tell. */
bool tsl_errors_are_white(const tsl_workspace *w, const tsl_candidate *candidate);

/* So many of the errors are worth one that is independent, as for a first-order process. */
real tsl_correlation_time(const tsl_candidate *candidate);

#endif
