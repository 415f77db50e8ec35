/* Searching on noisy measurements. docs/noise.md explains it. */
#include "../trislot.h"

#ifndef TRISLOT_NOISE_H
#define TRISLOT_NOISE_H

/* For run.noise, with any method. Points are then asked for more than once, each time out of the
 * budget, and the result's value is the mean of fresh readings. */
extern const trislot_noise trislot_remeasure;

/* The bytes that it adds to the block. */
#define TRISLOT_NOISE_SIZE (3 * sizeof(trislot_real) + 16)

/* The standard error of the result's value. NaN before the run's end, without run.noise, or with
 * fewer than two fresh readings. */
trislot_real trislot_standard_error(const trislot_run *run);

#endif
