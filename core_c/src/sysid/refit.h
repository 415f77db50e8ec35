/* Users simulate, so a candidate with a noise model is fitted again for its simulation error.
 *
 * The offsets and initial conditions always are. So is the plant, by a small search of its own, if
 * no noise model was wanted, or if that lowers the error by more than a disturbance could: the
 * errors are then the plant's own, as of one that is not quite linear. Under feedback that estimate
 * is biased, and is not tried. */
#ifndef TSL_SYSID_REFIT_H
#define TSL_SYSID_REFIT_H

#include "workspace.h"

/* Posts the next job, and counts it in `jobs`, which starts at 0. False if there is no more. */
bool tsl_refit_continue(const tsl_workspace *w, uint8_t *jobs);

#endif
