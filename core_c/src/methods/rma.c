/* RMA-LSCh-CMA: a genetic algorithm and chains of CMA-ES take turns (Lacroix et al., 2014,
 * algorithm 1 and section 3). docs/methods/rma.md says where this departs from the paper, and why.
 */
#include "../operators/cma.h"
#include "../operators/genetic.h"
#include "../run/run.h"

#define RMA_MIN_POPULATION 4
#define RMA_MAX_BYTES 0x40000000U
/* A gain below this share of the value is put down to rounding. */
#define RMA_ROUNDING (8 * REAL_EPSILON)

enum {
    RMA_FIRST_POINT,
    RMA_EVOLVING,
    RMA_REFINING
};

typedef struct {
    uint32_t members, chains, lambda;
} rma_layout;

typedef struct {
    rma_layout layout;
    uint32_t phase;
    uint32_t divisions;
    uint32_t restarts;
    uint32_t c_ls;        /* the member being refined */
    uint32_t trials_left; /* in its turn */
    real value_before;    /* its turn */
    tsl_genetic genetic;
    real rest[]; /* the members, their tags, and the chains' states */
} rma_state;
TSL_STORED_SIZE(rma_state, 5, 32);

static const tsl_option_rule rma_options[] = {
    [TRISLOT_RMA_POPULATION] = TSL_WHOLE_OPTION("population", 40, RMA_MIN_POPULATION, 10000),
    [TRISLOT_RMA_CHAINS] = TSL_WHOLE_OPTION("chains", 10000, 1, 10000),
    [TRISLOT_RMA_INTENSITY] = TSL_WHOLE_OPTION("intensity", 950, 1, 1e7),
    [TRISLOT_RMA_LOCAL_SHARE] = TSL_OPTION("local_share", 0.6, 0.01, 1),
    [TRISLOT_RMA_DIVISIONS] = TSL_WHOLE_OPTION("divisions", 6, 0, TSL_MAX_DIVISIONS),
    [TRISLOT_RMA_UPDATES] = TSL_WHOLE_OPTION("updates", 2, 0, 100),
    [TRISLOT_RMA_MULTIPLIER] = TSL_OPTION("multiplier", 4, 1, 100),
    [TRISLOT_RMA_ALPHA] = TSL_OPTION("alpha", 0.6, 0, 2),
    [TRISLOT_RMA_MUTATION] = TSL_OPTION("mutation", 0.125, 0, 1),
    [TRISLOT_RMA_MATES] = TSL_WHOLE_OPTION("mates", 3, 1, TSL_MAX_MATES),
    [TRISLOT_RMA_SAMPLES] = TSL_OPTION("samples", 8, 0, 100),
    [TRISLOT_RMA_SELECTION] = TSL_WHOLE_OPTION("selection", 4, 2, 100),
    [TRISLOT_RMA_MIN_GAIN] = TSL_OPTION("min_gain", 0, 0, 1e37),
};

static const char *const rma_details[] = {
    [TRISLOT_RMA_MEMBERS] = "population",
    [TRISLOT_RMA_STORED_CHAINS] = "chains",
    [TRISLOT_RMA_GRID] = "divisions",
    [TRISLOT_RMA_RESTARTS] = "restarts",
};

/* The block ----------------------------------------------------------------------------------- */

static size_t rma_member_size(const trislot_run *run)
{
    return tsl_population_reals(run, 1) * sizeof(real) + sizeof(tsl_tag);
}

static uint32_t rma_fitted(size_t room, size_t size, uint32_t least, uint32_t most)
{
    return tsl_greater(tsl_lesser((uint32_t)room / (uint32_t)size, most), least);
}

/* Under a cap, the members get what one chain leaves, and further chains get the rest. */
static rma_layout rma_plan(const trislot_run *run)
{
    const real samples = tsl_option(run, TRISLOT_RMA_SAMPLES) * tsl_log((real)(int32_t)run->n);
    const uint32_t lambda = 4 + (uint32_t)(int32_t)samples;
    const size_t chain = tsl_cma_size(run->n, lambda, false);
    const size_t cap = run->memory && run->memory < RMA_MAX_BYTES ? run->memory : RMA_MAX_BYTES;
    const size_t taken = tsl_size_around_method(run) + sizeof(rma_state) + chain;

    size_t room = cap > taken ? cap - taken : 0;
    const uint32_t members = rma_fitted(room, rma_member_size(run), RMA_MIN_POPULATION,
                                        tsl_whole_option(run, TRISLOT_RMA_POPULATION));
    room = room > members * rma_member_size(run) ? room - members * rma_member_size(run) : 0;
    const uint32_t wanted = tsl_whole_option(run, TRISLOT_RMA_CHAINS);
    const uint32_t chains = rma_fitted(room + chain, chain, 1, wanted < members ? wanted : members);
    return (rma_layout){members, chains, lambda};
}

static tsl_regions rma_regions(const trislot_run *run)
{
    rma_state *state = tsl_state(run);
    const uint32_t members = state->layout.members;
    return (tsl_regions){{state->rest, members},
                         (tsl_tag *)(void *)(state->rest + tsl_population_reals(run, members)),
                         state->divisions};
}

static tsl_cma *rma_chain(const trislot_run *run, const tsl_regions *regions, uint32_t k)
{
    const rma_state *state = tsl_state(run);
    uint8_t *chains = (uint8_t *)(regions->tags + state->layout.members);
    return (void *)(chains +
                    regions->tags[k].chain * tsl_cma_size(run->n, state->layout.lambda, false));
}

/* The genetic algorithm's turn ---------------------------------------------------------------- */

/* Section 3.4. */
static uint32_t rma_divisions_now(const trislot_run *run)
{
    const uint32_t period =
        (tsl_budget(run) - 1) / (tsl_whole_option(run, TRISLOT_RMA_UPDATES) + 1);
    real divisions = tsl_option(run, TRISLOT_RMA_DIVISIONS);
    for (uint32_t updates = tsl_gate_of(run)->evaluations / (period + 1); updates > 0; updates--) {
        divisions = tsl_min(divisions * tsl_option(run, TRISLOT_RMA_MULTIPLIER), TSL_MAX_DIVISIONS);
    }
    return (uint32_t)(int32_t)tsl_round(divisions);
}

static void rma_start_evolving(const trislot_run *run)
{
    rma_state *state = tsl_state(run);
    state->phase = RMA_EVOLVING;
    state->divisions = rma_divisions_now(run);
    const tsl_regions regions = rma_regions(run);
    const real r = tsl_option(run, TRISLOT_RMA_LOCAL_SHARE);
    const real n_frec = tsl_max(tsl_round(tsl_option(run, TRISLOT_RMA_INTENSITY) * (1 - r) / r), 1);
    state->genetic.breeding.alpha = tsl_option(run, TRISLOT_RMA_ALPHA);
    state->genetic.breeding.mutation = tsl_option(run, TRISLOT_RMA_MUTATION);
    state->genetic.breeding.mates = tsl_whole_option(run, TRISLOT_RMA_MATES);
    state->genetic.offspring_left = (uint32_t)(int32_t)n_frec;
    tsl_genetic_start(&state->genetic, run, &regions);
}

static void rma_restart(const trislot_run *run, const tsl_regions *regions)
{
    rma_state *state = tsl_state(run);
    const uint32_t best = tsl_best_member(run, &regions->population);
    for (uint32_t k = 0; k < regions->population.size; k++) {
        regions->tags[k].standing = k == best ? TSL_OPTIMISED : TSL_VACANT;
    }
    state->restarts++;
    rma_start_evolving(run);
}

/* CMA-ES's turn ------------------------------------------------------------------------------- */

static real rma_value(const trislot_run *run, const tsl_regions *regions, uint32_t k)
{
    return tsl_member(run, &regions->population, k)->value;
}

/* The best member that is not optimised, or the population's size. */
static uint32_t rma_most_promising(const trislot_run *run, const tsl_regions *regions)
{
    const uint32_t size = regions->population.size;
    uint32_t best = size;
    for (uint32_t k = 0; k < size; k++) {
        if (regions->tags[k].standing != TSL_OPTIMISED &&
            (best == size || rma_value(run, regions, k) < rma_value(run, regions, best))) {
            best = k;
        }
    }
    return best;
}

/* Each member holds one ticket, and those below the number of chains stand for a stored state.
 * Member c gets one that is not in use, or else that of the worst member with a chain. */
static void rma_claim_chain(const trislot_run *run, const tsl_regions *regions, uint32_t c)
{
    const rma_state *state = tsl_state(run);
    tsl_tag *tags = regions->tags;
    uint32_t donor = c;
    for (uint32_t k = 0; k < regions->population.size; k++) {
        if (tags[k].chain >= state->layout.chains) {
            continue;
        }
        if (tags[k].standing != TSL_CHAINED) {
            donor = k;
            break;
        }
        if (donor == c || rma_value(run, regions, k) > rma_value(run, regions, donor)) {
            donor = k;
        }
    }
    const uint16_t ticket = tags[donor].chain;
    tags[donor].chain = tags[c].chain;
    tags[donor].standing = tags[donor].standing == TSL_CHAINED ? TSL_FRESH : tags[donor].standing;
    tags[c].chain = ticket;
    tags[c].standing = TSL_CHAINED;
}

/* Half a region, or with no regions half the way to the nearest member. */
static real rma_first_sigma(const trislot_run *run, const tsl_regions *regions, uint32_t c)
{
    const tsl_population *population = &regions->population;
    if (regions->divisions > 0) {
        return REAL(0.5) / (real)(int32_t)regions->divisions;
    }
    real nearest = 1;
    for (uint32_t k = 0; k < population->size; k++) {
        const real separation = tsl_separation(run, tsl_member(run, population, c)->x,
                                               tsl_member(run, population, k)->x);
        nearest = separation > 0 ? tsl_min(separation, nearest) : nearest;
    }
    return REAL(0.5) * tsl_sqrt(nearest);
}

static void rma_start_refining(const trislot_run *run, const tsl_regions *regions, uint32_t c)
{
    rma_state *state = tsl_state(run);
    const tsl_point *c_ls = tsl_member(run, &regions->population, c);
    state->phase = RMA_REFINING;
    state->c_ls = c;
    state->trials_left = tsl_whole_option(run, TRISLOT_RMA_INTENSITY);
    state->value_before = c_ls->value;
    if (regions->tags[c].standing == TSL_CHAINED) {
        tsl_cma_resume(rma_chain(run, regions, c), run);
    } else {
        rma_claim_chain(run, regions, c);
        tsl_cma *cma = rma_chain(run, regions, c);
        const uint32_t lambda = state->layout.lambda;
        const uint32_t mu = lambda / tsl_whole_option(run, TRISLOT_RMA_SELECTION);
        tsl_cma_start(cma, run, c_ls->x, rma_first_sigma(run, regions, c), lambda,
                      TSL_CMA_STANDARD);
        cma->mu = (uint16_t)(mu > 0 ? mu : 1);
    }
}

/* Section 3.3: of two members in one region, the worse makes way for a random point. */
static void rma_settle(const trislot_run *run, const tsl_regions *regions, uint32_t c)
{
    const real *x = tsl_member(run, &regions->population, c)->x;
    const uint32_t other = tsl_occupant(run, regions, tsl_region_of(run, regions, x), c);
    if (other < regions->population.size) {
        const bool wins = rma_value(run, regions, c) < rma_value(run, regions, other);
        regions->tags[wins ? other : c].standing = TSL_VACANT;
    }
}

static bool rma_refine(const trislot_run *run, const tsl_regions *regions, real value)
{
    rma_state *state = tsl_state(run);
    const uint32_t c = state->c_ls;
    tsl_point *c_ls = tsl_member(run, &regions->population, c);
    if (value < c_ls->value) {
        tsl_record(run, c_ls, value);
    }
    const bool can_go_on = tsl_cma_step(rma_chain(run, regions, c), run, value);
    if (can_go_on && --state->trials_left > 0) {
        return true;
    }
    const real delta = tsl_option(run, TRISLOT_RMA_MIN_GAIN) + RMA_ROUNDING * tsl_abs(c_ls->value);
    const bool has_gained = c_ls->value + delta < state->value_before;
    regions->tags[c].standing = can_go_on && has_gained ? TSL_CHAINED : TSL_OPTIMISED;
    rma_settle(run, regions, c);
    return false;
}

/* The method ---------------------------------------------------------------------------------- */

static void rma_begin(const trislot_run *run, real value)
{
    rma_state *state = tsl_state(run);
    state->layout = rma_plan(run);
    const tsl_regions regions = rma_regions(run);
    for (uint32_t k = 0; k < regions.population.size; k++) {
        regions.tags[k].chain = (uint16_t)k;
    }
    tsl_admit(run, &regions, 0, value);
    rma_start_evolving(run);
}

static void rma_step(const trislot_run *run, real value)
{
    rma_state *state = tsl_state(run);
    const tsl_regions regions = rma_regions(run);
    if (state->phase == RMA_FIRST_POINT) {
        rma_begin(run, value);
    } else if (state->phase == RMA_REFINING) {
        if (!rma_refine(run, &regions, value)) {
            rma_start_evolving(run);
        }
    } else if (!tsl_genetic_step(&state->genetic, run, &regions, value)) {
        const uint32_t c = rma_most_promising(run, &regions);
        if (c < regions.population.size) {
            rma_start_refining(run, &regions, c);
        } else {
            rma_restart(run, &regions);
        }
    }
}

static size_t rma_size(const trislot_run *run)
{
    const rma_layout layout = rma_plan(run);
    return sizeof(rma_state) + layout.members * rma_member_size(run) +
           layout.chains * tsl_cma_size(run->n, layout.lambda, false);
}

static real rma_detail(const trislot_run *run, uint32_t key)
{
    const rma_state *state = tsl_state(run);
    const uint32_t figures[] = {state->layout.members, state->layout.chains, state->divisions,
                                state->restarts};
    return (real)figures[key];
}

static bool rma_is_valid(const trislot_run *run)
{
    const rma_state *state = tsl_state(run);
    const rma_layout plan = rma_plan(run);
    if (state->layout.members != plan.members || state->layout.chains != plan.chains ||
        state->layout.lambda != plan.lambda || state->divisions > TSL_MAX_DIVISIONS) {
        return false;
    }
    const tsl_regions regions = rma_regions(run);
    bool has_a_ticket = false;
    for (uint32_t k = 0; k < plan.members; k++) {
        const bool is_stored = regions.tags[k].chain < plan.chains;
        has_a_ticket |= is_stored;
        if (regions.tags[k].standing == TSL_CHAINED &&
            !(is_stored && tsl_cma_is_valid(rma_chain(run, &regions, k), plan.lambda))) {
            return false;
        }
    }
    const bool is_refining = state->phase == RMA_REFINING && state->c_ls < plan.members &&
                             regions.tags[state->c_ls].standing == TSL_CHAINED;
    return has_a_ticket && state->genetic.breeding.mates <= TSL_MAX_MATES &&
           (state->phase == RMA_EVOLVING || is_refining);
}

const trislot_method trislot_rma = {
    .name = "rma",
    .max_n = 10000,
    .options = rma_options,
    .option_count = TSL_COUNT(rma_options),
    .size = rma_size,
    .step = rma_step,
    .details = rma_details,
    .detail_count = TSL_COUNT(rma_details),
    .detail = rma_detail,
    .state_version = 1,
    .is_valid = rma_is_valid,
};
