/* Quasi-Newton descent: L-BFGS (Nocedal, 1980) on finite differences, projected onto the box.
 *
 * Each iteration measures the gradient in n evaluations, and then searches along a line. When
 * forward differences stop leading downhill it goes on with central ones. Integer variables stay
 * as they are. Lengths are shares of the width.
 */
#ifndef TSL_QUASI_NEWTON_H
#define TSL_QUASI_NEWTON_H

#include "../search.h"

#define TSL_QUASI_NEWTON_MAX_PAIRS 40

typedef struct {
    real gain;  /* how far the value fell in an iteration, smoothed; +inf before the first */
    real slope; /* along the line at its start; or a central difference's first value */
    real t, best_t, best_value; /* on the line */
    uint32_t variable;
    uint8_t phase;
    uint8_t attempt;                 /* at measuring the gradient: 0 is forward, the rest central */
    uint8_t capacity, pairs, newest; /* the ring of steps s and gradient changes y */
    uint8_t has_stepped;             /* the slot after `newest` holds an s that awaits its y */
    uint8_t line_trials;
    uint8_t zoom;   /* the spacings and the first step are halved so many times */
    real vectors[]; /* the point with its value, the gradient, and the ring */
} tsl_quasi_newton;
TSL_STORED_SIZE(tsl_quasi_newton, 6, 8);

static inline size_t tsl_quasi_newton_size(uint32_t n, uint32_t pairs)
{
    return sizeof(tsl_quasi_newton) + ((2 * (size_t)n + 1) * (pairs + 1)) * sizeof(real);
}

/* Where the descent stands. */
static inline tsl_point *tsl_quasi_newton_point(tsl_quasi_newton *descent)
{
    return (tsl_point *)(void *)descent->vectors;
}

/* Descends from the trial, which it evaluates first if `value` is NaN. It remembers 1 to
 * TSL_QUASI_NEWTON_MAX_PAIRS steps, and finishes when it finds no way down.
 *
 * A user's guess that is tiny beside the box, in every variable, says that the bounds stand in for
 * infinity. With `is_guess`, the descent then tries lengths of the guess's own size first. */
void tsl_quasi_newton_start(tsl_quasi_newton *descent, const trislot_run *run, real value,
                            uint32_t pairs, bool is_guess);
bool tsl_quasi_newton_step(tsl_quasi_newton *descent, const trislot_run *run, real value);

/* Writes the pending trial again, after another point has been evaluated in its place. */
void tsl_quasi_newton_resume(tsl_quasi_newton *descent, const trislot_run *run);

/* Whether the pending trial is a forward difference's. */
bool tsl_quasi_newton_is_probing(const tsl_quasi_newton *descent);

bool tsl_quasi_newton_is_valid(const tsl_quasi_newton *descent, const trislot_run *run,
                               uint32_t pairs);

#endif
