#include "errors.h"

/* Errors in J make even a redundant column look independent. A variable is undetermined if they
 * account for this share of what sets its column apart. */
#define LSQ_SPURIOUS REAL(0.25)
#define LSQ_BLURRED REAL(0.1) /* At this share, J is worth measuring again. */
/* A variable is also undetermined if its 95% interval is wider than its bounds. */
#define LSQ_IN_AN_INTERVAL 4

/* Variable j's term of the inverse, corrected for the errors of J and of the sums. */
static real lsq_variance(const tsl_lsq *lsq, uint32_t j)
{
    for (uint32_t i = 0; i < lsq->n; i++) {
        lsq->solution[i] = i == j ? 1 : 0;
    }
    tsl_lsq_solve(lsq);
    const real variance = lsq->solution[j];
    /* A difference has two readings' noise, and J is a mean of several. */
    const real weight = 2 * (1 + lsq->state->weights.gain) / (real)(lsq->state->settling + 1);
    real spurious = 0;
    for (uint32_t i = 0; i < lsq->n; i++) {
        if (tsl_lsq_is_free(lsq, i)) {
            const real blur = lsq->state->noise * (lsq->unit[i] / lsq->spacing[i]);
            const real excess =
                blur * blur * weight + tsl_lsq_ridge(lsq) * lsq->gram[tsl_diagonal(i)];
            spurious += excess * lsq->solution[i] * (lsq->solution[i] / variance);
        }
    }
    lsq->state->is_blurred |= !tsl_lsq_below(spurious, LSQ_BLURRED);
    return tsl_lsq_below(spurious, LSQ_SPURIOUS) ? variance / (1 - spurious) : REAL_INFINITY;
}

void tsl_lsq_find_errors(const tsl_lsq *lsq)
{
    tsl_lsq_state *state = lsq->state;
    int32_t freedom = (int32_t)lsq->m;
    for (uint32_t j = 0; j < lsq->n; j++) {
        freedom -= tsl_lsq_is_free(lsq, j);
    }
    const real spread = state->value * (1 + state->weights.excess) /
                        (real)(freedom > 0 ? freedom : (int32_t)lsq->m);

    /* A gain of s^2 is a step of one standard error. The damping leaves out what only a step of
     * many units would gain, along a direction that has next to no slope. */
    tsl_lsq_damped_step(lsq, spread);
    const real gain = -tsl_dot(lsq->gradient, lsq->solution, lsq->n);
    state->has_errors = gain <= spread + 2 * state->resolution;
    tsl_lsq_damped_step(lsq, 0);
    state->is_blurred = false;
    for (uint32_t j = 0; j < lsq->n; j++) {
        real error = TSL_LSQ_HELD;
        if (tsl_lsq_is_free(lsq, j)) {
            error = lsq_variance(lsq, j);
            if (tsl_is_finite(error)) {
                error = freedom > 0 ? tsl_sqrt(spread * error) * lsq->unit[j] : REAL_NAN;
            }
        }
        lsq->errors[j] = error;
    }
}

/* As `errors` has it, but 0 for a fixed variable. */
static real lsq_stored_error(const trislot_run *run, uint32_t i)
{
    tsl_lsq lsq;
    tsl_lsq_view(run, &lsq);
    return tsl_width(run, i) > 0 ? lsq.errors[i] : 0;
}

static bool lsq_has_error(const trislot_run *run, uint32_t i)
{
    const tsl_lsq_state *state = tsl_state(run);
    return i < run->n && (state->has_errors || tsl_width(run, i) == 0);
}

real trislot_lsq_standard_error(const trislot_run *run, uint32_t i)
{
    TSL_USES_BLOCK;
    const real error = lsq_has_error(run, i) ? lsq_stored_error(run, i) : TSL_LSQ_HELD;
    return error < 0 ? REAL_NAN : error;
}

trislot_lsq_verdict trislot_lsq_judge(const trislot_run *run, uint32_t i)
{
    TSL_USES_BLOCK;
    if (!lsq_has_error(run, i)) {
        const bool has_failed = tsl_gate_of(run)->status == TRISLOT_NO_FINITE_VALUE;
        return has_failed ? TRISLOT_LSQ_NO_VALUE : TRISLOT_LSQ_NOT_CONVERGED;
    }
    const real error = lsq_stored_error(run, i);
    if (tsl_is_nan(error)) {
        return TRISLOT_LSQ_NO_FREEDOM;
    }
    if (error < 0) {
        return TRISLOT_LSQ_AT_BOUND;
    }
    const bool is_vague = LSQ_IN_AN_INTERVAL * error > tsl_width(run, i);
    return is_vague ? TRISLOT_LSQ_UNDETERMINED : TRISLOT_LSQ_SOUND;
}
