/* auto's state, and which strategies fit beside it in the memory given, at what size. */
#ifndef TSL_AUTO_PLAN_H
#define TSL_AUTO_PLAN_H

#include "../operators/axis_search.h"
#include "../operators/cma.h"
#include "../operators/quasi_newton.h"
#include "../run/run.h"

enum {
    AUTO_DESCENT = TRISLOT_AUTO_DESCENT,
    AUTO_AXES = TRISLOT_AUTO_AXES,
    AUTO_EVOLUTION = TRISLOT_AUTO_EVOLUTION,
    AUTO_STRATEGIES
};

/* A whole covariance matrix costs n^2 an evaluation. Up to the first of these sizes that is always
 * worth it, and up to the second once the diagonal form has paid. */
#define AUTO_CHEAP_MATRIX_N 50
#define AUTO_MAX_MATRIX_N 200
#define AUTO_MIN_LAMBDA 6
#define AUTO_MAX_LAMBDA 512

typedef struct {
    real before; /* the elite's value when this turn began */
    real radius; /* where the sweeps go on from */
    uint32_t spent[AUTO_STRATEGIES];
    uint32_t trials_left; /* of a quasi-Newton descent */
    uint16_t lambda;      /* of the last CMA-ES */
    uint8_t stage;
    uint8_t strategy;
    uint8_t leader;          /* the last strategy to have paid */
    uint8_t narrowings_left; /* under noise, of the first CMA-ES */
    real work[];             /* the state of the operator under way */
} auto_state;
TSL_STORED_SIZE(auto_state, 2, 24);

/* How many items of `each` bytes fit in `work` beside `fixed` bytes, up to `most`. */
static inline uint32_t auto_fitting(const trislot_run *run, size_t fixed, size_t each,
                                    uint32_t most)
{
    const size_t cap = run->memory ? run->memory : TRISLOT_AUTO_MEMORY;
    const size_t taken = tsl_size_around_method(run) + sizeof(auto_state) + fixed;
    const size_t count = cap > taken ? (cap - taken) / each : 0;
    return count < most ? (uint32_t)count : most;
}

/* Zero without quasi-Newton, whose finite differences would measure nothing but noise. */
static inline uint32_t auto_pairs(const trislot_run *run)
{
    const size_t fixed = tsl_quasi_newton_size(run->n, 0);
    const size_t each = tsl_quasi_newton_size(run->n, 1) - fixed;
    return run->noise ? 0 : auto_fitting(run, fixed, each, TSL_QUASI_NEWTON_MAX_PAIRS);
}

/* Zero without CMA-ES of that form. With no other strategy, the least of it stays whatever the
 * cap, so that the refusal says how much memory it needs. */
static inline uint32_t auto_max_lambda(const trislot_run *run, bool is_diagonal)
{
    if ((!is_diagonal && run->n > AUTO_MAX_MATRIX_N) || !tsl_whole_option(run, AUTO_EVOLUTION)) {
        return 0;
    }
    const size_t fixed = is_diagonal ? tsl_cma_diagonal_size(run->n, 0) : tsl_cma_size(run->n, 0);
    const uint32_t most = auto_fitting(run, fixed, sizeof(real), AUTO_MAX_LAMBDA);
    if (most >= AUTO_MIN_LAMBDA) {
        return most;
    }
    const bool is_alone = !tsl_whole_option(run, AUTO_DESCENT) && !tsl_whole_option(run, AUTO_AXES);
    return is_alone && is_diagonal ? AUTO_MIN_LAMBDA : 0;
}

/* Under noise CMA-ES runs alone where it fits, since no other averages over its samples. The axes
 * stay for integers, which its steps can be too short to change. */
static inline bool auto_uses(const trislot_run *run, uint32_t strategy)
{
    const bool has_cma = auto_max_lambda(run, true) > 0;
    if (strategy == AUTO_EVOLUTION) {
        return has_cma;
    }
    const bool is_for_integers = strategy == AUTO_AXES && run->integrality;
    return tsl_whole_option(run, strategy) && (!run->noise || !has_cma || is_for_integers);
}

static inline size_t auto_larger(size_t size, bool is_used, size_t other)
{
    return is_used && other > size ? other : size;
}

static inline size_t auto_size(const trislot_run *run)
{
    const uint32_t n = run->n;
    const uint32_t pairs = auto_pairs(run);
    const uint32_t lambda = auto_max_lambda(run, false);
    const uint32_t diagonal_lambda = auto_max_lambda(run, true);
    if (!diagonal_lambda && !auto_uses(run, AUTO_DESCENT) && !auto_uses(run, AUTO_AXES)) {
        return 0;
    }
    size_t work = sizeof(tsl_axis_search) + (n + 1) * sizeof(real); /* The jumps need less. */
    work = auto_larger(work, pairs, tsl_quasi_newton_size(n, pairs));
    work = auto_larger(work, diagonal_lambda, tsl_cma_diagonal_size(n, diagonal_lambda));
    work = auto_larger(work, lambda, tsl_cma_size(n, lambda));
    return sizeof(auto_state) + work;
}

#endif
