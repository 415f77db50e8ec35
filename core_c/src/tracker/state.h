/* A recursive output-error estimate (Ljung and Soderstrom, 1983) of
 *
 *     y = (B u + load) / A + noise
 *
 * with A and B as in differences.h. The load stands for the unknown level, which may drift. Of an
 * integrating plant, y is the output's change.
 *
 * sample.c    each sample: predicts it, and adds its equation to the information
 * round.c     each round of samples: forgets, moves the estimate, and sees if the plant has changed
 * warnings.c  when the model is read: what the evidence says against it
 *
 * A constant with no other source was chosen on random lags and resonances of order 1 to 4, under
 * white, coloured and drifting noise.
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
    /* The origins are the medians of so many samples, so that one of them may be wild. */
    TSL_TRACKER_FIRST_READINGS = 3,
    /* A transient dies away to 2% in so many of the plant's time scales. */
    TSL_TRACKER_SETTLED = 4,
    /* The errors are compared with the input's steps 0, 2, 5, 9 and 14 samples before. */
    TSL_TRACKER_LAGS = 5,
    TSL_TRACKER_MAX_UNKNOWNS = 1 + TRISLOT_TRACKER_MAX_NB + TRISLOT_TRACKER_MAX_NA
};

/* Averages over the last few hundred samples that taught. */
enum {
    TSL_POWER,   /* of the errors */
    TSL_DENSITY, /* the power of white errors that would be as strong within the plant's band */
    TSL_MEAN,    /* of the response */
    TSL_SPREAD,  /* its variance */
    TSL_SHARED,  /* its covariance with the smoothed errors */
    TSL_AVERAGES
};

/* Sums over several windows. */
enum {
    /* The probe is about what one more coefficient would add to the response. */
    TSL_PROBE_BY_ERROR,
    TSL_PROBE_SQUARED,
    /* The delayed input's steps, and at each lag their signs by the errors. */
    TSL_STEPS,
    TSL_STEP_BY_ERROR,
    /* A move is the sign of the input's change, if it changes, and a jump is the error's change
     * then. */
    TSL_MOVE_BY_ERROR = TSL_STEP_BY_ERROR + TSL_TRACKER_LAGS,
    TSL_MOVE_BY_JUMP,
    TSL_JUMP_SQUARED,
    /* Once a round: the input, its swing about its mean, and its second difference. */
    TSL_ROUNDS,
    TSL_INPUT_MEAN,
    TSL_SWING_SQUARED,
    TSL_SWING_BY_BEND,
    TSL_BEND_SQUARED,
    TSL_EVIDENCE
};

typedef struct {
    uint8_t nb;          /* 0 in a block that was not started */
    uint8_t n;           /* A's order, less the integrator */
    uint8_t integrators; /* 0 or 1 */
    uint8_t tick;        /* the reading's place in a pair of rounds */
    uint8_t readings;    /* taken towards the origins */
    uint8_t input_gap;   /* missing inputs in a row */
    uint8_t learning;    /* some sample of this round taught more than the level */
    uint8_t found;       /* the output is seen to follow the input */
    uint8_t starting;    /* it has not been found for long, so the memory is short */
    uint8_t watching;    /* `first` is final, and the plant is compared with it */
    uint8_t changed;
    uint8_t has_model; /* it started from one */
    uint16_t warnings; /* of that model */
    uint16_t delay;
    uint32_t newest; /* in `inputs` */

    /* In samples. */
    int32_t settling; /* the time that the plant takes to settle, with its delay */
    int32_t patience; /* left until the input counts as resting */
    int32_t wait;     /* left until the effect of unknown inputs has died away */
    real age;         /* those that taught */
    real found_for;   /* those of them since the plant was found */

    real averages[TSL_AVERAGES];
    real squares, scale; /* the sum of the errors' squares in this round, and their recent mean */
    real limit;          /* the square of a wild error */
    real last_error;     /* y less the response and the level's drift in this round */
    real last_residual;  /* y less the response */
    real last_term;      /* from which the probe is made */
    real smooth, corner; /* the errors through a low-pass filter, and its corner in radians */
    real level_kept;     /* the share of the information on the load that outlives a sample */
    real blend;          /* how much of the residual the derivatives by A take in */
    real anchor, least_move;   /* the response when it last moved, and the square of a move */
    real input_origin, origin; /* taken off each input and output, to spare float32's digits */
    real reach;                /* the furthest that the input has been from its origin */
    real last_reading;         /* NaN if it was missing */
    real_bits steps;           /* two bits for each delayed input, the latest lowest */
    real window, sample_time;
    real centre, band;   /* the model's input offset and dead band */
    real past_inputs[2]; /* at the ends of the last two rounds */
    real evidence[TSL_EVIDENCE];
} tsl_tracker_head;

/* A block's parts. The unknowns are the load, beta and alpha. */
typedef struct {
    tsl_tracker_head *head;
    uint32_t unknowns;
    real *first; /* beta and alpha, `plant` and `variance`, of the plant that it began with */
    real *theta;
    real *alpha;       /* the end of theta */
    real *information; /* on the step from theta to the best estimate */
    real *plant;       /* the end of that: on beta and alpha, with the load left free */
    real *variance;    /* of an equation, were the errors white */
    real *remembered;  /* each d of the information, as the last round left it */
    real *mean_theta;  /* beta and alpha, averaged over the evidence's samples */
    /* For each unknown, the state's derivative by it, and last the state itself. Each has n sums
     * and the output. */
    real *filters, *state;
    real *inputs; /* a ring, less input_origin */
    uint32_t input_count;
} tsl_tracker;

tsl_tracker tsl_tracker_in(const void *block);

static inline uint32_t tsl_tracker_inputs(const tsl_tracker_head *head)
{
    return head->delay + (head->nb > head->n ? (uint32_t)head->nb - head->n : 1);
}

/* The rate at which the level is forgotten, over the corner. It grows with the errors' colour. */
static inline real tsl_tracker_drift(const tsl_tracker_head *head)
{
    const real colour = head->averages[TSL_DENSITY] / head->averages[TSL_POWER];
    return tsl_clamp(REAL(0.5) * colour - REAL(0.75), 0, 1);
}

/* The response's squares over the samples remembered. */
real tsl_tracker_response(const tsl_tracker *t);

/* The squares of one signal that another explains, from their products and the other's squares. */
real tsl_explained(real products, real squares);

/* The chi-square with which the input answers the errors, and that which shows feedback. A test
 * signal's next step is often known from its last, and so goes with any error of the model. Only
 * feedback goes with their jumps. */
#define TSL_TRACKER_FEEDBACK 16
static inline real tsl_tracker_answer(const tsl_tracker_head *head)
{
    return tsl_explained(head->evidence[TSL_MOVE_BY_JUMP], head->evidence[TSL_JUMP_SQUARED]);
}

/* Makes the present estimate the plant that `changed` is judged against. */
static inline void tsl_tracker_note_plant(const tsl_tracker *t)
{
    const uint32_t m = t->unknowns - 1;
    tsl_copy(t->first, t->theta + 1, m);
    tsl_copy(t->first + m, t->plant, (size_t)(t->remembered - t->plant));
}

/* Forgets the plant, but not the one that it began with: at the start, and after an overflow. */
void tsl_tracker_start_again(const tsl_tracker *t);

/* A round's work, in two halves that fall on different samples. */
void tsl_tracker_step(const tsl_tracker *t);
void tsl_tracker_judge(const tsl_tracker *t);

/* Sets `feedback` and adds to `warnings`, in a model that has its gain. */
void tsl_tracker_warn(const tsl_tracker *t, trislot_iir_model *model);

#endif
