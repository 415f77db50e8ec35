/* The closed loop's integrated absolute error after a unit step of load at the plant's input.
 *
 * A loop that is sampled far faster than it moves would take thousands of samples to settle. So it
 * is simulated at a lower rate, on a plant whose input runs in straight lines between samples. That
 * also bounds the memory of a dead time, and moves slow poles away from 1, where floats lose them.
 */
#ifndef TSL_CONTROL_LOAD_H
#define TSL_CONTROL_LOAD_H

#include "plant.h"

#define TSL_LOAD_MAX_DELAY 128

typedef struct {
    real step;         /* in samples of the loop */
    uint32_t halvings; /* of the model's sample rate */
    uint32_t delay;
    uint32_t nb; /* 0 before the first use */
    uint32_t na;
    bool is_halving; /* the scratch holds b and a in full precision */

    /* The simulation in hand. */
    uint32_t samples; /* 0 to start one */
    uint32_t oldest;  /* of the inputs that are on their way through the delay */
    real load_less_integral;
    real derivative; /* less its share of the present output */
    real absolute;   /* the sum of |y| */
    real error;      /* in samples of the loop, once it has ended */

    real work[]; /* b, a, and then scratch */
} tsl_load_plant;

/* The reals of `work` for a plant of these orders. */
#define TSL_LOAD_REALS(nb, na) (TSL_LOAD_MAX_DELAY + 4 * (nb) + 13 * (na) + 28)

/* A slice of making the model times `scale`, with its rate halved so often, or more if its delay
 * or a slower loop needs that. False once it is made. `ratio` is as in tsl_plant_view. */
bool tsl_load_resample(tsl_load_plant *slow, const trislot_iir_model *model, real ratio, real scale,
                       uint32_t halvings);

/* A slice of the simulation for the controller shape / g. False at the end, which resets `samples`.
 * It ends early, with a lower bound, once that has passed `enough`, or after `horizon` samples. */
bool tsl_load_simulate(tsl_load_plant *slow, const tsl_controller *shape, real g, real enough,
                       uint32_t horizon);

#endif
