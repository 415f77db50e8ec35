/* A pass over the record: the trial's prediction errors and their Jacobian, a batch at a time.
 *
 *     e = (D / C) (y - level - sum of (B w + T impulse) / A) - S impulse / C
 *
 * The signals go through D / C first, and then through A's lattice: the input for B's columns, an
 * impulse for T's, and the response for A's. No memory depends on the record's length. */
#ifndef TSL_SYSID_PREDICTOR_H
#define TSL_SYSID_PREDICTOR_H

#include "workspace.h"

/* How a pass is run. With none of these it gives the linear columns, of the simulation error. */
enum {
    TSL_PASS_WHITEN = 1,      /* the errors go through D / C */
    TSL_PASS_POLES = 2,       /* columns for A and the dead band too */
    TSL_PASS_NOISE = 4,       /* and for D and C */
    TSL_PASS_WHITE_INPUT = 8, /* white noise of the same power in place of each input */
    TSL_PASS_HOLD_PLANT = 16, /* B's columns are left out of the sums */
    TSL_PASS_FORCED = 32,     /* TSL_COLUMN_FORCED is wanted */
    /* Shifted left by an input's index: its A's columns come from the measured output, not the
     * response (Steiglitz and McBride, 1965). */
    TSL_PASS_STEIGLITZ = 64
};

real *tsl_extra_column(const tsl_workspace *w, uint32_t which);

/* Starts a pass of the trial, up to sample `end`. */
void tsl_predictor_start(const tsl_workspace *w, uint32_t flags, uint32_t end);

/* Fills the batch. The rows past its last are zero. */
void tsl_predict(const tsl_workspace *w);

#endif
