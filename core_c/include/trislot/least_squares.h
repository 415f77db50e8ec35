/* Nonlinear least squares inside the bounds, with standard errors. docs/least_squares.md has more.
 *
 *     static TRISLOT_BLOCK(block, TRISLOT_LSQ_SIZE(3, 50));
 *     static const trislot_option options[] = {{TRISLOT_LSQ_RESIDUALS, 50}};
 *     static const trislot_run run = {.method = &trislot_lsq, .n = 3, .options = options,
 *                                     .option_count = 1, ...};
 *
 *     if (trislot_start(&run) == TRISLOT_OK) {
 *         for (const trislot_real *x; (x = trislot_ask(&run));) {
 *             fill(trislot_lsq_residuals(&run), x);
 *             trislot_tell(&run, trislot_lsq_value(&run));
 *         }
 *     }
 */
#include "../trislot.h"

#ifndef TRISLOT_LEAST_SQUARES_H
#define TRISLOT_LEAST_SQUARES_H

/* For up to 200 variables, none of them an integer. Of the layers it takes trislot_max_step alone,
 * and it needs no run.noise. Unless it restarts, a run ends as TRISLOT_CONVERGED at a minimum, or
 * as TRISLOT_STALLED short of one. It ends early as TRISLOT_NO_FINITE_VALUE if its starts keep
 * failing. */
extern const trislot_method trislot_lsq;

/* For n variables and m residuals. (n + 2) m is at most TRISLOT_LSQ_MAX_TERMS. */
#define TRISLOT_LSQ_SIZE(n, m)                                                                     \
    (sizeof(trislot_real) * ((size_t)((n) + 2) * (m) + (size_t)(n) * ((n) + 11) + 17) + 32)
#define TRISLOT_LSQ_MAX_TERMS 100000000

/* Option keys, with their defaults. */
enum {
    TRISLOT_LSQ_RESIDUALS, /* how many there are, up to 10 million. It must be given */
    TRISLOT_LSQ_ROBUST,   /* 0; 1 notes, for whoever resumes a checkpoint, that values are robust */
    TRISLOT_LSQ_RESTARTS, /* 0; 1 spends the rest of the budget on starts at random points */
    TRISLOT_LSQ_NOISE,    /* 0: a residual's error, where that repeats and so cannot be measured */
    TRISLOT_LSQ_TOL       /* 0: a step below this share of each width ends a descent */
};

/* Where to write the residuals at the point asked for. Each tell overwrites them. */
trislot_real *trislot_lsq_residuals(const trislot_run *run);

/* The value to tell for them: their sum of squares. For a reading that failed, tell NaN. */
trislot_real trislot_lsq_value(const trislot_run *run);

/* In place of that, for the whole run: a robust counterpart from Student's t likelihood, with which
 * the fit ignores spikes. */
trislot_real trislot_lsq_robust_value(const trislot_run *run);

/* While no value has been finite: the first residual that was NaN, infinite or too large to square
 * at the last point. Otherwise -1. */
int32_t trislot_lsq_failed_residual(const trislot_run *run);

/* What is to be said of variable i at the best point, with the standard error that goes with it. */
typedef enum {
    TRISLOT_LSQ_SOUND = 0,         /* finite; 0 if its bounds are equal */
    TRISLOT_LSQ_NOT_CONVERGED = 1, /* NaN */
    TRISLOT_LSQ_UNDETERMINED = 2,  /* +inf, or over a quarter of its width */
    TRISLOT_LSQ_AT_BOUND = 3,      /* NaN, and the others take it as fixed */
    TRISLOT_LSQ_NO_FREEDOM = 4,    /* NaN: there are as many residuals as variables */
    TRISLOT_LSQ_NO_VALUE = 5       /* NaN: the run has ended, and no point gave finite residuals */
} trislot_lsq_verdict;

trislot_lsq_verdict trislot_lsq_judge(const trislot_run *run, uint32_t i);
const char *trislot_lsq_message(trislot_lsq_verdict verdict);

/* For independent residuals of equal variance, which is estimated from them. */
trislot_real trislot_lsq_standard_error(const trislot_run *run, uint32_t i);

#endif
