/* The closed loop's integrated absolute error after a unit step of load at the plant's input.
 *
 * A loop that is sampled far faster than it moves would take thousands of samples to settle. So it
 * is simulated at a lower rate, on a plant whose input runs in straight lines between samples. That
 * also bounds the memory of a dead time, and moves slow poles away from 1, where floats lose them.
 */
#ifndef TSL_CONTROL_LOAD_H
#define TSL_CONTROL_LOAD_H

#include "plant.h"

#define TSL_LOAD_MAX_DELAY 256

typedef struct {
    uint32_t halvings; /* of the sample rate */
    uint32_t delay;
    uint32_t nb;
    uint32_t na;
    real work[]; /* b, a, and then scratch */
} tsl_load_plant;

/* The reals of `work` for a plant of these orders. */
#define TSL_LOAD_REALS(nb, na) (TSL_LOAD_MAX_DELAY + 4 * (nb) + 13 * (na) + 24)

/* Makes the plant times `scale`, with its rate halved so often, or more if its delay needs that. */
void tsl_load_resample(tsl_load_plant *slow, const tsl_plant *plant, real scale, uint32_t halvings);

/* For the controller shape / g, in samples of the original plant. It stops early, with a lower
 * bound, once that has passed `enough`. */
real tsl_load_error(tsl_load_plant *slow, const tsl_controller *shape, real g, real enough);

#endif
