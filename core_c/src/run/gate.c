/* The gate, which every evaluation passes: budget, target, NaN, bounds and the best point. */
#include "run.h"

trislot_error trislot_start(const trislot_run *run)
{
    TSL_USES_BLOCK;
    const trislot_error error = tsl_check_with_block(run);
    if (error) {
        return error;
    }
    tsl_clear(run);
    tsl_gate *gate = tsl_gate_of(run);
    gate->status = TRISLOT_RUNNING;
    gate->flags = TSL_ELITE_IS_NAN;
    tsl_random_seed(&gate->random, run->seed);
    real *first = tsl_trial(run);
    for (uint32_t i = 0; i < run->n; i++) {
        first[i] = tsl_nearest(run, i, run->x0 ? run->x0[i] : tsl_drawn(run, i));
    }
    tsl_record(run, tsl_elite(run), REAL_INFINITY);
    return TRISLOT_OK;
}

const real *trislot_ask(const trislot_run *run)
{
    TSL_USES_BLOCK;
    tsl_gate *gate = tsl_gate_of(run);
    if (gate->status != TRISLOT_RUNNING) {
        return NULL;
    }
    gate->asked = true;
    return tsl_pending(run);
}

static bool all_fixed(const trislot_run *run)
{
    for (uint32_t i = run->n; i-- > 0;) {
        if (run->lower[i] < run->upper[i]) {
            return false;
        }
    }
    return true;
}

bool tsl_goes_on(const trislot_run *run, bool reached_target)
{
    tsl_gate *gate = tsl_gate_of(run);
    if (reached_target) {
        gate->status = TRISLOT_TARGET_REACHED;
    } else if (gate->evaluations >= tsl_budget(run)) {
        gate->status = TRISLOT_BUDGET_SPENT;
    } else if (gate->evaluations == 1 && all_fixed(run)) {
        gate->status = TRISLOT_ALL_FIXED;
    } else {
        return true;
    }
    if (tsl_bits(tsl_elite(run)->value) == REAL_INFINITY_BITS) {
        gate->status = TRISLOT_NO_FINITE_VALUE;
    }
    return false;
}

trislot_error trislot_tell(const trislot_run *run, real value)
{
    TSL_USES_BLOCK;
    tsl_gate *gate = tsl_gate_of(run);
    if (!gate->asked) {
        return TRISLOT_ERROR_NOT_ASKED;
    }
    gate->asked = false;
    if (tsl_is_nan(value)) {
        value = REAL_INFINITY;
    } else if (gate->evaluations == 0) {
        gate->flags = 0;
    }
    gate->evaluations++;
    if (run->layer_count) {
        run->layers->kind->stack->tell(run, TSL_BEFORE_LAYERS, value);
    } else if (run->noise) {
        run->noise->tell(run, value);
    } else if (run->method->tell) {
        run->method->tell(run, value);
    } else if (tsl_goes_on(run, tsl_offer(run, value))) {
        tsl_step_method(run, value);
    }
    return TRISLOT_OK;
}

trislot_error trislot_minimize(const trislot_run *run, trislot_objective objective, void *context)
{
    trislot_error error = trislot_start(run);
    for (const real *x; !error && (x = trislot_ask(run));) {
        error = trislot_tell(run, objective(x, run->n, context));
    }
    return error;
}

trislot_result trislot_best(const trislot_run *run)
{
    TSL_USES_BLOCK;
    const tsl_gate *gate = tsl_gate_of(run);
    const tsl_point *elite = tsl_elite(run);
    /* Until a finite value comes, the elite is the first point, and keeps what it was told. */
    const bool is_nan =
        tsl_bits(elite->value) == REAL_INFINITY_BITS && gate->flags & TSL_ELITE_IS_NAN;
    return (trislot_result){.x = elite->x,
                            .value = is_nan ? REAL_NAN : elite->value,
                            .evaluations = gate->evaluations,
                            .status = (trislot_status)gate->status};
}

real trislot_detail(const trislot_run *run, uint32_t key)
{
    TSL_USES_BLOCK;
    const bool known =
        key < run->method->detail_count && tsl_gate_of(run)->flags & TSL_METHOD_STARTED;
    return known ? run->method->detail(run, key) : REAL_NAN;
}
