/* The normal equations J' J step = J' e of one pass, and the step that they give. */
#ifndef TSL_SYSID_NORMAL_H
#define TSL_SYSID_NORMAL_H

#include "predictor.h"

typedef struct {
    real cost;           /* once the linear parameters are at their best */
    real linear_gain;    /* the share of the trial's cost that this saved */
    real nonlinear_gain; /* the share of `cost` that a full step of the others promises */
    real scale_change;
} tsl_assessment;

/* Starts a pass of the trial over the window. */
void tsl_normal_start(const tsl_workspace *w, uint32_t flags);
void tsl_normal_batch(const tsl_workspace *w);

/* Where that leaves the batch's errors, clipped for the other losses. */
static inline real *tsl_batch_errors(const tsl_workspace *w)
{
    return tsl_extra_column(w, TSL_COLUMN_SPARE + 1);
}

/* After the pass: fills in the trial's figures, and factors the equations. */
tsl_assessment tsl_normal_assess(const tsl_workspace *w);

/* Factors `gram` from column `first` on, with those columns damped (Marquardt, 1963). */
void tsl_normal_factor(const tsl_workspace *w, const real *gram, uint32_t first, real damping);

/* From the factor, the step for the first `count` columns; the others' is zero. */
void tsl_normal_solve(const tsl_workspace *w, uint32_t count);

/* Adds `step`, which is in the terms of the lattices of `at`, to theta. theta may be that of `at`.
 */
void tsl_add_step(const tsl_workspace *w, tsl_candidate *at, tsl_wide *theta);

/* Moves the trial by the step, and holds the dead band to what it can be. */
void tsl_step_trial(const tsl_workspace *w);

enum {
    TSL_MAX_CONTRACTIONS = 16
};

/* Draws in the roots of each A, C and D of the trial that is not stable: the further, the more
 * tries there have been. False if none had to be. */
bool tsl_draw_in(const tsl_workspace *w, uint32_t tries);

#endif
