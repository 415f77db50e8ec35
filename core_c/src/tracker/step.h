/* The work at the end of each round of samples. */
#ifndef TSL_TRACKER_STEP_H
#define TSL_TRACKER_STEP_H

#include "state.h"

void tsl_tracker_step(const tsl_tracker *t);

#endif
