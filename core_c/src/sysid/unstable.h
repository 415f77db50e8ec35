/* The move to an unstable plant, which only the predictor of an ARMAX model can fit. */
#ifndef TSL_SYSID_UNSTABLE_H
#define TSL_SYSID_UNSTABLE_H

#include "explore.h"

/* A variant of the move, for when the caller expects such a plant: before a stable one is grown. */
enum {
    TSL_UNSTABLE_EARLY = 1
};

bool tsl_try_unstable(const tsl_workspace *w, const tsl_move *move);

/* An ARMAX model that wins is taken only if it is unstable and that is allowed. If it is not
 * allowed, the caller is warned. */
bool tsl_admits_armax(const tsl_workspace *w);

#endif
