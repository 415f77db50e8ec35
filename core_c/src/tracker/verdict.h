/* Whether the plant has been found, and whether it has changed. */
#ifndef TSL_TRACKER_VERDICT_H
#define TSL_TRACKER_VERDICT_H

#include "state.h"

/* Sets `found`, and moves on to the next stage when that is due. */
void tsl_tracker_judge(const tsl_tracker *t);

#endif
