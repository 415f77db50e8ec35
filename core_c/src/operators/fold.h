/* Folds the whole line onto a variable's range, for an operator that knows no bounds.
 *
 * As in Hansen's CMA-ES code, the fold is the identity up to a margin from each bound, and a
 * parabola from there, so that an optimum on a bound is a smooth minimum. Beyond, it is mirrored.
 */
#ifndef TSL_FOLD_H
#define TSL_FOLD_H

#include "../search.h"

/* It is within the bounds, whatever x is. */
real tsl_fold(const trislot_run *run, uint32_t i, real x);

/* A point that folds onto x, which lies within the bounds. */
real tsl_unfold(const trislot_run *run, uint32_t i, real x);

/* Whether x lies in a mirrored copy of the range. */
bool tsl_fold_is_backwards(const trislot_run *run, uint32_t i, real x);

#endif
