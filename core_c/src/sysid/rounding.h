/* Denominators that stay stable, and as near the estimate as may be, in float32.
 *
 * Rounding moves close poles far, at times out of the circle. Drawing them in by a hair changes
 * little but rounds differently, so ever more of that is tried, and the most faithful that is
 * stable is taken. A float64 fit keeps its digits: it only needs to be stable when rounded. */
#ifndef TSL_SYSID_ROUNDING_H
#define TSL_SYSID_ROUNDING_H

#include "workspace.h"

/* Tries one rounding of an A of `kept`, and puts the best so far into the trial, which must have
 * begun as its copy. False once every A is done. */
bool tsl_rounding_continue(const tsl_workspace *w);

#endif
