/* The size and the shape of a model search's region. The first readings, two on each axis, set the
 * lengths of its axes, and later ones adjust them. */
#ifndef TSL_MODEL_REGION_H
#define TSL_MODEL_REGION_H

#include "model_state.h"

/* Writes the next trial on an axis, and returns whether there is one. */
bool tsl_surrogate_try_axis(const tsl_surrogate *m);

/* Takes its reading. Returns whether it is the lowest so far. */
bool tsl_surrogate_learn_axis(tsl_surrogate *m, real merit);

/* The factor on the radius at which samples would rise as far above the noise as they should. */
real tsl_surrogate_spacing(const tsl_model_search *search);

/* Notes how far a sample has risen. */
void tsl_surrogate_judge_sample(tsl_model_search *search, real merit);

/* Adjusts the region to how much of its promise a step has kept. */
void tsl_surrogate_judge_step(const tsl_surrogate *m, real merit);

/* Brings the region nearer to the model's contours, by as much as so many readings warrant. */
void tsl_surrogate_reshape(const tsl_surrogate *m, const tsl_variation *variation, real readings);

#endif
