/* The model search's work on constraints: the parts of a tsl_constrained_search. */
#ifndef TSL_CONSTRAINED_STEP_H
#define TSL_CONSTRAINED_STEP_H

#include "model_state.h"

/* How much a model varies over the region. */
real tsl_constrained_size(const tsl_regression *r, const real *model);

bool tsl_constrained_learn(const tsl_surrogate *m, uint32_t phase);
void tsl_constrained_step(const tsl_surrogate *m);

/* Moves the reading's offset the shortest way that raises a model by `rise`, but `most` radii at
 * most. It leaves the factor of M. */
void tsl_constrained_push(const tsl_surrogate *m, const real *model, real rise, real most);

#endif
