/* Model search: a trust region on a quadratic that is regressed on readings, not interpolated.
 *
 * It reads its start twice and each axis twice. Then, while the model promises a
 * gain that stands above the noise, it steps. Otherwise it samples, at a spacing that rises well
 * above the noise (model_region.c), and moves its centre by a shrinking share of the model's step.
 * Now and then it reads a point again, which shows noise, wild readings and drift (model_noise.c).
 *
 * Its step is in two halves, so that a method can take the trial as the elite between them.
 */
#ifndef TSL_MODEL_SEARCH_H
#define TSL_MODEL_SEARCH_H

#include "model_state.h"

/* Starts about the trial, whose value is the first to learn. */
void tsl_model_search_start(tsl_model_search *search, const trislot_run *run,
                            tsl_constraints constraints, uint32_t capacity);

/* Takes the trial's value. Returns whether the trial is the search's best guess. */
bool tsl_model_search_learn(tsl_surrogate *m, real value);

/* Writes the next trial: with `is_last`, the centre if it has no reading. It finishes if its first
 * point has no value, or once exact readings have no more to give. */
bool tsl_model_search_next(tsl_surrogate *m, bool is_last);

static inline bool tsl_model_search_is_valid(const tsl_model_search *search, uint32_t n,
                                             uint32_t capacity)
{
    return search->capacity == capacity && search->count < capacity && search->twin < capacity &&
           (search->phase != TSL_MODEL_AXIS || search->designed < 2 * n);
}

#endif
