/* IMMA: each cycle spreads a population far from the known optima, runs the EDA until it stalls,
 * and gives its best point to NEWUOA (Sun et al., 2013, figure 1a and algorithm 1).
 * docs/methods/imma.md says where this departs from the paper, and why. */
#include "../method.h"
#include "../operators/eda.h"
#include "../operators/newuoa.h"

#define IMMA_LEAST_POPULATION 10

enum {
    IMMA_DIVERSIFICATION,
    IMMA_EDA,
    IMMA_LOCAL_SEARCH
};

typedef struct {
    tsl_newuoa newuoa;
    tsl_eda eda;
    uint32_t cycles;
    uint32_t copied; /* alpha n */
    uint16_t filled; /* members of the new population that have a value */
    uint8_t phase;
    real best_optimum; /* the value of x*, the best of the cycles' results */
    /* The latest optima, in shares of the widths, and then the population and the EDA's ranges. The
     * first member is x_c, the cycle's best, and NEWUOA takes the space after it. */
    real memory[];
} imma_state;

static const tsl_option_rule imma_options[] = {
    [TRISLOT_IMMA_POPULATION] = TSL_WHOLE_OPTION("population", 0, 0, 10000),
    [TRISLOT_IMMA_SAMPLES] = TSL_WHOLE_OPTION("samples", 3, 1, 1000),
    [TRISLOT_IMMA_PATIENCE] = TSL_WHOLE_OPTION("patience", 5, 1, 10000),
    [TRISLOT_IMMA_TAIL] = TSL_OPTION("tail", 0.1, 0, 0.5),
    [TRISLOT_IMMA_ALPHA] = TSL_OPTION("alpha", 1, 0, 1),
    [TRISLOT_IMMA_CANDIDATES] = TSL_WHOLE_OPTION("candidates", 1000, 1, 10000),
    [TRISLOT_IMMA_OPTIMA] = TSL_WHOLE_OPTION("optima", 32, 1, 1000),
    [TRISLOT_IMMA_RADIUS] = TSL_OPTION("radius", 0.1, 1e-6, TSL_NEWUOA_MAX_RADIUS),
    [TRISLOT_IMMA_FINAL_RADIUS] = TSL_OPTION("final_radius", 1e-10, 0, TSL_NEWUOA_MAX_RADIUS),
    [TRISLOT_IMMA_EDA] = TSL_WHOLE_OPTION("eda", 1, 0, 1),
    [TRISLOT_IMMA_LOCAL_SEARCH] = TSL_WHOLE_OPTION("local_search", 1, 0, 1),
};

static uint32_t imma_population_size(const trislot_run *run)
{
    if (!tsl_whole_option(run, TRISLOT_IMMA_EDA)) {
        return 1;
    }
    const uint32_t chosen = tsl_whole_option(run, TRISLOT_IMMA_POPULATION);
    return chosen ? chosen : tsl_greater(2 * run->n, IMMA_LEAST_POPULATION);
}

/* The operators' views of the state. */
typedef struct {
    tsl_eda_setup eda;
    tsl_newuoa_slots newuoa;
} imma_parts;

static void imma_open(const trislot_run *run, imma_parts *parts)
{
    imma_state *state = tsl_state(run);
    tsl_population *population = &parts->eda.population;
    population->members =
        state->memory + (size_t)tsl_whole_option(run, TRISLOT_IMMA_OPTIMA) * run->n;
    population->size = imma_population_size(run);
    parts->eda.ranges = population->members + tsl_population_reals(run, population->size);
    parts->eda.samples = tsl_whole_option(run, TRISLOT_IMMA_SAMPLES);
    parts->eda.patience = tsl_whole_option(run, TRISLOT_IMMA_PATIENCE);
    parts->eda.copied = state->copied;
    parts->eda.tail = tsl_option(run, TRISLOT_IMMA_TAIL);

    parts->newuoa.best = tsl_member(run, population, 0);
    parts->newuoa.work = parts->newuoa.best->x + run->n;
}

/* Line 5, and section 3.4.2: the trial is the one, of a member's part of the candidates, that is
 * farthest from its nearest optimum. */
static void imma_diversify(const trislot_run *run, const imma_parts *parts)
{
    const imma_state *state = tsl_state(run);
    const uint32_t kept = tsl_lesser(state->cycles, tsl_whole_option(run, TRISLOT_IMMA_OPTIMA));
    const uint32_t each =
        tsl_whole_option(run, TRISLOT_IMMA_CANDIDATES) / parts->eda.population.size;
    real *candidate = parts->eda.ranges;
    real *trial = tsl_trial(run);
    real farthest = 0;
    for (uint32_t c = 0; c == 0 || (c < each && kept > 0); c++) {
        for (uint32_t i = 0; i < run->n; i++) {
            candidate[i] = run->lower[i] < run->upper[i] ? tsl_random_unit(tsl_generator(run)) : 0;
        }
        real nearest = REAL_MAX;
        for (uint32_t k = 0; k < kept && nearest > farthest; k++) {
            const real *optimum = state->memory + (size_t)k * run->n;
            nearest = tsl_min(nearest, tsl_squared_distance(candidate, optimum, run->n));
        }
        if (c == 0 || nearest > farthest) {
            farthest = nearest;
            tsl_copy(trial, candidate, run->n);
        }
    }
    for (uint32_t i = 0; i < run->n; i++) {
        trial[i] = tsl_nearest(run, i, run->lower[i] + trial[i] * tsl_width(run, i));
    }
}

/* Line 17, and the rule for alpha. A sample always draws at least one variable. */
static void imma_restart(const trislot_run *run, const imma_parts *parts)
{
    imma_state *state = tsl_state(run);
    const tsl_point *optimum = parts->newuoa.best;
    if (state->cycles == 0) {
        const real copied = tsl_option(run, TRISLOT_IMMA_ALPHA) * (real)(run->n - 1);
        state->copied = (uint32_t)(int32_t)tsl_round(copied);
    }
    if (state->cycles == 0 || optimum->value < state->best_optimum) {
        state->best_optimum = optimum->value;
        state->copied += state->copied + 1 < run->n;
    } else {
        state->copied -= state->copied > 0;
    }
    const size_t oldest = state->cycles++ % tsl_whole_option(run, TRISLOT_IMMA_OPTIMA);
    for (uint32_t i = 0; i < run->n; i++) {
        state->memory[oldest * run->n + i] = tsl_as_share(run, i, optimum->x[i] - run->lower[i]);
    }
    state->phase = IMMA_DIVERSIFICATION;
    state->filled = 0;
    imma_diversify(run, parts);
}

/* Line 16. */
static bool imma_start_local_search(const trislot_run *run, const imma_parts *parts)
{
    imma_state *state = tsl_state(run);
    state->phase = IMMA_LOCAL_SEARCH;
    return tsl_whole_option(run, TRISLOT_IMMA_LOCAL_SEARCH) &&
           tsl_newuoa_start(&state->newuoa, run, &parts->newuoa,
                            tsl_option(run, TRISLOT_IMMA_RADIUS),
                            tsl_option(run, TRISLOT_IMMA_FINAL_RADIUS));
}

/* Takes the value and writes the cycle's next trial. False once the cycle has ended. */
static bool imma_cycle(const trislot_run *run, const imma_parts *parts, real value)
{
    imma_state *state = tsl_state(run);
    const tsl_population *population = &parts->eda.population;
    if (state->phase == IMMA_LOCAL_SEARCH) {
        return tsl_newuoa_step(&state->newuoa, run, &parts->newuoa, value);
    }
    if (state->phase == IMMA_EDA) {
        return tsl_eda_step(&state->eda, run, &parts->eda, value) ||
               imma_start_local_search(run, parts);
    }
    tsl_record(run, tsl_member(run, population, state->filled++), value);
    if (state->filled < population->size) {
        imma_diversify(run, parts);
    } else if (population->size > 1) {
        state->phase = IMMA_EDA;
        tsl_eda_start(&state->eda, run, &parts->eda);
    } else {
        return imma_start_local_search(run, parts);
    }
    return true;
}

static void imma_step(const trislot_run *run, real value)
{
    imma_parts parts;
    imma_open(run, &parts);
    if (!imma_cycle(run, &parts, value)) {
        imma_restart(run, &parts);
    }
}

static size_t imma_size(const trislot_run *run)
{
    const uint32_t members = imma_population_size(run);
    const bool searches_locally = tsl_whole_option(run, TRISLOT_IMMA_LOCAL_SEARCH);
    if (members == 1 && !searches_locally) {
        return 0;
    }
    const size_t optima = (size_t)tsl_whole_option(run, TRISLOT_IMMA_OPTIMA) * run->n;
    const size_t eda = tsl_population_reals(run, members) + 2 * (size_t)run->n;
    const size_t local = searches_locally ? run->n + 1 + tsl_newuoa_reals(run->n) : 0;
    return sizeof(imma_state) + (optima + (eda > local ? eda : local)) * sizeof(real);
}

static const char *const imma_details[] = {
    [TRISLOT_IMMA_CYCLES] = "cycles",
    [TRISLOT_IMMA_CURRENT_ALPHA] = "alpha",
};

static real imma_detail(const trislot_run *run, uint32_t key)
{
    const imma_state *state = tsl_state(run);
    return key == TRISLOT_IMMA_CYCLES ? (real)state->cycles : (real)state->copied / (real)run->n;
}

static bool imma_is_valid(const trislot_run *run)
{
    const imma_state *state = tsl_state(run);
    imma_parts parts;
    imma_open(run, &parts);
    const tsl_population filled = {parts.eda.population.members, state->filled};
    switch (state->phase) {
    case IMMA_DIVERSIFICATION:
        return filled.size < parts.eda.population.size && tsl_population_is_inside(run, &filled);
    case IMMA_EDA:
        return parts.eda.population.size > 1 && tsl_eda_is_valid(&state->eda, run, &parts.eda);
    case IMMA_LOCAL_SEARCH:
        return tsl_whole_option(run, TRISLOT_IMMA_LOCAL_SEARCH) &&
               tsl_newuoa_is_valid(&state->newuoa, run, &parts.newuoa);
    default:
        return false;
    }
}

const trislot_method trislot_imma = {
    .name = "imma",
    .max_n = 1000,
    .options = imma_options,
    .option_count = TSL_COUNT(imma_options),
    .size = imma_size,
    .step = imma_step,
    .stays_inside = true,
    .details = imma_details,
    .detail_count = TSL_COUNT(imma_details),
    .detail = imma_detail,
    .state_version = 1,
    .is_valid = imma_is_valid,
};
