/* SPAM: an analysis of separability sets the odds between two local searches (Caraffini et al.,
 * 2014, algorithm 3). docs/methods/spam.md says where this departs from the paper, and why. */
#include "../method.h"
#include "../operators/axis_search.h"
#include "../operators/block_mutation.h"
#include "../operators/cma.h"
#include "../operators/rosenbrock.h"

/* With finer steps, CMA-ES would learn the grid of the floats and not the function. */
#define SPAM_FINEST_STEP (4 * REAL_EPSILON)

enum {
    SPAM_FIRST_POINT,
    SPAM_ANALYSING,
    SPAM_ANALYSED,
    SPAM_PERTURBING,
    SPAM_SEARCHING
};

enum {
    SPAM_S, /* the axis search */
    SPAM_R  /* Rosenbrock's method */
};

/* Means over the pairs of variables that are not fixed. With no such pair, both are zero. */
typedef struct {
    real index;            /* equation 5: 0 is separable, 1 is not at all */
    real mean_correlation; /* the same without the rounding of figure 5 */
} spam_separability;

typedef struct {
    uint8_t phase;
    uint8_t meme;
    uint8_t improved; /* this meme has improved the elite */
    spam_separability separability;
    /* The working point x_p, and then a workspace that the analysis, S and R use in turn. */
    real rest[];
} spam_state;

typedef struct {
    tsl_axis_search search;
    real x_s[];
} spam_axis;

static const tsl_option_rule spam_options[] = {
    [TRISLOT_SPAM_ANALYSIS] = TSL_OPTION("analysis", 0.2, 0, 1),
    [TRISLOT_SPAM_PROBABILITY] = TSL_OPTION("rosenbrock_probability", -1, -1, 1),
    [TRISLOT_SPAM_SIGMA] = TSL_OPTION("sigma", 0.2, 1e-6, 1),
    [TRISLOT_SPAM_RADIUS] = TSL_OPTION("radius", 0.4, 1e-6, 1),
    [TRISLOT_SPAM_SWEEPS] = TSL_WHOLE_OPTION("sweeps", 150, 1, 65535),
    [TRISLOT_SPAM_STEP] = TSL_OPTION("step", 0.1, 1e-6, 1),
    [TRISLOT_SPAM_INHERITANCE] = TSL_OPTION("inheritance", 0.5, 0, 1),
};

static const char *const spam_details[] = {
    [TRISLOT_SPAM_INDEX] = "index",
    [TRISLOT_SPAM_MEAN_CORRELATION] = "mean_correlation",
    [TRISLOT_SPAM_AXIS_PROBABILITY] = "axis_probability",
    [TRISLOT_SPAM_ROSENBROCK_PROBABILITY] = "rosenbrock_probability",
};

static tsl_point *spam_x_p(const trislot_run *run)
{
    spam_state *state = tsl_state(run);
    return (tsl_point *)(void *)state->rest;
}

static void *spam_workspace(const trislot_run *run)
{
    return spam_x_p(run)->x + run->n;
}

static tsl_axis_slots spam_slots(const trislot_run *run)
{
    spam_axis *axis = spam_workspace(run);
    return (tsl_axis_slots){.best = spam_x_p(run), .sweep_start = axis->x_s};
}

static bool spam_analyses(const trislot_run *run)
{
    return tsl_option(run, TRISLOT_SPAM_ANALYSIS) > 0;
}

static bool spam_may_choose_r(const trislot_run *run)
{
    return tsl_option(run, TRISLOT_SPAM_PROBABILITY) != 0;
}

/* Figure 8. With no index, the odds are even. */
static real spam_chance_of_r(const trislot_run *run, real index)
{
    const real fixed = tsl_option(run, TRISLOT_SPAM_PROBABILITY);
    if (fixed >= 0) {
        return fixed;
    }
    return tsl_is_nan(index) ? REAL(0.5) : tsl_min(2 * index, 1);
}

/* The problem analysis ------------------------------------------------------------------------ */

static real spam_deviation(const tsl_cma *cma, const trislot_run *run, uint32_t i)
{
    return tsl_sqrt(tsl_cma_covariance(cma, run, i, i));
}

/* Equation 4, in n operations. A fixed variable is correlated with itself alone. */
static real spam_pearson(const tsl_cma *cma, const trislot_run *run, uint32_t i, uint32_t j,
                         real deviation_j)
{
    const real deviations = spam_deviation(cma, run, i) * deviation_j;
    const real rho = deviations > 0 ? tsl_cma_covariance(cma, run, i, j) / deviations : 0;
    return i == j ? 1 : tsl_clamp(rho, -1, 1);
}

/* Section 3.1, in n^3 / 3 multiplications. Both figures are NaN until a generation has ended. */
static spam_separability spam_separability_of(const tsl_cma *cma, const trislot_run *run)
{
    /* Figure 5, for bins of width 0.2. The last is for a correlation of exactly 1. */
    static const real rounded[] = {0, REAL(0.3), REAL(0.5), REAL(0.7), 1, 1};
    if (cma->generation == 0) {
        return (spam_separability){REAL_NAN, REAL_NAN};
    }
    spam_separability total = {0, 0};
    int32_t pairs = 0;
    for (uint32_t j = 1; j < run->n; j++) {
        /* Summed by rows, or float32 would drop the terms of a large matrix. */
        spam_separability row = {0, 0};
        const real deviation = spam_deviation(cma, run, j);
        for (uint32_t i = 0; i < j; i++) {
            if (tsl_width(run, i) > 0 && tsl_width(run, j) > 0) {
                const real rho = tsl_abs(spam_pearson(cma, run, i, j, deviation));
                row.index += rounded[(int32_t)(5 * rho)];
                row.mean_correlation += rho;
                pairs++;
            }
        }
        total.index += row.index;
        total.mean_correlation += row.mean_correlation;
    }
    const real count = (real)(pairs > 0 ? pairs : 1);
    return (spam_separability){total.index / count, total.mean_correlation / count};
}

/* It ends on the centre of what CMA-ES has learnt, which is mostly better than any sample. */
static void spam_analyse(const trislot_run *run, real value)
{
    spam_state *state = tsl_state(run);
    tsl_cma *cma = spam_workspace(run);
    const real budget = tsl_option(run, TRISLOT_SPAM_ANALYSIS) * (real)tsl_budget(run);
    const bool has_converged = !tsl_cma_step(cma, run, value) || cma->sigma < SPAM_FINEST_STEP;
    if (has_converged || (real)(tsl_gate_of(run)->evaluations + 1) >= budget) {
        state->phase = SPAM_ANALYSED;
        state->separability = spam_separability_of(cma, run);
        tsl_cma_centre(cma, run, tsl_trial(run));
    }
}

/* The optimisation ---------------------------------------------------------------------------- */

static void spam_start_meme(const trislot_run *run)
{
    spam_state *state = tsl_state(run);
    state->phase = SPAM_SEARCHING;
    state->improved = false;
    if (state->meme == SPAM_R) {
        tsl_rosenbrock_start(spam_workspace(run), run, spam_x_p(run),
                             tsl_option(run, TRISLOT_SPAM_STEP));
    } else {
        const tsl_axis_slots slots = spam_slots(run);
        tsl_axis_search_start(spam_workspace(run), run, &slots,
                              tsl_option(run, TRISLOT_SPAM_RADIUS),
                              tsl_whole_option(run, TRISLOT_SPAM_SWEEPS));
    }
}

static bool spam_step_meme(const trislot_run *run, real value)
{
    spam_state *state = tsl_state(run);
    state->improved |= tsl_improved(run);
    if (state->meme == SPAM_R) {
        return tsl_rosenbrock_step(spam_workspace(run), run, spam_x_p(run), value);
    }
    const tsl_axis_slots slots = spam_slots(run);
    return tsl_axis_search_step(spam_workspace(run), run, &slots, value);
}

/* The memetic node. Both memes are deterministic, so one that has just failed gets a new start. */
static void spam_select_meme(const trislot_run *run)
{
    spam_state *state = tsl_state(run);
    const real chance = spam_chance_of_r(run, state->separability.index);
    const uint8_t meme = tsl_random_unit(tsl_generator(run)) < chance ? SPAM_R : SPAM_S;
    const bool has_failed = state->phase == SPAM_SEARCHING && !state->improved;
    if (has_failed && meme == state->meme) {
        const real alpha_e = tsl_option(run, TRISLOT_SPAM_INHERITANCE);
        state->phase = SPAM_PERTURBING;
        tsl_mutate_block(tsl_block_mutation_of(run, alpha_e), run, tsl_elite(run)->x,
                         TSL_WHOLE_BOX);
    } else {
        state->meme = meme;
        spam_start_meme(run);
    }
}

static void spam_step(const trislot_run *run, real value)
{
    spam_state *state = tsl_state(run);
    const tsl_point *x_e = tsl_elite(run);
    tsl_point *x_p = spam_x_p(run);
    if (state->phase == SPAM_FIRST_POINT) {
        state->separability = (spam_separability){REAL_NAN, REAL_NAN};
        if (!tsl_is_finite(value)) {
            tsl_scatter(run, tsl_trial(run)); /* All that follows is local, and needs a footing. */
            return;
        }
    }

    if (state->phase == SPAM_FIRST_POINT && spam_analyses(run)) {
        state->phase = SPAM_ANALYSING;
        tsl_cma_start(spam_workspace(run), run, x_e->x, tsl_option(run, TRISLOT_SPAM_SIGMA),
                      tsl_cma_default_lambda(run->n), TSL_CMA_STANDARD);
    } else if (state->phase == SPAM_ANALYSING) {
        spam_analyse(run, value);
    } else if (state->phase == SPAM_FIRST_POINT || state->phase == SPAM_ANALYSED) {
        x_p->value = x_e->value;
        tsl_copy(x_p->x, x_e->x, run->n);
        spam_select_meme(run);
    } else if (state->phase == SPAM_PERTURBING) {
        tsl_record(run, x_p, value);
        spam_start_meme(run);
    } else if (!spam_step_meme(run, value)) {
        spam_select_meme(run);
    }
}

/* The descriptor ------------------------------------------------------------------------------ */

static size_t spam_size(const trislot_run *run)
{
    const uint32_t n = run->n;
    const real fixed = tsl_option(run, TRISLOT_SPAM_PROBABILITY);
    if (fixed > -1 && fixed < 0) {
        return 0;
    }
    const size_t for_analysis =
        spam_analyses(run) ? tsl_cma_size(n, tsl_cma_default_lambda(n), false) : 0;
    const size_t for_r = spam_may_choose_r(run) ? tsl_rosenbrock_size(n) : 0;
    size_t workspace = sizeof(spam_axis) + n * sizeof(real);
    workspace = for_analysis > workspace ? for_analysis : workspace;
    workspace = for_r > workspace ? for_r : workspace;
    return sizeof(spam_state) + (n + 1) * sizeof(real) + workspace;
}

static real spam_detail(const trislot_run *run, uint32_t key)
{
    const spam_state *state = tsl_state(run);
    spam_separability found = state->separability;
    if (state->phase == SPAM_ANALYSING) {
        if (tsl_gate_of(run)->status == TRISLOT_RUNNING) {
            return REAL_NAN;
        }
        found = spam_separability_of(spam_workspace(run), run);
    }
    const real chance = spam_chance_of_r(run, found.index);
    const real figures[] = {found.index, found.mean_correlation, 1 - chance, chance};
    return figures[key];
}

static bool spam_holds_cma(const spam_state *state)
{
    return state->phase == SPAM_ANALYSING || state->phase == SPAM_ANALYSED;
}

real trislot_spam_correlation(const trislot_run *run, uint32_t i, uint32_t j)
{
    TSL_USES_BLOCK;
    const bool is_known =
        run->method == &trislot_spam && spam_holds_cma(tsl_state(run)) && i < run->n && j < run->n;
    const tsl_cma *cma = spam_workspace(run);
    return is_known ? spam_pearson(cma, run, i, j, spam_deviation(cma, run, j)) : REAL_NAN;
}

/* The workspace has room for CMA-ES and for R only if the options use them. */
static bool spam_is_valid(const trislot_run *run)
{
    const spam_state *state = tsl_state(run);
    const tsl_axis_slots slots = spam_slots(run);
    if (spam_holds_cma(state)) {
        return spam_analyses(run) &&
               tsl_cma_is_valid(spam_workspace(run), tsl_cma_default_lambda(run->n));
    }
    if (state->meme == SPAM_R && !spam_may_choose_r(run)) {
        return false;
    }
    if (state->phase != SPAM_SEARCHING) {
        return state->phase == SPAM_FIRST_POINT || state->phase == SPAM_PERTURBING;
    }
    return state->meme == SPAM_R ? tsl_rosenbrock_is_valid(spam_workspace(run), run)
                                 : tsl_axis_search_is_valid(spam_workspace(run), run, &slots);
}

const trislot_method trislot_spam = {
    .name = "spam",
    .max_n = 10000,
    .options = spam_options,
    .option_count = TSL_COUNT(spam_options),
    .size = spam_size,
    .step = spam_step,
    .details = spam_details,
    .detail_count = TSL_COUNT(spam_details),
    .detail = spam_detail,
    .state_version = 1,
    .is_valid = spam_is_valid,
};
