/* The state of a least-squares run: a linear model r + J s of the residuals about a centre.
 *
 * J and steps are in scaled variables, x / unit. */
#ifndef TSL_LEAST_SQUARES_STATE_H
#define TSL_LEAST_SQUARES_STATE_H

#include "../linalg/ldl.h"
#include "../method.h"

/* What the evaluation in hand is for. */
enum {
    TSL_LSQ_START,
    TSL_LSQ_REREAD,
    TSL_LSQ_DIFFERENCE,
    TSL_LSQ_STEP
};

/* What makes a robust loss locally a sum of squares: each has the weight
 * (1 + gain) / (1 + precision r^2), and the covariance is larger by the share `excess`. All are
 * zero for plain squares. */
typedef struct {
    real gain, precision, excess;
} tsl_lsq_weights;

typedef struct {
    uint8_t phase;
    uint8_t column;      /* of J, that is being differenced */
    uint8_t attempts;    /* at that column */
    uint8_t was_flat;    /* the last of them changed no residual */
    uint8_t age;         /* the steps that have changed the model since J was differenced */
    uint8_t failures;    /* poor steps in a row */
    uint8_t settling;    /* steps in a row that had nothing to gain. J is a mean over one more */
    uint8_t is_damped;   /* the trust region has cut the step in hand short */
    uint8_t is_singular; /* rounding has, since J' J is singular to this precision */
    uint8_t is_hemmed;   /* the radius is what a failure from a fresh J left */
    uint8_t is_noisy;    /* two readings of one point have differed */
    uint8_t is_blurred;  /* J's noise is too much for good standard errors */
    uint8_t leads;       /* the elite comes from this descent */
    uint8_t has_errors;  /* and `errors` hold for it */
    uint8_t narrowings;  /* of differences, in this descent. After one, the spacings stay */
    uint8_t faults;      /* until a value is finite: a digest of which residuals are not */

    real value;  /* at the centre */
    real radius; /* of the trust region */
    real length; /* of the step in hand */
    real gain;   /* that the model predicts for it */
    /* These four are norms of the residuals' errors. */
    real scatter;    /* from two readings of the centre */
    real floor;      /* of errors that repeat, such as quantisation */
    real roughness;  /* what the differences in hand say of those */
    real noise;      /* all of them, with rounding */
    real resolution; /* the least change of the value that counts */
    tsl_lsq_weights weights, told_weights;
    real vectors[];
} tsl_lsq_state;
TSL_STORED_SIZE(tsl_lsq_state, 15, 16);

/* Where each part of the state lies. */
typedef struct {
    const trislot_run *run;
    tsl_lsq_state *state;
    uint32_t n, m;
    real count; /* m */
    real *trial;
    real *centre;
    real *unit;
    real *spacing; /* of each variable's difference */
    real *errors;  /* see errors.h */
    /* All of these but `step` last for one tell. `solution` is the last row of `factor`. */
    real *gradient, *step, *gram, *factor, *solution, *scratch;
    real *told;      /* the residuals just told, and then scratch */
    real *residuals; /* at the centre */
    real *jacobian;  /* column by column */
} tsl_lsq;

void tsl_lsq_view(const trislot_run *run, tsl_lsq *lsq);

static inline real *tsl_lsq_column(const tsl_lsq *lsq, uint32_t j)
{
    return lsq->jacobian + (size_t)j * lsq->m;
}

/* The first residual told, from k on, whose square is not finite, or m. */
uint32_t tsl_lsq_next_fault(const tsl_lsq *lsq, uint32_t k);

real tsl_lsq_norm(const real *vector, uint32_t count);

/* Of two numbers that are not negative, with NaN as the largest. They compare the bits, which
 * spares a chip with no FPU both time and code. */
static inline bool tsl_lsq_below(real a, real b)
{
    return tsl_bits(a) < tsl_bits(b);
}

static inline real tsl_lsq_lesser(real a, real b)
{
    return tsl_lsq_below(a, b) ? a : b;
}

static inline real tsl_lsq_greater(real a, real b)
{
    return tsl_lsq_below(a, b) ? b : a;
}

#endif
