/* The closed loop's integrated absolute error after a unit step of load at the plant's input.
 *
 * A loop that is sampled far faster than it moves would take thousands of samples to settle. So it
 * is simulated at a lower rate, on a plant whose input runs in straight lines between samples. That
 * also bounds the memory of a dead time, and moves slow poles away from 1, where floats lose them.
 */
#ifndef TSL_CONTROL_LOAD_H
#define TSL_CONTROL_LOAD_H

#include "../linalg/wide.h"
#include "plant.h"

#define TSL_LOAD_MAX_DELAY 64

typedef struct {
    real step;         /* in samples of the loop */
    uint32_t halvings; /* of the model's sample rate */
    uint32_t delay;
    uint32_t nb; /* 0 before the first use */
    uint32_t na;

    /* The simulation in hand. */
    uint32_t samples; /* 0 to start one */
    real load_less_integral;
    real derivative; /* less its share of the present output */
    real absolute;   /* the sum of |y| */
    real error;      /* in samples of the loop, once it has ended */

    tsl_wide work[]; /* a, b, and then the past of the simulation */
} tsl_load;

/* For a plant of these orders. */
#define TSL_LOAD_BYTES(nb, na)                                                                     \
    (sizeof(tsl_load) + sizeof(real) * (TSL_LOAD_MAX_DELAY + 3 * (nb) + 10 * (na) + 24))

/* Starts again from the plant at its own rate. */
void tsl_load_start(tsl_load *load, const tsl_plant *plant);

/* Halves the rate. */
void tsl_load_halve(tsl_load *load);

/* A slice of the simulation, for a delay up to TSL_LOAD_MAX_DELAY. False at the end, which resets
 * `samples`. It ends early, with a lower bound, past `enough` or after `horizon` samples. */
bool tsl_load_simulate(tsl_load *load, const tsl_controller *c, real enough, uint32_t horizon);

#endif
