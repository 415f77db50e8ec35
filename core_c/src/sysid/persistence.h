/* Whether the inputs are persistently exciting for the best candidate's orders.
 *
 * It is judged by two passes, with the record's inputs and with white noise of the same power. The
 * pivots of their normal equations say how much each tells about each unknown. */
#ifndef TSL_SYSID_PERSISTENCE_H
#define TSL_SYSID_PERSISTENCE_H

#include "workspace.h"

void tsl_persistence_start(const tsl_workspace *w);
void tsl_persistence_batch(const tsl_workspace *w);
/* Concludes the first pass and starts the second. */
void tsl_persistence_compare(const tsl_workspace *w);
void tsl_persistence_conclude(const tsl_workspace *w);

#endif
