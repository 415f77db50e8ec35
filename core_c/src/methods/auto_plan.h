/* auto's state, and which strategies fit beside it in the memory given, at what size. */
#ifndef TSL_AUTO_PLAN_H
#define TSL_AUTO_PLAN_H

#include "../operators/axis_search.h"
#include "../operators/cma.h"
#include "../operators/quasi_newton.h"
#include "../operators/recall.h"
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
#define AUTO_FEW_VALUES 8

#ifdef TRISLOT_NO_REGRESSION
#define AUTO_HAS_MODEL 0
#else
#define AUTO_HAS_MODEL 1
#endif

/* Whose trial is being evaluated. */
enum {
    AUTO_FIRST_POINT,
    AUTO_QUASI_NEWTON,
    AUTO_AXIS_DESCENT, /* stands in where quasi-Newton does not fit */
    AUTO_SWEEPS,
    AUTO_JUMPS,
    AUTO_CMA,
    AUTO_CMA_CENTRE,
    AUTO_MODEL,
    AUTO_FIRST_POINT_AGAIN,
    AUTO_ELITE_AGAIN, /* in the midst of a quasi-Newton descent */
    AUTO_NEW_POINT    /* since the strategies ask for known ones only */
};

enum {
    AUTO_HAS_BEGUN = 1, /* A value has been finite. */
    AUTO_IS_NOISY = 2,
    AUTO_TRUSTS_MODELS = 4, /* Under noise, the elite is a model search's centre. */
    AUTO_OWNS_ELITE = 8,    /* It is that of the search under way. */
    AUTO_WATCHES = 16,      /* The first descent may yet show noise or steps. */
    AUTO_RECALLS = 64       /* A tsl_recall comes first in `work`. Version 2 could set 32 too. */
};

typedef struct {
    real before; /* the elite's value when this turn began; under noise, its model's level */
    union {
        real radius; /* where the sweeps go on from */
        real finest; /* while it watches: the least change that a probe has made */
        real gap;    /* under noise with no model: between two readings of one point */
    } scale;
    uint32_t spent[AUTO_STRATEGIES];
    uint32_t trials_left; /* of a quasi-Newton descent or a model search */
    uint16_t lambda;      /* of the last CMA-ES */
    uint8_t stage;
    uint8_t strategy;
    uint8_t leader;          /* the last strategy to have paid */
    uint8_t narrowings_left; /* under noise, of the first CMA-ES */
    uint8_t flags;           /* Version 1 left this byte and the next zero. */
    uint8_t flat_probes;     /* of this gradient, that changed nothing */
    real work[];             /* the state of the operator under way */
} auto_state;
TSL_STORED_SIZE(auto_state, 2, 24);

TSL_ONE_COPY static uint32_t auto_budget(const trislot_run *run)
{
    return tsl_budget(run);
}

/* The bytes that the cap leaves for `work`, less `taken`. */
TSL_ONE_COPY static size_t auto_room(const trislot_run *run, size_t taken)
{
    const size_t cap = run->memory ? run->memory : TRISLOT_AUTO_MEMORY;
    taken += tsl_size_around_method(run) + sizeof(auto_state);
    return cap > taken ? cap - taken : 0;
}

/* How many items of `each` bytes fit in `work` beside `taken` bytes, up to `most`. */
TSL_ONE_COPY static uint32_t auto_fitting(const trislot_run *run, size_t taken, size_t each,
                                          uint32_t most)
{
    const size_t count = auto_room(run, taken) / each;
    return count < most ? (uint32_t)count : most;
}

/* Below, `kept` is the bytes of the recall, which outlives the turns. */

/* Zero without quasi-Newton, whose finite differences would measure nothing but noise. */
static uint32_t auto_pairs(const trislot_run *run, size_t kept)
{
    const size_t fixed = tsl_quasi_newton_size(run->n, 0);
    const size_t each = tsl_quasi_newton_size(run->n, 1) - fixed;
    return run->noise ? 0 : auto_fitting(run, kept + fixed, each, TSL_QUASI_NEWTON_MAX_PAIRS);
}

/* Zero without CMA-ES of that form. With no other strategy, the least of it stays whatever the
 * cap, so that the refusal says how much memory it needs. */
static uint32_t auto_max_lambda(const trislot_run *run, size_t kept, bool is_diagonal)
{
    if ((!is_diagonal && run->n > AUTO_MAX_MATRIX_N) || !tsl_whole_option(run, AUTO_EVOLUTION)) {
        return 0;
    }
    const size_t fixed = tsl_cma_size(run->n, 0, is_diagonal);
    const uint32_t most = auto_fitting(run, kept + fixed, sizeof(real), AUTO_MAX_LAMBDA);
    if (most >= AUTO_MIN_LAMBDA) {
        return most;
    }
    const bool is_alone = !tsl_whole_option(run, AUTO_DESCENT) && !tsl_whole_option(run, AUTO_AXES);
    return is_alone && is_diagonal ? AUTO_MIN_LAMBDA : 0;
}

/* The recall takes up to half of what the least CMA-ES leaves, so that fits with it or without. */
static uint32_t auto_recall_capacity(const trislot_run *run)
{
    if (!run->integrality || run->noise) {
        return 0;
    }
    const size_t taken = tsl_cma_size(run->n, AUTO_MIN_LAMBDA, true) + sizeof(tsl_recall);
    const uint32_t wanted = tsl_lesser(auto_budget(run), TSL_RECALL_MOST);
    return 2 * auto_fitting(run, taken, 4 * (sizeof(real) + sizeof(uint32_t)), (wanted + 1) / 2);
}

TSL_ONE_COPY static tsl_constraints auto_constraints(const trislot_run *run)
{
    const trislot_layer *fence = tsl_layer(run, TSL_PART_KEEP_FEASIBLE);
    const trislot_layer *layer = fence ? fence : tsl_layer(run, TSL_PART_CONSTRAINTS);
    return (tsl_constraints){layer ? layer->kind->search : NULL, tsl_constraints_count(run)};
}

/* Zero without the model search. A switch, or a variable with few values, is no quadratic's. */
static uint32_t auto_points(const trislot_run *run)
{
    if (!AUTO_HAS_MODEL || !tsl_whole_option(run, TRISLOT_AUTO_REGRESSION)) {
        return 0;
    }
    const uint32_t points =
        tsl_model_search_capacity(run->n, tsl_constraints_count(run), auto_room(run, 0));
    for (uint32_t i = 0; points && run->integrality && i < run->n; i++) {
        if (run->integrality[i] && tsl_is_within(tsl_width(run, i), 1, AUTO_FEW_VALUES - 1)) {
            return 0;
        }
    }
    return points;
}

static inline trislot_error auto_check_model(const trislot_run *run, uint32_t *needed)
{
    const uint32_t count = tsl_constraints_count(run);
    if (!AUTO_HAS_MODEL || !tsl_whole_option(run, TRISLOT_AUTO_REGRESSION) || run->integrality ||
        !tsl_model_search_capacity(run->n, count, SIZE_MAX)) {
        return TRISLOT_ERROR_KEEP_FEASIBLE_MODEL;
    }
    *needed = (uint32_t)(tsl_size_around_method(run) + sizeof(auto_state) +
                         tsl_model_search_size(run->n, count, TSL_MODEL_LEAST_POINTS(run->n)));
    return auto_points(run) ? TRISLOT_OK : TRISLOT_ERROR_KEEP_FEASIBLE_MEMORY;
}

/* Under noise CMA-ES runs alone where it fits, since no other averages over its samples. The axes
 * stay for integers, which its steps can be too short to change. */
static bool auto_uses(const trislot_run *run, uint32_t strategy, bool is_noisy)
{
    const bool has_cma = auto_max_lambda(run, 0, true) > 0;
    if (strategy == AUTO_EVOLUTION) {
        return has_cma;
    }
    const bool is_for_integers = strategy == AUTO_AXES && run->integrality;
    return tsl_whole_option(run, strategy) && (!is_noisy || !has_cma || is_for_integers);
}

static inline size_t auto_larger(size_t size, bool is_used, size_t other)
{
    return is_used && other > size ? other : size;
}

static size_t auto_work_size(const trislot_run *run, size_t kept)
{
    const uint32_t pairs = auto_pairs(run, kept);
    size_t work = sizeof(tsl_axis_search) + (run->n + 1) * sizeof(real); /* The jumps need less. */
    work = auto_larger(work, pairs, tsl_quasi_newton_size(run->n, pairs));
    for (int is_diagonal = 0; is_diagonal < 2; is_diagonal++) {
        const uint32_t lambda = auto_max_lambda(run, kept, is_diagonal);
        work = auto_larger(work, lambda, tsl_cma_size(run->n, lambda, is_diagonal));
    }
    return kept + work;
}

/* A turn from a checkpoint of version 1 has no recall beside it, and may fill the block. */
static size_t auto_size(const trislot_run *run)
{
    if (!auto_max_lambda(run, 0, true) && !tsl_whole_option(run, AUTO_DESCENT) &&
        !tsl_whole_option(run, AUTO_AXES)) {
        return 0;
    }
    const size_t kept = tsl_recall_size(auto_recall_capacity(run));
    const uint32_t points = auto_points(run);
    size_t work = auto_work_size(run, 0);
    if (kept) {
        work = auto_larger(work, true, auto_work_size(run, kept));
    }
    if (points) {
        work = auto_larger(work, true,
                           tsl_model_search_size(run->n, tsl_constraints_count(run), points));
    }
    return sizeof(auto_state) + work;
}

#endif
