/* NEWUOA (Powell, 2006): a trust-region search on a quadratic that interpolates 2n + 1 points,
 * and whose Hessian changes as little as it can when one of them is replaced. Its steps keep to
 * the box in the way of BOBYQA (Powell, 2009).
 *
 * Lengths are shares of the widths. It moves the continuous variables, and holds the others.
 * docs/methods/imma.md says where it departs from the paper, and why.
 */
#ifndef TSL_NEWUOA_H
#define TSL_NEWUOA_H

#include "../search.h"

#define TSL_NEWUOA_MAX_RADIUS 0.3 /* leaves room for two steps on one side of any point */

typedef struct {
    real rho;       /* the resolution, which never grows */
    real rho_end;   /* the last resolution */
    real delta;     /* the trust region's radius, at least rho */
    real length;    /* of the latest step */
    real scale;     /* turns differences of values into the model's, which start near 1 */
    real errors[3]; /* the model's latest, at steps no longer than rho */
    uint32_t best;  /* the index of x_opt among the points */
    uint32_t move;  /* the point that the trial is to become, where that is settled */
    uint8_t phase;
    uint8_t doubts; /* steps in a row that spoke for a model without memory */
} tsl_newuoa;

typedef struct {
    tsl_point *best; /* the point being improved, which must not be the elite */
    real *work;      /* tsl_newuoa_reals(n), in any state at the start */
} tsl_newuoa_slots;

static inline size_t tsl_newuoa_reals(uint32_t n)
{
    return (8 * (size_t)n + 26) * n + 5;
}

/* False, with no trial, if the point's value is not finite or no variable is continuous.
 * rho_end is raised to what the float type can resolve. */
bool tsl_newuoa_start(tsl_newuoa *newuoa, const trislot_run *run, const tsl_newuoa_slots *slots,
                      real rho_begin, real rho_end);
bool tsl_newuoa_step(tsl_newuoa *newuoa, const trislot_run *run, const tsl_newuoa_slots *slots,
                     real value);
bool tsl_newuoa_is_valid(const tsl_newuoa *newuoa, const trislot_run *run,
                         const tsl_newuoa_slots *slots);

#endif
