/* The move to an unstable plant, which only the predictor of an ARMAX model can fit. */
#ifndef TSL_SYSID_UNSTABLE_H
#define TSL_SYSID_UNSTABLE_H

#include "explore.h"

enum {
    TSL_UNSTABLE_TRIES = 6, /* orders 1 to 3 from scratch, each at two delays */
    TSL_IF_ALLOWED = 1      /* as the move's na: only if the caller expects such a plant */
};

bool tsl_try_unstable(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure);

/* An ARMAX model that wins is taken only if it is unstable and that is allowed. If it is not
 * allowed, the caller is warned. */
bool tsl_admits_armax(const tsl_workspace *w);

#endif
