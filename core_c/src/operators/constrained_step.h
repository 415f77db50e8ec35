/* The model search's step within the models of its constraints. */
#ifndef TSL_CONSTRAINED_STEP_H
#define TSL_CONSTRAINED_STEP_H

#include "model_search.h"

void tsl_constrained_step(const tsl_regression *r, tsl_model_limit *limits, real *lagrangian,
                          real *step);

bool tsl_constrained_axis_is_too_long(const tsl_regression *r);

#endif
