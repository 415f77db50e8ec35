/* The normal equations of the linear model, and the step that they give. */
#ifndef TSL_LEAST_SQUARES_NORMAL_H
#define TSL_LEAST_SQUARES_NORMAL_H

#include "state.h"

/* Forms J' W J and J' W r, and holds each variable that the gradient presses against a bound.
 * Until tsl_lsq_propose, the trial then has a held variable's place, and NaN for a free one. */
void tsl_lsq_form(const tsl_lsq *lsq);

static inline bool tsl_lsq_is_free(const tsl_lsq *lsq, uint32_t i)
{
    return tsl_bits(lsq->trial[i]) == tsl_bits(REAL_NAN);
}

/* The share by which the diagonal is raised, to cover its rounding. */
real tsl_lsq_ridge(const tsl_lsq *lsq);

/* Factors the equations, and puts in `solution` the free variables' way from `step` to the damped
 * model's minimum. Returns whether that is no longer than the radius. */
bool tsl_lsq_damped_step(const tsl_lsq *lsq, real damping);

/* With that factor, solves for `solution` in place. A held variable gets zero. */
void tsl_lsq_solve(const tsl_lsq *lsq);

/* Writes the trial: the model's best point within the trust region and the box. Sets `step`, and
 * the state's `gain`, `length`, `is_damped` and `is_singular`. */
void tsl_lsq_propose(const tsl_lsq *lsq);

#endif
