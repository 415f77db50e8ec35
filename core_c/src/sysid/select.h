/* The choice of a structure: the moves that change the orders, the delay and the noise model. */
#ifndef TSL_SYSID_SELECT_H
#define TSL_SYSID_SELECT_H

#include "explore.h"

/* These, with the moves of restart.h, scan.h and unstable.h. */
extern const tsl_moves tsl_all_moves;

/* Those that keep the orders, for an output-error estimate: BIC would let that grow without end. */
extern const tsl_moves tsl_delay_moves;

#endif
