/* MOS: in each step of the budget, differential evolution and then MTS-LS1 spend their shares on
 * one population, and the better of the two gains share (LaTorre et al., 2010, algorithm 2).
 * docs/methods/mos.md says where this departs from the paper, and why. */
#include "../method.h"
#include "../operators/axis_search.h"
#include "../operators/differential_evolution.h"
#include "../operators/participation.h"

/* MTS-LS1's search range SR, as a share of the width (Tseng and Chen, 2008). */
#define MOS_FIRST_RANGE REAL(0.5)
#define MOS_RENEWED_RANGE REAL(0.4)
#define MOS_LEAST_RANGE (REAL_EPSILON / 32)

#define MOS_LEAST_PATIENCE 20  /* generations */
#define MOS_UNCHECKED_STEPS 10 /* under the authors' rules */

enum {
    MOS_DE,
    MOS_LOCAL_SEARCH
};

typedef struct {
    real de_share; /* Pi */
    tsl_merit merits[2];
    tsl_de de;
    tsl_axis_search axis;
    uint32_t failures; /* DE's trials since it last improved a member */
    uint32_t resets;
    uint16_t filled;   /* members that have a value; 0 before the first step */
    uint8_t technique; /* whose turn it is */
    real members[];    /* the local search works on the first; mos_best_parent follows them */
} mos_state;

static const tsl_option_rule mos_options[] = {
    [TRISLOT_MOS_POPULATION] = TSL_WHOLE_OPTION("population", 15, TSL_DE_MIN_POPULATION, 1000),
    [TRISLOT_MOS_WEIGHT] = TSL_OPTION("weight", 0.5, 0, 2),
    [TRISLOT_MOS_CROSSOVER] = TSL_OPTION("crossover", 0.5, 0, 1),
    [TRISLOT_MOS_STEPS] = TSL_WHOLE_OPTION("steps", 84, 1, 1e7),
    [TRISLOT_MOS_REDUCTION] = TSL_OPTION("reduction", 0.05, 0, 1),
    [TRISLOT_MOS_MIN_SHARE] = TSL_OPTION("min_share", 0.05, 0, 0.5),
    [TRISLOT_MOS_DE] = TSL_WHOLE_OPTION("de", 1, 0, 1),
    [TRISLOT_MOS_LOCAL_SEARCH] = TSL_WHOLE_OPTION("local_search", 1, 0, 1),
    [TRISLOT_MOS_RESET] = TSL_WHOLE_OPTION("reset", 1, 0, 1),
    [TRISLOT_MOS_AUTHORS_RULES] = TSL_WHOLE_OPTION("authors_rules", 0, 0, 1),
};

static bool mos_uses(const trislot_run *run, uint32_t technique)
{
    return tsl_whole_option(run, TRISLOT_MOS_DE + technique);
}

static bool mos_has_authors_rules(const trislot_run *run)
{
    return tsl_whole_option(run, TRISLOT_MOS_AUTHORS_RULES);
}

static tsl_population mos_population(const trislot_run *run)
{
    mos_state *state = tsl_state(run);
    return (tsl_population){state->members, tsl_whole_option(run, TRISLOT_MOS_POPULATION)};
}

/* The value that DE's trial must beat to earn merit, or NULL if that is its target's. */
static real *mos_best_parent(const trislot_run *run, const tsl_population *population)
{
    real *after = population->members + tsl_population_reals(run, population->size);
    return mos_has_authors_rules(run) ? after : NULL;
}

static tsl_axis_slots mos_slots(const trislot_run *run, const tsl_population *population)
{
    tsl_point *first = tsl_member(run, population, 0);
    return (tsl_axis_slots){.best = first, .sweep_start = first->x};
}

static real mos_share(const trislot_run *run, uint32_t technique)
{
    const mos_state *state = tsl_state(run);
    if (!mos_uses(run, MOS_DE) || !mos_uses(run, MOS_LOCAL_SEARCH)) {
        return mos_uses(run, technique) ? 1 : 0;
    }
    return technique == MOS_DE ? state->de_share : 1 - state->de_share;
}

static real mos_step_length(const trislot_run *run)
{
    return (real)tsl_budget(run) / tsl_option(run, TRISLOT_MOS_STEPS);
}

static tsl_merit_check mos_check(const trislot_run *run)
{
    if (!mos_has_authors_rules(run)) {
        return TSL_CHECK_BY_COUNT;
    }
    const real spent = (real)tsl_gate_of(run)->evaluations;
    return spent < (MOS_UNCHECKED_STEPS + 1) * mos_step_length(run) ? TSL_NO_CHECK
                                                                    : TSL_CHECK_BY_RATE;
}

static bool mos_has_allowance(const trislot_run *run)
{
    const mos_state *state = tsl_state(run);
    const real spent = (real)state->merits[state->technique].evaluations;
    return spent < mos_share(run, state->technique) * mos_step_length(run);
}

/* Lines 5 to 9. It takes at most three turns to find a technique with a share. */
static void mos_pass_the_baton(const trislot_run *run)
{
    mos_state *state = tsl_state(run);
    for (uint32_t turn = 0; turn < 3 && !mos_has_allowance(run); turn++) {
        if (state->technique == MOS_DE) {
            state->technique = MOS_LOCAL_SEARCH;
            continue;
        }
        state->de_share = tsl_participation(state->de_share, state->merits, mos_check(run),
                                            tsl_option(run, TRISLOT_MOS_REDUCTION),
                                            tsl_option(run, TRISLOT_MOS_MIN_SHARE));
        state->merits[MOS_DE] = state->merits[MOS_LOCAL_SEARCH] = (tsl_merit){0, 0, 0};
        state->technique = MOS_DE;
    }
}

/* Rounding keeps the members from ever being quite the same, so the sign of convergence is that
 * DE has tried each of their genes, about twice, and improved none. */
static bool mos_has_converged(const trislot_run *run, const tsl_population *population)
{
    const mos_state *state = tsl_state(run);
    return state->failures >= population->size * (run->n + MOS_LEAST_PATIENCE);
}

/* Line 10, "evolve": begins one generation of DE, or one sweep of MTS-LS1 on the best member. */
static void mos_evolve(const trislot_run *run, const tsl_population *population)
{
    mos_state *state = tsl_state(run);
    if (state->technique == MOS_DE) {
        tsl_de_start(&state->de, run, population, tsl_option(run, TRISLOT_MOS_WEIGHT),
                     tsl_option(run, TRISLOT_MOS_CROSSOVER), mos_best_parent(run, population));
        return;
    }
    tsl_bring_best_first(run, population);
    const tsl_axis_slots slots = mos_slots(run, population);
    const bool has_range = tsl_is_within(state->axis.radius, MOS_LEAST_RANGE, MOS_FIRST_RANGE);
    tsl_axis_search_start(&state->axis, run, &slots,
                          has_range ? state->axis.radius : MOS_RENEWED_RANGE, 1);
}

/* Gives the value to the technique at work. False once its generation or sweep has ended. */
static bool mos_continue(const trislot_run *run, const tsl_population *population, real value)
{
    mos_state *state = tsl_state(run);
    tsl_merit *merit = &state->merits[state->technique];
    if (state->technique == MOS_DE) {
        const real target = tsl_member(run, population, state->de.target)->value;
        real *best_parent = mos_best_parent(run, population);
        tsl_merit_add(merit, best_parent ? *best_parent : target, value,
                      mos_has_authors_rules(run));
        state->failures = value < target ? 0 : state->failures + 1;
        return tsl_de_step(&state->de, run, population, value, best_parent);
    }
    const tsl_axis_slots slots = mos_slots(run, population);
    tsl_merit_add(merit, slots.best->value, value, mos_has_authors_rules(run));
    return tsl_axis_search_step(&state->axis, run, &slots, value);
}

static void mos_step(const trislot_run *run, real value)
{
    mos_state *state = tsl_state(run);
    const tsl_population population = mos_population(run);
    if (state->filled == 0) {
        state->de_share = REAL(0.5);
        state->axis.radius = MOS_FIRST_RANGE;
    }

    if (state->filled < population.size) {
        tsl_record(run, tsl_member(run, &population, state->filled), value);
        /* With no finite value there is nothing to evolve, so the last place stays open. */
        state->filled +=
            state->filled + 1U < population.size || tsl_is_finite(tsl_elite(run)->value);
    } else if (mos_continue(run, &population, value)) {
        return;
    } else if (mos_has_converged(run, &population) && tsl_whole_option(run, TRISLOT_MOS_RESET)) {
        tsl_bring_best_first(run, &population);
        state->filled = 1;
        state->failures = 0;
        state->resets++;
    }

    if (state->filled < population.size) {
        tsl_scatter(run, tsl_trial(run));
    } else {
        mos_pass_the_baton(run);
        mos_evolve(run, &population);
    }
}

static size_t mos_size(const trislot_run *run)
{
    const size_t reals = tsl_population_reals(run, tsl_whole_option(run, TRISLOT_MOS_POPULATION)) +
                         mos_has_authors_rules(run);
    const bool has_a_technique = mos_uses(run, MOS_DE) || mos_uses(run, MOS_LOCAL_SEARCH);
    return has_a_technique ? sizeof(mos_state) + reals * sizeof(real) : 0;
}

static const char *const mos_details[] = {
    [TRISLOT_MOS_DE_PARTICIPATION] = "de_participation",
    [TRISLOT_MOS_LOCAL_SEARCH_PARTICIPATION] = "local_search_participation",
    [TRISLOT_MOS_RESETS] = "resets",
};

static real mos_detail(const trislot_run *run, uint32_t key)
{
    const mos_state *state = tsl_state(run);
    return key == TRISLOT_MOS_RESETS ? (real)state->resets : mos_share(run, key);
}

static bool mos_is_valid(const trislot_run *run)
{
    const mos_state *state = tsl_state(run);
    const tsl_population population = mos_population(run);
    const tsl_population filled = {population.members, state->filled};
    if (filled.size > population.size || state->technique > MOS_LOCAL_SEARCH ||
        !tsl_population_is_inside(run, &filled)) {
        return false;
    }
    const tsl_axis_slots slots = mos_slots(run, &population);
    return filled.size < population.size ||
           (state->technique == MOS_DE ? tsl_de_is_valid(&state->de, &population)
                                       : tsl_axis_search_is_valid(&state->axis, run, &slots));
}

const trislot_method trislot_mos = {
    .name = "mos",
    .max_n = TRISLOT_MAX_DIMENSION,
    .options = mos_options,
    .option_count = TSL_COUNT(mos_options),
    .size = mos_size,
    .step = mos_step,
    .stays_inside = true,
    .details = mos_details,
    .detail_count = TSL_COUNT(mos_details),
    .detail = mos_detail,
    .state_version = 1,
    .is_valid = mos_is_valid,
};
