/* The prediction-error estimate of one structure: from the trial to a local minimum in `kept`.
 *
 * Steiglitz-McBride steps, which need no good start, come near a minimum. Gauss-Newton steps in a
 * trust region settle in it, with the noise model. Then A is rounded to float32. Each pass also
 * tells what the trial would cost with its linear parameters at their best, and it is judged by
 * that (variable projection; Golub and Pereyra, 1973). */
#ifndef TSL_SYSID_ESTIMATE_H
#define TSL_SYSID_ESTIMATE_H

#include "rounding.h"

typedef enum {
    TSL_IDLE,
    TSL_STEIGLITZ,
    TSL_NEWTON,
    TSL_LINEAR,   /* the poles, the dead band and the noise model are held */
    TSL_LOCAL,    /* and B: only the offsets and initial conditions are fitted */
    TSL_ONE_PASS, /* of Gauss-Newton, whose sums are left for the asker to assess */
    TSL_ROUNDED   /* as TSL_LINEAR, for the last time */
} tsl_estimate_phase;

/* What is asked for. It is written into the block, so that the asker need not link this file. */
typedef struct {
    uint8_t phase;  /* the first; TSL_IDLE once it has been taken up */
    uint8_t inputs; /* a bit for each whose poles Steiglitz-McBride is to find */
    bool patient;   /* it starts far off, and is given time */
    bool rough;     /* it will be compared with other structures, and need not be exact */
    real threshold; /* give up on a cost that will not get below it */
} tsl_job;

typedef struct tsl_estimate {
    tsl_job job;
    uint8_t phase;
    uint8_t steps;
    uint8_t task; /* the work between two passes comes in pieces, so that each call is short */
    uint8_t dampings, contractions; /* tried on one step */
    bool factored;                  /* `factor` is that of kept_gram, with no damping */
    bool concluding;                /* no pass will follow the projection */
    real last_cost;
    real damping;
    real trust_radius, step_size; /* both squared */
    tsl_rounding rounding;
} tsl_estimate;

/* Does one piece of work, which may start a pass. Call it again when that has ended. False if there
 * is nothing left to do. */
bool tsl_estimate_continue(const tsl_workspace *w);

#endif
