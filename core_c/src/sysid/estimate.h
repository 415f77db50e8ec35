/* The prediction-error estimate of one structure: from the trial to a local minimum in `kept`.
 *
 * Steiglitz-McBride steps, which need no good start, come near a minimum. Gauss-Newton steps in a
 * trust region settle in it, with the noise model. Then A is rounded to float32. Each pass also
 * tells what the trial would cost with its linear parameters at their best, and it is judged by
 * that (variable projection; Golub and Pereyra, 1973). */
#ifndef TSL_SYSID_ESTIMATE_H
#define TSL_SYSID_ESTIMATE_H

#include "predictor.h"

/* How an estimate is made: its first phase, and any of the flags. For Steiglitz-McBride, add
 * TSL_PASS_STEIGLITZ shifted left by each input whose poles it is to find. */
enum {
    TSL_IDLE,
    TSL_STEIGLITZ,
    TSL_NEWTON,
    TSL_LINEAR,  /* the poles, the dead band and the noise model are held */
    TSL_LOCAL,   /* and B: only the offsets and initial conditions are fitted */
    TSL_ROUNDED, /* as TSL_LINEAR, for the last time */
    TSL_PHASES = 7,
    TSL_PATIENT = 8, /* it starts far off, and is given time */
    TSL_ROUGH = 16   /* it will be compared with other structures, and need not be exact */
};

/* Rounding hurts if it raises the cost by this factor, to more than is exact. */
#define TSL_ROUNDING_HARM REAL(1.25)

/* It gives up on a cost that will not get below `threshold`. */
void tsl_estimate_start(const tsl_workspace *w, uint32_t how, real threshold);

/* Does one piece of work, which may start a pass. Call it again when that has ended. False if there
 * is nothing left to do. */
bool tsl_estimate_continue(const tsl_workspace *w);

/* Starts just one pass of a phase, which counts as an evaluation. */
void tsl_estimate_pass(const tsl_workspace *w, uint32_t phase);

#endif
