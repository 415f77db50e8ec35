/* Constraints: a layer that ranks every feasible point above every infeasible one, and those by
 * the sum of their violations (Deb, 2000).
 *
 * Methods compare single numbers, so a violation becomes a rank: a number above TSL_WORST_FEASIBLE.
 * An infeasible elite has its rank as its value only while the parts inside this layer are at work.
 */
#include "../operators/constrained_step.h"
#include "run.h"

/* As a share of the width. It is half of the usual one, since constraints are often steep. */
#define CONSTRAINTS_FIRST_RADIUS REAL(0.06)

typedef struct {
    uint32_t is_given;    /* The value being told came with its constraints. */
    uint32_t elite_count; /* the readings in the elite's means */
    real vectors[];       /* the value and the constraints last told, and the elite's means */
} constraints_state;
TSL_STORED_SIZE(constraints_state, 0, 8);

static constraints_state *constraints_of(const trislot_run *run)
{
    return tsl_layer_state(run, TSL_PART_CONSTRAINTS);
}

static trislot_error constraints_check(const trislot_run *run, const real *count, uint32_t *index)
{
    (void)run;
    (void)index;
    const bool is_allowed =
        tsl_is_within(*count, 1, TRISLOT_MAX_CONSTRAINTS) && tsl_round(*count) == *count;
    return is_allowed ? TRISLOT_OK : TRISLOT_ERROR_CONSTRAINTS;
}

/* The sum of the violations, which is NaN if a value is. */
TSL_ONE_COPY static real constraints_violation(const real *values, uint32_t count)
{
    real sum = 0;
    for (uint32_t k = 0; k < count; k++) {
        sum -= values[k] >= 0 ? 0 : values[k];
    }
    return sum;
}

/* The violation's bits, squeezed into the top of the range. There is room below for a mean of
 * ranks and feasible values to remain a rank. */
TSL_ONE_COPY static real constraints_rank(real violation)
{
    const real_bits first = tsl_bits(1024 * TSL_WORST_FEASIBLE);
    return tsl_is_nan(violation)
               ? REAL_INFINITY
               : tsl_from_bits(first + (tsl_bits(violation) >> (sizeof(real) == 4 ? 4 : 5)));
}

static void constraints_judge_elite(const trislot_run *run, bool is_infeasible)
{
    tsl_gate_of(run)->flags &= (uint8_t)~TSL_ELITE_IS_INFEASIBLE;
    tsl_gate_of(run)->flags |= is_infeasible ? TSL_ELITE_IS_INFEASIBLE : 0;
}

static void constraints_tell(const trislot_run *run, real value)
{
    constraints_state *state = constraints_of(run);
    tsl_gate *gate = tsl_gate_of(run);
    tsl_point *elite = tsl_elite(run);
    const uint32_t count = tsl_constraints_count(run);
    real *told = state->vectors + 1;
    real *means = told + count;
    const real violation = state->is_given ? constraints_violation(told, count) : REAL_NAN;
    state->is_given = false;
    state->vectors[0] = value;

    /* The noise layer reads the elite again. It takes the mean of the values, and this of the
     * constraints. */
    if (gate->flags & TSL_ASKS_FOR_ELITE) {
        if (tsl_is_finite(violation) && state->elite_count < UINT32_MAX) {
            const real share = 1 / (real)++state->elite_count;
            for (uint32_t k = 0; k < count; k++) {
                means[k] += told[k] == means[k] ? 0 : share * told[k] - share * means[k];
            }
            constraints_judge_elite(run, constraints_violation(means, count) != 0);
        }
        tsl_tell_inward(run, TSL_PART_CONSTRAINTS,
                        violation == 0 ? value : tsl_max(value, -REAL_MAX));
        return;
    }

    const real objective = elite->value;
    if (gate->flags & TSL_ELITE_IS_INFEASIBLE) {
        elite->value = constraints_rank(constraints_violation(means, count));
    }
    const real standing = elite->value;
    const real feasible = tsl_is_finite(value) ? tsl_min(value, TSL_WORST_FEASIBLE) : value;
    gate->improved = false;
    tsl_tell_inward(run, TSL_PART_CONSTRAINTS,
                    violation == 0 ? feasible : constraints_rank(violation));
    if (!gate->improved && elite->value == standing) {
        elite->value = objective;
        return;
    }
    tsl_copy(means, told, count);
    state->elite_count = 1;
    constraints_judge_elite(run, violation != 0);
    if (elite->value >= TSL_WORST_FEASIBLE) {
        elite->value = violation == 0 ? value : tsl_max(value, -REAL_MAX);
    }
}

static size_t constraints_size(const trislot_run *run)
{
    return TRISLOT_CONSTRAINTS_SIZE((size_t)tsl_constraints_count(run));
}

const real *tsl_constraints_reading(const trislot_run *run)
{
    return constraints_of(run)->vectors;
}

bool tsl_constraints_finish(const tsl_surrogate *m)
{
    const trislot_layer *tol = tsl_layer(m->run, TSL_PART_TOL);
    bool is_stationary = tol && tsl_is_finite(m->state->level);
    tsl_surrogate_offset(m, tsl_elite(m->run)->x, m->reading);
    for (uint32_t i = 0; i < m->r.n && is_stationary; i++) {
        is_stationary = tsl_abs(m->reading[i]) <= *tol->settings;
    }
    tsl_gate_of(m->run)->flags |= is_stationary ? TSL_ELITE_IS_STATIONARY : 0;
    return true;
}

static const tsl_constrained_search constraints_search = {
    .first_radius = CONSTRAINTS_FIRST_RADIUS,
    .reading = tsl_constraints_reading,
    .learn = tsl_constrained_learn,
    .step = tsl_constrained_step,
    .finish = tsl_constraints_finish,
};

const trislot_layer_kind trislot_constraints = {
    .stack = &tsl_layers,
    .id = TSL_PART_CONSTRAINTS,
    .check = constraints_check,
    .size = constraints_size,
    .tell = constraints_tell,
    .state_version = 1,
    .search = &constraints_search,
};

trislot_error trislot_tell_constrained(const trislot_run *run, real value, const real *constraints)
{
    TSL_USES_BLOCK;
    if (!tsl_layer(run, TSL_PART_CONSTRAINTS) || !constraints) {
        return TRISLOT_ERROR_CONSTRAINTS;
    }
    if (tsl_gate_of(run)->asked) {
        constraints_state *state = constraints_of(run);
        for (uint32_t k = tsl_constraints_count(run); k-- > 0;) {
            state->vectors[1 + k] = tsl_min(REAL_MAX, constraints[k]); /* NaN stays. */
        }
        state->is_given = true;
    }
    return trislot_tell(run, value);
}

real trislot_violation(const trislot_run *run)
{
    TSL_USES_BLOCK;
    if (!tsl_layer(run, TSL_PART_CONSTRAINTS)) {
        return 0;
    }
    const constraints_state *state = constraints_of(run);
    const uint32_t count = tsl_constraints_count(run);
    real largest = 0;
    for (uint32_t k = 0; k < count; k++) {
        largest = tsl_max(-state->vectors[1 + count + k], largest);
    }
    return state->elite_count ? largest : REAL_NAN;
}
