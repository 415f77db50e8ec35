/* The estimate of a process model, by Levenberg-Marquardt steps in its figures.
 *
 * It starts from the best candidate, a filter with as many poles, and keeps its noise model, its
 * initial conditions and its kind of error. Each step asks the estimator for one pass. */
#ifndef TSL_SYSID_PROCESS_H
#define TSL_SYSID_PROCESS_H

#include "workspace.h"

/* Zero it to begin. */
typedef struct tsl_process {
    uint8_t steps;
    bool ended;
    real damping;
} tsl_process;

/* Posts the next job. False when the estimate is in `best`. */
bool tsl_process_continue(const tsl_workspace *w);

#endif
