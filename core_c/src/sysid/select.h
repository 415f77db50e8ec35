/* The choice of a structure: the moves that change the orders, the delay and the noise model. */
#ifndef TSL_SYSID_SELECT_H
#define TSL_SYSID_SELECT_H

#include "explore.h"

/* The search by the prediction errors. */
extern const tsl_moves tsl_all_moves;

/* For refit.c, whose own search has these. A seed's nb and na are its orders, and its `delay` is a
 * tsl_initial, or TSL_LEAST_DELAY. */
bool tsl_try_seed(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure);
bool tsl_try_taps(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure);

enum {
    TSL_LEAST_DELAY = -1
};

#endif
