/* The moves that a given structure needs too: other poles to start from, another state at the
 * start, and fewer poles than float32 can hold. */
#ifndef TSL_SYSID_RESTART_H
#define TSL_SYSID_RESTART_H

#include "explore.h"

enum {
    TSL_MAX_RESTARTS = 24,
    TSL_STARTS = TSL_REST_AT_ZERO + 1
};

bool tsl_try_restart(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure);
bool tsl_try_start(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure);
bool tsl_try_fewer_poles(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure);

/* Makes the trial in a structure that has another start. False if that start is not on offer. */
bool tsl_make_trial_from_start(const tsl_workspace *w, const tsl_structure *structure);

/* All that there is to try for a given structure and plain output error. */
extern const tsl_moves tsl_plain_moves;

#endif
