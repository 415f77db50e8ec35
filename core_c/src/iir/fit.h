/* The state of a fit, and the layers that work on it. Each calls only those below it:
 *
 *     fit.c        the stages, and the public interface
 *     survey.c     the record's checks, centre and scale
 *     report.c     the figures and warnings
 *     search.c     the objective for a caller's optimiser
 *     plan.c       the global search: which structure to try next
 *     scan.c       the delay that suits some poles
 *     criterion.c  which of two candidates is the better model
 *     poles.c      poles to start from
 *     refine.c     the least-squares operator: from a starting point to a local minimum
 *     normal.c     the normal equations of one sweep, and the step that they give
 *     sweep.c      one run of one candidate over the record, a slice at a time
 *
 * A layer that needs a sweep starts one and returns; fit.c calls its `continue` when the sweep has
 * ended. Inside the fit both signals are centred, and scaled by powers of two to a size near 1. */
#ifndef TSL_IIR_FIT_H
#define TSL_IIR_FIT_H

#include "../random.h"
#include "../filter/polynomial.h"
#include "../filter/record.h"

enum {
    IIR_BATCH = 16,   /* samples whose products are summed together */
    IIR_SCAN_TAPS = 4 /* delays that one sweep of a scan tries */
};

/* The closest that a pole may come to the unit circle. */
#define IIR_POLE_MARGIN REAL(1e-6)

/* Of the robust loss. Fewer resist more outliers, and waste more of clean samples. */
#define IIR_STUDENT_DEGREES 3

/* Residuals below this variance are rounding error, and count as equal. */
#define IIR_COST_FLOOR (sizeof(real) == 4 ? REAL(1e-12) : REAL(1e-22))

/* What the plant was doing before the record. The last three are for TRISLOT_IIR_OFFSET_AUTO. */
typedef enum {
    START_MOVING,
    START_AT_CENTRE,     /* at rest at the means, or at the offsets given */
    START_AT_FIRST,      /* at rest, with the input at its first value */
    START_AT_ZERO_INPUT, /* at rest, with no input */
    START_AT_ZERO        /* at rest, with no input and no output */
} tsl_start;

typedef struct {
    uint32_t delay;
    uint8_t nb, na;
    uint8_t start; /* a tsl_start */
} tsl_shape;

/* y = level + (B u + C impulse) / A. The impulse comes at sample `delay`, if the start is moving.
 */
typedef struct {
    tsl_shape shape;
    real level;
    real scale;          /* of a typical residual, outliers aside */
    real cost;           /* the loss, as a variance */
    real correlation[2]; /* of the residuals, at lags 1 and 2 */
    real rounding_loss;  /* the factor by which rounding A to float32 raised the cost */
    tsl_wide a[];        /* A, then B, then C */
} tsl_candidate;

typedef struct {
    real low, high;
    real first;
    tsl_wide sum, squares; /* of the samples less the first */
    real centre;
    real scale;
    real deviation; /* scaled */
} tsl_signal;

typedef enum {
    SWEEP_SURVEY,    /* no candidate: the ranges and means of the record */
    SWEEP_OUTPUT,    /* the response alone */
    SWEEP_LINEAR,    /* and normal equations for B, C and the level */
    SWEEP_NEWTON,    /* and for A, from the response: Gauss-Newton */
    SWEEP_STEIGLITZ, /* and for A, from the measured output: Steiglitz and McBride (1965) */
    SWEEP_WHITE      /* as SWEEP_NEWTON, with white noise in place of the input */
} tsl_sweep_kind;

/* Where each unknown lies among the columns of the normal equations. C comes first. */
typedef struct {
    uint32_t level, b, a, residual;
} tsl_columns;

typedef struct {
    tsl_wide sum, squares;
} tsl_moments;

typedef struct {
    uint8_t kind;
    bool transient_alive;
    uint32_t next, end;
    uint32_t first_scored; /* batches that start before it only run the lattices */
    uint32_t count;        /* of the samples scored */
    tsl_columns columns;
    real input_offset;
    tsl_wide loss;
    union {
        struct {       /* with normal equations */
            real norm; /* for the scale: the sum of weights if robust, else of clipped sizes */
            real products[3]; /* of clipped residuals, at lags 0, 1 and 2 */
            real recent[2];
        } fitting;
        struct { /* SWEEP_OUTPUT */
            real reference;
            tsl_moments measured; /* less the reference */
            tsl_moments forced;   /* the part of the response that is due to the input */
            real last_residual;
            real output_steps, residual_steps; /* sums of squared changes from sample to sample */
        } scoring;
    } sums;
} tsl_sweep;

typedef enum {
    REFINE_IDLE,
    REFINE_STEIGLITZ,
    REFINE_NEWTON,
    REFINE_LINEAR, /* the poles are held */
    REFINE_ROUNDING,
    REFINE_ROUNDED /* as REFINE_LINEAR, for the last time */
} tsl_refine_phase;

typedef struct {
    uint8_t phase;
    uint8_t steps;
    uint8_t stable_roundings;
    uint32_t deadline; /* the evaluation by which it must have passed the bar */
    real bar;          /* the cost to beat */
    real previous;     /* the last cost; while rounding, the least error so far */
    real reach;        /* the trust region of the poles' step; while rounding, the contraction */
} tsl_refinement;

typedef struct {
    uint8_t move;    /* the one being tried */
    uint8_t repeats; /* of it, so far */
    uint8_t idle;    /* moves since the last real gain */
    uint8_t agreed;  /* restarts that came back to the best candidate */
    uint8_t gains;
    bool scanning;
    bool looked_afresh;
    bool pruning;            /* the model has stopped growing */
    bool structure_is_final; /* only the start may still change */
    bool motion_refused;     /* a start from rest has won at a higher cost */
    uint32_t scan_delay;     /* the best so far */
    real scan_score;
    real scanned_at; /* the best candidate's cost at the last scan */
} tsl_plan;

typedef struct {
    uint32_t magic;
    uint8_t stage;
    uint8_t status; /* an error, once one is met */
    uint8_t loss, offset;
    bool choose_nb, choose_na, choose_delay;
    bool external_search;
    bool hold_poles;
    uint8_t nb, na; /* given, or the most to choose */
    uint8_t warnings;
    uint8_t progress;
    uint32_t delay;       /* given, or the most to choose */
    uint32_t length;      /* of the record */
    uint32_t fitted;      /* samples, from the first */
    uint32_t window;      /* samples in use, from the first: fewer than `fitted` in a long record */
    uint32_t input_opens; /* the sample at which the input's range last doubled */
    uint32_t input_ends;  /* the last at which the input changed */
    uint32_t max_evals, evaluations;
    real lead_in, fit, validation_fit;
    tsl_signal u, y;
    tsl_random random;
    tsl_sweep sweep;
    tsl_refinement refinement;
    tsl_plan plan;
} tsl_fit;

/* The rest of the block. It is worked out at each call, since the block may have moved. */
typedef struct {
    tsl_fit *fit;
    const trislot_iir_record *record;
    tsl_candidate *trial; /* being swept */
    tsl_candidate *kept;  /* the best of this refinement */
    tsl_candidate *best;  /* the best of all */
    real *normal;         /* a packed lower triangle, with the residual's row last */
    real *kept_normal;
    real *lattice; /* the trial's rotations, taps and signals */
    real *work;    /* a batch of columns in a sweep; between sweeps, the next three */
    real *factor;
    real *step;
    tsl_wide *scratch; /* room for A, B and C */
} tsl_parts;

static inline uint32_t tsl_lesser(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

static inline uint32_t tsl_stages(tsl_shape shape)
{
    return TSL_IIR_LARGER(shape.na, shape.nb - 1U);
}

static inline uint32_t tsl_transient_length(tsl_shape shape)
{
    return shape.start == START_MOVING ? tsl_stages(shape) : 0;
}

static inline uint32_t tsl_coefficient_count(tsl_shape shape)
{
    return shape.na + 1U + shape.nb + tsl_transient_length(shape);
}

static inline bool tsl_level_is_free(const tsl_fit *fit, tsl_shape shape)
{
    return fit->offset == TRISLOT_IIR_OFFSET_AUTO && shape.start != START_AT_CENTRE &&
           shape.start != START_AT_ZERO;
}

static inline bool tsl_shape_fits_record(const tsl_fit *fit, tsl_shape shape)
{
    const uint32_t unknowns = tsl_coefficient_count(shape) - 1 + tsl_level_is_free(fit, shape);
    return shape.delay + 3 * unknowns <= fit->window;
}

static inline real tsl_fixed_level(const tsl_fit *fit, tsl_shape shape)
{
    return shape.start == START_AT_ZERO ? -fit->y.centre * fit->y.scale : 0;
}

static inline uint32_t tsl_total_order(tsl_shape shape)
{
    return (uint32_t)shape.nb + shape.na;
}

static inline bool tsl_same_structure(tsl_shape a, tsl_shape b)
{
    return a.nb == b.nb && a.na == b.na && a.delay == b.delay;
}

static inline bool tsl_rounding_hurts(const tsl_candidate *candidate)
{
    return candidate->rounding_loss > REAL(1.25);
}

static inline tsl_wide *tsl_numerator(tsl_candidate *candidate)
{
    return candidate->a + candidate->shape.na + 1;
}

static inline tsl_wide *tsl_transient(tsl_candidate *candidate)
{
    return tsl_numerator(candidate) + candidate->shape.nb;
}

static inline void tsl_candidate_copy(tsl_candidate *to, const tsl_candidate *from)
{
    *to = *from;
    tsl_wide_copy(to->a, from->a, tsl_coefficient_count(from->shape));
}

static inline real tsl_input_offset(const tsl_fit *fit, tsl_shape shape)
{
    if (shape.start <= START_AT_CENTRE) {
        return fit->u.centre;
    }
    return shape.start == START_AT_FIRST ? fit->u.first : 0;
}

static inline real tsl_scaled_output(const tsl_parts *parts, uint32_t k)
{
    const tsl_signal *y = &parts->fit->y;
    return (tsl_sample(parts->record->y, parts->record->y_format, k) - y->centre) * y->scale;
}

static inline bool tsl_is_choosing(const tsl_fit *fit)
{
    return fit->choose_nb || fit->choose_na || fit->choose_delay;
}

static inline bool tsl_budget_is_spent(const tsl_fit *fit)
{
    return !fit->external_search && fit->max_evals != 0 && fit->evaluations >= fit->max_evals;
}

/* Spikes swell the mean absolute error, and shrink every relative change in it by this factor. */
static inline real tsl_sensitivity(const tsl_fit *fit, const tsl_candidate *candidate)
{
    return fit->loss == TRISLOT_IIR_MAE ? tsl_min(candidate->scale / tsl_sqrt(candidate->cost), 1)
                                        : 1;
}

/* How many independent samples the residuals are worth, were they a first-order process. */
static inline real tsl_effective_samples(const tsl_fit *fit, const tsl_candidate *candidate)
{
    const real correlation = tsl_clamp(candidate->correlation[0], 0, 1);
    return tsl_max((real)fit->window * (1 - correlation) / (1 + correlation), 8);
}

/* The residuals' correlation at lag 2, beyond what lag 1 explains. */
static inline real tsl_partial_correlation(const tsl_candidate *candidate)
{
    const real squared = candidate->correlation[0] * candidate->correlation[0];
    const real partial = (candidate->correlation[1] - squared) / tsl_max(1 - squared, REAL(1e-4));
    return tsl_clamp(partial, REAL(-0.99), REAL(0.99));
}

/* sweep.c: runs the trial up to sample `end`. */
void tsl_sweep_start(const tsl_parts *parts, tsl_sweep_kind kind, uint32_t end);
void tsl_sweep_batch(const tsl_parts *parts);
/* Goes on with a SWEEP_OUTPUT up to a later sample, with fresh sums. */
void tsl_sweep_extend(const tsl_parts *parts, uint32_t end);

/* survey.c: false if a sample is not usable. */
bool tsl_survey_batch(const tsl_parts *parts);
void tsl_survey_conclude(tsl_fit *fit);

/* normal.c */
typedef struct {
    real cost;        /* once B, C and the level are at their best */
    real linear_gain; /* the share of the trial's cost that this saved */
    real pole_gain;   /* the share of `cost` that a full step of A promises */
    real scale_change;
} tsl_assessment;

/* After a sweep with normal equations: fills in the trial's figures and factors the equations. */
tsl_assessment tsl_assess(const tsl_parts *parts);
/* Factors from column `first` on, with A's columns damped by `damping` times their mean. */
void tsl_normal_factor(const tsl_parts *parts, const real *normal, uint32_t first, real damping);
/* From the factor, the step for the first `count` columns; the others' is zero. */
void tsl_normal_solve(const tsl_parts *parts, uint32_t count);
void tsl_take_step(const tsl_parts *parts, tsl_candidate *candidate);

/* refine.c: from the trial to `kept`. It gives up early on a cost that will not pass `bar`. */
void tsl_refine_start(const tsl_parts *parts, tsl_refine_phase phase, real bar);
bool tsl_refine_continue(const tsl_parts *parts); /* false once it has ended */
/* Gives the trial, whose A is in place, this shape and a zero response. */
void tsl_trial_clear(const tsl_parts *parts, tsl_shape shape);

/* criterion.c */
bool tsl_residuals_are_white(const tsl_fit *fit, const tsl_candidate *candidate);
/* Whether a mode takes more than half the record to decay. */
bool tsl_has_lingering_mode(const tsl_parts *parts, const tsl_candidate *candidate);
/* The price of a shape, in the logarithm of the cost. */
real tsl_penalty(const tsl_fit *fit, tsl_shape shape, real effective_samples);
/* A cost above which `shape` cannot replace the best. */
real tsl_bar_for(const tsl_parts *parts, tsl_shape shape);
bool tsl_is_better(const tsl_parts *parts, const tsl_candidate *rival);

/* poles.c */
typedef enum {
    SEED_ORIGIN,
    SEED_RANDOM,
    SEED_RESIDUAL /* random, but the last pair comes from the best's residuals */
} tsl_seeding;

/* Gives the trial an A of order na: the best's, cut to `inherited` stages, and new poles. */
void tsl_seed_poles(const tsl_parts *parts, uint32_t na, uint32_t inherited, tsl_seeding seeding);
/* Writes a[first..na] of the polynomial 1. */
void tsl_poles_at_origin(tsl_wide *a, uint32_t first, uint32_t na);

/* scan.c: from the shape's delay up, with the trial's A. It leaves its result in plan.scan_delay.
 */
void tsl_scan_start(const tsl_parts *parts, tsl_shape shape);
bool tsl_scan_continue(const tsl_parts *parts); /* false once it has ended */

/* plan.c: leaves its result in `best`. */
tsl_shape tsl_plan_first_shape(const tsl_fit *fit);
void tsl_plan_start(const tsl_parts *parts); /* from the shape and poles of `best` */
bool tsl_plan_continue(const tsl_parts *parts);

/* search.c: for the shape of `best`. */
uint32_t tsl_search_size(const tsl_parts *parts);
real tsl_search_cost(const tsl_parts *parts, const real *x);

/* report.c: each starts the sweep that the next reads, and the last writes the model. */
void tsl_report_start(const tsl_parts *parts);
void tsl_report_fit(const tsl_parts *parts);
void tsl_report_validation(const tsl_parts *parts);
void tsl_report_probe(const tsl_parts *parts);
void tsl_report_conclude(const tsl_parts *parts);
void tsl_report_model(const tsl_parts *parts, trislot_iir_model *model);

#endif
