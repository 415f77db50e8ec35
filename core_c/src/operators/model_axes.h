/* A model search's first readings: two on each axis, which give each a slope and a curvature. */
#ifndef TSL_MODEL_AXES_H
#define TSL_MODEL_AXES_H

#include "model_state.h"

/* Writes the next trial, and returns whether there is one. */
bool tsl_surrogate_try_axis(const tsl_surrogate *m);

/* Takes its reading. Returns whether it is the lowest so far. */
bool tsl_surrogate_learn_axis(tsl_surrogate *m, real merit);

#endif
