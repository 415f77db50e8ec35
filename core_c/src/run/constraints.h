/* What other layers see of the constraints. */
#ifndef TSL_CONSTRAINTS_H
#define TSL_CONSTRAINTS_H

#include "run.h"

/* Zero without the layer. */
uint32_t tsl_constraints_count(const trislot_run *run);

/* These two are parts of a tsl_constrained_search. */
const real *tsl_constraints_reading(const trislot_run *run);
bool tsl_constraints_finish(const tsl_surrogate *m);

#endif
