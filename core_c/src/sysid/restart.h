/* The moves that keep the orders: other poles to start from, and other initial conditions. */
#ifndef TSL_SYSID_RESTART_H
#define TSL_SYSID_RESTART_H

#include "explore.h"

bool tsl_try_restart(const tsl_workspace *w, const tsl_move *move);
bool tsl_try_initial(const tsl_workspace *w, const tsl_move *move);

/* Makes the trial start from rest, in this structure. False if that is not on offer. */
bool tsl_make_trial_at_rest(const tsl_workspace *w, const tsl_structure *structure);

/* Fewer poles than were asked for will do, if float32 cannot hold that many. */
bool tsl_try_shedding(const tsl_workspace *w, const tsl_move *move);

/* All that there is to try for a given structure and plain output error. */
extern const tsl_moves tsl_plain_moves;

#endif
