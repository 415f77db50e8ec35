/* A recursive prediction-error estimate (Ljung and Soderstrom, 1983) of
 *
 *     y = (B u + load) / A + (1 - zero / z) / (1 - pole / z) e,    e white
 *
 * with A and B as in differences.h. The load stands for the unknown level. Of an integrating plant,
 * y is the output's change.
 *
 * sample.c    each sample: predicts it, and adds its equation to the information
 * step.c      each round of samples: moves the estimate, adapts the noise model, and forgets
 * verdict.c   every other round: whether the plant is found or has changed, and what disturbs it
 *
 * The block is also the stored format. A change of its layout or meaning needs a new version in
 * storage.c. */
#ifndef TSL_TRACKER_STATE_H
#define TSL_TRACKER_STATE_H

#include "../../include/trislot_tracker.h"
#include "../linalg/bounds.h"
#include "information.h"

enum {
    /* Samples in a round. A prime keeps step with no usual input. */
    TSL_TRACKER_ROUND = 13,
    /* The level is set by the median of so many readings, so that one of them may be wild. */
    TSL_TRACKER_FIRST_READINGS = 3,
    /* Variances are averaged over so many samples, plus two settling times. */
    TSL_TRACKER_AVERAGE = 256,
    /* Until this age, A's regressors are the measured output. Chosen as step.c's constants were. */
    TSL_TRACKER_BLEND_AGE = 200,
    /* A response is still dying away for so many time scales after it has sunk into the noise. */
    TSL_TRACKER_PATIENCE = 3,
    /* Initial conditions die away to 2% in so many of the plant's time scales. */
    TSL_TRACKER_SETTLED = 4,
    TSL_TRACKER_MAX_UNKNOWNS = 1 + TRISLOT_TRACKER_MAX_NB + TRISLOT_TRACKER_MAX_NA
};

/* The noise model keeps so far from the unit circle, or its filters would never settle. */
#define TSL_TRACKER_MAX_POLE REAL(0.998)
#define TSL_TRACKER_MAX_ZERO REAL(0.95)
/* Errors under 1% of the response are neither wild nor a sign of feedback. As a power. */
#define TSL_TRACKER_HARMLESS REAL(1e-4)

typedef enum {
    TSL_TRACKER_STARTING = 0, /* from orders: memory is short, and errors are not whitened */
    TSL_TRACKER_REFINING = 1, /* then the noise model settles, before the plant is noted */
    TSL_TRACKER_FOLLOWING = 2,
    TSL_TRACKER_CHANGED = 3
} tsl_tracker_stage;

typedef enum {
    TSL_TRACKER_OPEN_LOOP = 0,
    TSL_TRACKER_FED_BACK = 1,
    TSL_TRACKER_MISLED = 2 /* with too little excitation from outside the loop */
} tsl_tracker_feedback;

/* Sums over a round, of e times each of these. */
enum {
    TSL_BY_ERROR,
    TSL_BY_LAST_ERROR,
    TSL_BY_NOISE, /* the noise model's prediction */
    TSL_TRACKER_SUMS
};

typedef struct {
    uint8_t nb;          /* 0 in a block that was not started */
    uint8_t n;           /* A's order, less the integrator */
    uint8_t integrators; /* 0 or 1 */
    uint8_t stage;       /* a tsl_tracker_stage */
    uint8_t tick;        /* the sample's place in a pair of rounds */
    uint8_t readings;    /* taken towards the origins, up to TSL_TRACKER_FIRST_READINGS */
    uint8_t input_gap;   /* missing inputs in a row */
    uint8_t learning;    /* some sample of this round taught the plant's unknowns */
    uint8_t found;       /* the output is seen to follow the input */
    uint8_t whitens;     /* equations pass through the noise model's inverse */
    uint8_t feedback;    /* a tsl_tracker_feedback */
    uint8_t input_moved; /* at the last sample */
    uint16_t delay;
    uint16_t warnings; /* of the model that it started from */
    uint32_t newest;   /* in `inputs` */

    /* In samples. */
    uint32_t age;       /* of those that taught */
    uint32_t stage_end; /* the age at which TSL_TRACKER_REFINING ends */
    uint32_t plain_end; /* the age before which errors are not whitened in open loop */
    int32_t patience;   /* left until the input counts as resting */
    int32_t wait;       /* left until the effect of unknown inputs has died away */

    real input_origin, origin;      /* taken off each input and output, to spare float32's digits */
    real reach;                     /* the furthest that the input has been from its origin */
    real last_reading;              /* NaN if it was missing */
    real pole, zero;                /* of the noise model */
    real last_error, last_residual; /* e, and y less the response, both clipped */
    real blend;                     /* how much of the residual the regressors for A take in */
    real time_scale;                /* see tsl_time_scale */
    real past_whitening;            /* that for which the information was last scaled */
    real anchor, least_move;        /* the response when it last moved, and how far a move is */
    real scale, limit;              /* the recent mean square of e, and the size of a wild e */

    /* Averages over `count` samples: the squares of e and of the residual, the response, and its
     * variance. */
    real count, variance, residual_variance, mean, spread;
    /* Sums over as many, of the sign of the input's change times e, the e before, and itself. */
    real moves[3];
    real sums[TSL_TRACKER_SUMS];

    real first_variance; /* that goes with first_information; 0 if that plant is exact */
    real window, sample_time;
    real centre, band; /* the input's offset and dead band, from a model; else NaN, 0 */
} tsl_tracker_head;

/* A block's parts. The unknowns are the load, beta and alpha. */
typedef struct {
    tsl_tracker_head *head;
    uint32_t unknowns;
    real *theta;
    real *alpha;       /* the end of theta */
    real *information; /* on the step from theta to the best estimate */
    real *remembered;  /* each d of that, as the last round left it */
    /* For each unknown, the state's derivative by it, and last the state itself. Each has n sums,
     * the output, and the noise model's part in the next prediction. */
    real *filters, *state;
    real *first_theta, *first_information; /* of the plant that it began with, less the load */
    real *inputs;                          /* a ring, less input_origin */
    uint32_t input_count;
} tsl_tracker;

tsl_tracker tsl_tracker_in(const void *block);

static inline uint32_t tsl_tracker_inputs(const tsl_tracker_head *head)
{
    return head->delay + (head->nb > head->n ? (uint32_t)head->nb - head->n : 1);
}

/* The information on beta and alpha, with the level left free. */
static inline real *tsl_plant_information(const tsl_tracker *t)
{
    return t->information + t->unknowns + 1;
}

/* The averages from `variance` on, and then `moves`, as one array. */
#define TSL_TRACKER_AVERAGES 4
static inline real *tsl_tracker_averages(tsl_tracker_head *head)
{
    return (real *)((char *)head + offsetof(tsl_tracker_head, variance));
}

/* The power that the noise model predicts, over that of e. */
real tsl_tracker_colour(const tsl_tracker_head *head);

/* The gain in power of the noise model's inverse, at the plant's own time scale. */
real tsl_tracker_whitening(const tsl_tracker_head *head);

/* What stands for the variance of an equation's error, in the information as it is kept. */
real tsl_tracker_variance(const tsl_tracker_head *head);

/* The delay and so many time scales, in samples. */
int32_t tsl_tracker_settling(const tsl_tracker *t, uint32_t time_scales);

/* Forgets the plant, but not the one that it began with: at the start, and after an overflow. */
void tsl_tracker_start_again(const tsl_tracker *t);

/* Makes the present estimate the plant that `changed` is judged against. */
void tsl_tracker_note_plant(const tsl_tracker *t);

#endif
