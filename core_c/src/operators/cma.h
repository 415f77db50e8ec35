/* CMA-ES (Hansen, 2016) with active weights, in half of one matrix.
 *
 * A sample is x = m + sigma W A z, for standard normal z, the widths W and a lower triangular A.
 * Three choices save memory, and docs/methods.md says more:
 * - a generation's z are drawn again from a seed, so a sample costs one real and not n;
 * - one path serves the step size and the rank-one update (Beyer and Sendhoff, 2017);
 * - A is multiplied by matrix exponentials (Krause and Glasmachers, 2015), so A A' stays positive
 *   definite whatever the rounding.
 * A step costs n^2, and the last step of a generation lambda n^2. With a diagonal A (Ros and
 * Hansen, 2008) each n^2 becomes n, in time and in memory.
 */
#ifndef TSL_CMA_H
#define TSL_CMA_H

#include "../search.h"

#define TSL_CMA_MAX_LAMBDA 4096

typedef struct {
    real sigma;           /* the largest step, roughly, as a share of the width */
    real best;            /* the least value since the start */
    real generation_best; /* of the last whole generation */
    real spread;          /* from that to its median; +inf if unknown */
    uint32_t seed;        /* of this generation */
    uint16_t lambda;
    uint16_t sample;     /* 0 just after a generation has ended */
    uint16_t generation; /* stops counting at its largest value, as `stalled` does */
    uint8_t is_diagonal;
    uint8_t is_thrifty; /* Its z are tsl_random_bell's, and its update of A is cheaper. */
    uint16_t stalled;   /* generations since `best` fell */
    uint16_t mu;        /* the parents: lambda / 2, or as few as 1 if lowered after the start */
    real vectors[];     /* m, the path, z, A by columns, and a value for each sample */
} tsl_cma;
TSL_STORED_SIZE(tsl_cma, 4, 16);

typedef enum {
    TSL_CMA_STANDARD,
    TSL_CMA_THRIFTY, /* about half the work */
    TSL_CMA_DIAGONAL /* thrifty, with a diagonal A */
} tsl_cma_form;

/* The bytes of the state, vectors included. */
static inline size_t tsl_cma_size(uint32_t n, uint32_t lambda, bool is_diagonal)
{
    const size_t factor = is_diagonal ? n : (size_t)n * (n + 1) / 2;
    return sizeof(tsl_cma) + (3 * (size_t)n + factor + lambda) * sizeof(real);
}

/* 4 + floor(3 ln n). */
uint32_t tsl_cma_default_lambda(uint32_t n);

/* Starts about `centre`, which may be the trial, with 4 to TSL_CMA_MAX_LAMBDA samples. */
void tsl_cma_start(tsl_cma *cma, const trislot_run *run, const real *centre, real sigma,
                   uint32_t lambda, tsl_cma_form form);

/* It finishes when rounding hides its steps or the differences between its values. `stalled` and
 * `spread` let a method give up sooner. */
bool tsl_cma_step(tsl_cma *cma, const trislot_run *run, real value);

/* Writes the pending trial again, after other operators have had the run or after it finished. */
void tsl_cma_resume(tsl_cma *cma, const trislot_run *run);

bool tsl_cma_is_valid(const tsl_cma *cma, uint32_t max_lambda);

/* The distribution's centre, inside the box. */
void tsl_cma_centre(const tsl_cma *cma, const trislot_run *run, real *x);

/* Entry (i, j) of a triangular A A', in n operations. It is zero for a fixed variable. */
real tsl_cma_covariance(const tsl_cma *cma, const trislot_run *run, uint32_t i, uint32_t j);

#endif
