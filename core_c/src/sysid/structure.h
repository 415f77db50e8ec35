/* A model structure, and a candidate: that structure with values for its parameters.
 *
 *     y = level + ramp k + sum over inputs of (B w + T impulse) / A + (C e + S impulse) / D
 *
 * w is the input, delayed, past any dead band, and summed if the plant integrates. T holds the
 * initial conditions, and S those of the noise model. With C = D, S / D is a disturbance that is
 * not random, such as hum or a steady drift. Each experiment has its own level, ramp, S and T.
 *
 * An unstable plant cannot be simulated. It is fitted as the predictor of an ARMAX model, which is
 * stable: F y[k-1] joins B w, and the plant's denominator is A - F / z. */
#ifndef TSL_SYSID_STRUCTURE_H
#define TSL_SYSID_STRUCTURE_H

#include "../linalg/wide.h"
#include "settings.h"

/* The initial conditions. The last three are for TRISLOT_IIR_OFFSET_AUTO. */
typedef enum {
    TSL_ESTIMATED,
    TSL_REST_AT_CENTRE,     /* at the means, or at the offsets given */
    TSL_REST_AT_FIRST,      /* with each input at its first value */
    TSL_REST_AT_ZERO_INPUT, /* with no input */
    TSL_REST_AT_ZERO        /* with no input and no output */
} tsl_initial;

typedef struct {
    tsl_orders path[TSL_MAX_INPUTS];
    uint8_t nc, nd;
    uint8_t initial; /* a tsl_initial */
    bool armax : 1;
    bool noise_starts : 1; /* S has nc terms, not none */
} tsl_structure;

/* The groups of parameters, in the order of the Jacobian's columns. T, B and A have one for each
 * input. Those before B repeat for each experiment. The output is linear in those before A. */
typedef enum {
    TSL_LEVEL,
    TSL_RAMP,
    TSL_S,
    TSL_T,
    TSL_B = TSL_T + TSL_MAX_INPUTS,
    TSL_F = TSL_B + TSL_MAX_INPUTS,
    TSL_A,
    TSL_DEAD_BAND = TSL_A + TSL_MAX_INPUTS,
    TSL_D,
    TSL_C,
    TSL_GROUPS
} tsl_group;

typedef struct {
    tsl_structure structure;
    bool output_error;           /* C and D are carried along, and the fit does not use them */
    bool is_process;             /* B and A follow from the figures of process.c */
    bool rounding_hurts;         /* rounding A to float32 raised the cost by a quarter */
    uint16_t at[TSL_GROUPS + 1]; /* where each group starts in theta; the last is their number */
    real cost;                   /* the loss, as a variance */
    real scale;                  /* of a typical prediction error, outliers aside */
    real correlation[2];         /* of the prediction errors, at lags 1 and 2 */
    real wander;      /* the variance of their sums over a batch, over that of white noise */
    tsl_wide theta[]; /* A, C and D lack their leading 1 */
} tsl_candidate;

static inline tsl_wide *tsl_values(tsl_candidate *candidate, uint32_t group)
{
    return candidate->theta + candidate->at[group];
}

/* A, C or D as filter/polynomial.h takes it. Term 0 belongs to another group. */
static inline tsl_wide *tsl_monic(tsl_candidate *candidate, uint32_t group)
{
    return tsl_values(candidate, group) - 1;
}

/* Over all experiments. */
static inline uint32_t tsl_count(const tsl_candidate *candidate, uint32_t group)
{
    return (uint32_t)candidate->at[group + 1] - candidate->at[group];
}

static inline uint32_t tsl_unknowns(const tsl_candidate *candidate)
{
    return candidate->at[TSL_GROUPS];
}

static inline bool tsl_has_noise_model(const tsl_candidate *candidate)
{
    return TSL_CHOOSES && candidate->at[TSL_D] < candidate->at[TSL_GROUPS];
}

static inline bool tsl_is_process(const tsl_candidate *candidate)
{
    return TSL_EXTRAS && candidate->is_process;
}

static inline bool tsl_is_armax(const tsl_structure *structure)
{
    return TSL_CHOOSES && structure->armax;
}

/* The samples at an experiment's start that answer inputs from before it, and are not fitted. */
uint32_t tsl_lead(const tsl_settings *settings, const tsl_structure *structure);

/* Makes a candidate from another, in a new structure. Each group is cut, or padded with zeros.
 * False if the block has no room for so many unknowns. */
bool tsl_candidate_inherit(const tsl_settings *settings, tsl_candidate *to,
                           const tsl_candidate *from, const tsl_structure *structure);

/* After that, for a B that begins `shift` samples later: keeps its taps at their times where it
 * can, and their sum. */
void tsl_candidate_move_taps(tsl_candidate *to, const tsl_candidate *from, uint32_t input,
                             int32_t shift);

/* p[i] += first p[i - 1] + second p[i - 2], where p[0] is taken to be 1. */
void tsl_add_earlier_terms(tsl_wide *p, uint32_t i, real first, real second);

/* Multiplies an A, C or D by 1 + first / z + second / z^2. It must end in zeros to make room. */
void tsl_candidate_add_mode(tsl_candidate *candidate, uint32_t group, real first, real second);

/* Adds to a path a lag that keeps its gain, and delays by so many samples on average. */
void tsl_candidate_add_lag(tsl_candidate *candidate, uint32_t input, uint32_t lag);

/* A group's terms and `leading`, summed: the value of its polynomial at z = 1. */
real tsl_sum_at_one(const tsl_candidate *candidate, uint32_t group, real leading);

void tsl_candidate_copy(tsl_candidate *to, const tsl_candidate *from);

void tsl_candidate_clear(tsl_candidate *candidate, uint32_t group);

/* Drops the digits that a `real` does not hold. */
void tsl_candidate_round(tsl_candidate *candidate);

/* Writes the terms after the leading 1. */
void tsl_plant_denominator(const tsl_candidate *candidate, uint32_t input, tsl_wide *a);

#endif
