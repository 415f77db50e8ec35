/* What a model search learns from reading a point again: the noise, wild readings, and drift. */
#ifndef TSL_MODEL_NOISE_H
#define TSL_MODEL_NOISE_H

#include "model_state.h"

/* The deviation of normal noise is sqrt(pi) / 2 of the mean gap between two readings. */
#define TSL_GAP_TO_DEVIATION REAL(0.886)

/* The deviation of a reading at the centre. */
real tsl_surrogate_noise(const tsl_model_search *search);

/* Whether it is time to measure that again. */
bool tsl_surrogate_noise_is_due(const tsl_surrogate *m);

/* Compares the reading with its twin, and returns whether to learn from it. If they disagree, it
 * takes the twin's place, and the noise may be more than was thought. */
bool tsl_surrogate_learn_twin(const tsl_surrogate *m, real merit);

/* The drift that is taken off a reading now. */
real tsl_surrogate_drifted(const tsl_surrogate *m);

/* How far the readings have drifted since the search began, or zero if that is not yet noticed. */
real tsl_surrogate_total_drift(const tsl_surrogate *m);

/* Makes the anchor the trial if its reading is due, and returns whether it is. */
bool tsl_surrogate_try_anchor(const tsl_surrogate *m);

void tsl_surrogate_learn_anchor(const tsl_surrogate *m);

#endif
