#include "estimate.h"

#include "../filter/polynomial.h"
#include "../linalg/ldl.h"
#include "normal.h"

enum {
    MAX_STEIGLITZ_STEPS = 12,
    MAX_NEWTON_STEPS = 80,
    MAX_DAMPINGS = 28
};

/* A gain of this much chi-square is far inside the estimate's own uncertainty. */
#define ESTIMATE_TOLERANCE REAL(0.05)

static void pass_trial(const tsl_workspace *w)
{
    const tsl_estimate *estimate = w->estimate;
    uint32_t flags = w->trial->output_error ? 0 : TSL_PASS_WHITEN;
    if (estimate->phase == TSL_STEIGLITZ) {
        flags |= TSL_PASS_POLES | (uint32_t)estimate->job.inputs * TSL_PASS_STEIGLITZ;
    } else if (estimate->phase == TSL_NEWTON || estimate->phase == TSL_ONE_PASS) {
        flags |= flags ? TSL_PASS_POLES | TSL_PASS_NOISE : TSL_PASS_POLES;
    } else if (estimate->phase == TSL_LOCAL) {
        flags |= TSL_PASS_HOLD_PLANT;
    }
    w->ledger->evaluations +=
        !w->settings->external_search && estimate->phase != TSL_ROUNDED && !tsl_budget_is_spent(w);
    tsl_normal_start(w, flags);
}

static void enter_phase(const tsl_workspace *w, uint32_t phase)
{
    tsl_estimate *estimate = w->estimate;
    estimate->phase = (uint8_t)phase;
    estimate->steps = 0;
    estimate->trust_radius = REAL_MAX;
    tsl_candidate_copy(w->kept, w->trial);
    w->kept->cost = REAL_INFINITY;
    pass_trial(w);
}

static void take_up_job(const tsl_workspace *w)
{
    tsl_job *job = &w->estimate->job;
    const tsl_candidate *trial = w->trial;
    uint32_t phase = w->ledger->hold_poles ? TSL_LINEAR : job->phase;
    /* In an ARMAX predictor the measured output has columns of its own. */
    if (phase == TSL_STEIGLITZ &&
        (trial->at[TSL_A] == trial->at[TSL_DEAD_BAND] || tsl_is_armax(&trial->structure))) {
        phase = TSL_NEWTON;
    }
    job->phase = TSL_IDLE;
    w->trial->rounding_hurts &= phase == TSL_LOCAL;
    enter_phase(w, phase);
    w->estimate->phase = phase == TSL_ONE_PASS ? TSL_IDLE : (uint8_t)phase;
}

static bool must_stop(const tsl_workspace *w)
{
    const tsl_estimate *estimate = w->estimate;
    const tsl_job *job = &estimate->job;
    const bool late = job->deadline != 0 && w->ledger->evaluations >= job->deadline &&
                      w->kept->cost > job->threshold;
    return estimate->phase != TSL_ROUNDED && (late || tsl_budget_is_spent(w));
}

static void keep_trial(const tsl_workspace *w, real cost)
{
    tsl_candidate_copy(w->kept, w->trial);
    w->kept->cost = cost;
    tsl_copy(w->kept_gram, w->gram, tsl_triangle(w->predictor->columns + 1U));
}

/* Makes the trial the kept candidate with its linear parameters at their best. */
static void project_kept(const tsl_workspace *w)
{
    tsl_candidate_copy(w->trial, w->kept);
    if (tsl_is_finite(w->kept->cost)) {
        tsl_normal_factor(w, w->kept_gram, 0, 0);
        tsl_normal_solve(w, w->trial->at[TSL_A]);
        tsl_add_step(w, w->trial, w->trial->theta);
    }
}

static void conclude_estimate(const tsl_workspace *w)
{
    tsl_estimate *estimate = w->estimate;
    const bool rounded = estimate->phase == TSL_ROUNDED;
    estimate->phase = TSL_IDLE;
    if (rounded || w->kept->cost <= estimate->job.threshold) {
        project_kept(w);
        w->trial->rounding_hurts |= rounded && w->trial->cost > REAL(1.25) * estimate->last_cost;
        tsl_candidate_copy(w->kept, w->trial);
        estimate->phase = rounded ? TSL_IDLE : TSL_ROUNDING;
        estimate->rounding = (tsl_rounding){0};
    }
}

static void continue_rounding(const tsl_workspace *w)
{
    tsl_estimate *estimate = w->estimate;
    if (tsl_rounding_continue(w, &estimate->rounding)) {
        return;
    }
    if (estimate->rounding.unfaithful) {
        estimate->last_cost = w->trial->cost;
        enter_phase(w, TSL_ROUNDED);
    } else {
        tsl_candidate_copy(w->kept, w->trial);
        estimate->phase = TSL_IDLE;
    }
}

/* Whether a cost that has just been divided by `ratio` is too far above the threshold to get there
 * at `times` that pace. */
static bool is_hopeless(const tsl_workspace *w, real ratio, real times)
{
    const real threshold = w->estimate->job.threshold;
    return w->kept->cost > threshold && tsl_log(w->kept->cost / threshold) > times * tsl_log(ratio);
}

/* Steiglitz-McBride --------------------------------------------------------------------------- */

static void continue_steiglitz(const tsl_workspace *w, tsl_assessment seen)
{
    tsl_estimate *estimate = w->estimate;
    const real last_cost = estimate->steps > 1 ? estimate->last_cost : REAL_INFINITY;
    const bool settled = tsl_abs(seen.cost - last_cost) < seen.cost / 64;
    estimate->last_cost = seen.cost;
    if (seen.cost < w->kept->cost) {
        keep_trial(w, seen.cost);
    }
    const real promised = seen.cost * (1 - seen.nonlinear_gain);
    const bool far_off = tsl_min(promised, w->kept->cost) > REAL(1.5) * estimate->job.threshold;
    if (must_stop(w) ||
        (far_off && !estimate->job.patient && is_hopeless(w, last_cost / seen.cost, 3))) {
        conclude_estimate(w);
        return;
    }
    bool usable = tsl_is_finite(seen.cost) && !settled && estimate->steps < MAX_STEIGLITZ_STEPS;
    if (usable) {
        tsl_normal_solve(w, w->predictor->columns);
        /* These steps pass through unstable filters on their way. */
        usable = tsl_step_trial(w) && tsl_stabilise_trial(w, TSL_A, TSL_DEAD_BAND, TSL_POLE_MARGIN);
    }
    if (usable) {
        pass_trial(w);
    } else {
        project_kept(w);
        enter_phase(w, TSL_NEWTON);
    }
}

/* Gauss-Newton -------------------------------------------------------------------------------- */

/* Each term is about the mean square of a relative change: in the response for the poles and the
 * dead band, and in the prediction errors for the noise model. */
static real size_of_step(const tsl_workspace *w)
{
    const uint32_t columns = w->predictor->columns;
    real size = 0;
    for (uint32_t i = w->kept->at[TSL_A]; i < columns; i++) {
        const real weight =
            !TSL_CHOOSES || i < w->kept->at[TSL_D]
                ? 1
                : w->kept_gram[tsl_diagonal(i)] / w->kept_gram[tsl_diagonal(columns)];
        size += weight * w->step[i] * w->step[i];
    }
    return size;
}

static bool trial_is_stable(const tsl_workspace *w)
{
    bool stable = true;
    for (uint32_t group = TSL_A; stable && group < TSL_DEAD_BAND; group++) {
        stable = tsl_poles_clear(tsl_monic(w->trial, group), tsl_count(w->trial, group),
                                 TSL_POLE_MARGIN, w->scratch);
    }
    return stable;
}

/* Damps the step from the kept candidate until it is inside the trust region, and stable. */
static bool propose_step(const tsl_workspace *w)
{
    tsl_estimate *estimate = w->estimate;
    real damping = 0;
    for (uint32_t tries = 0; tries < MAX_DAMPINGS; tries++) {
        tsl_normal_factor(w, w->kept_gram, tries == 0 ? 0 : w->kept->at[TSL_A], damping);
        tsl_normal_solve(w, w->predictor->columns);
        damping = 3 * damping + REAL(1e-8);
        estimate->step_size = size_of_step(w);
        if (estimate->step_size <= estimate->trust_radius) {
            tsl_candidate_copy(w->trial, w->kept);
            if (tsl_step_trial(w) && trial_is_stable(w)) {
                return true;
            }
            estimate->trust_radius = estimate->step_size / 2;
        }
    }
    return false;
}

/* The share of the cost that is not worth a pass. A rough estimate stops at one unit of chi-square
 * or so, and sooner the further it is past its threshold. */
static real tolerance_at(const tsl_workspace *w, real cost)
{
    const tsl_job *job = &w->estimate->job;
    const real unit = tsl_sensitivity(w, w->trial) / (real)w->ledger->window;
    const real lead = tsl_clamp(1 - cost / job->threshold, 0, REAL(0.5));
    return tsl_max(TSL_CHOOSES && job->rough ? unit / 2 + lead / 64 : ESTIMATE_TOLERANCE * unit,
                   16 * REAL_EPSILON);
}

/* Keeps the trial if it is better, and says whether more steps are worth their passes. */
static bool judge_step(const tsl_workspace *w, tsl_assessment seen)
{
    tsl_estimate *estimate = w->estimate;
    const real tolerance = tolerance_at(w, seen.cost);
    const real gained = (w->kept->cost - seen.cost) / seen.cost;
    if (!(gained > 0)) {
        estimate->trust_radius = estimate->step_size / 8;
        return tsl_is_finite(w->kept->cost) && !(gained >= -tolerance) && estimate->step_size > 0;
    }
    keep_trial(w, seen.cost);
    if (estimate->trust_radius < 1) {
        estimate->trust_radius *= 4;
    }
    /* A linear step is exact for the squared loss alone. */
    real promised = seen.nonlinear_gain + seen.scale_change * seen.scale_change;
    if (tsl_loss(w->settings) != TRISLOT_IIR_MSE || seen.linear_gain > REAL(0.5)) {
        promised += seen.linear_gain;
    }
    const bool hopeless = is_hopeless(w, 1 / tsl_max(1 - promised, REAL_EPSILON), 3) ||
                          is_hopeless(w, 1 + gained, 10);
    return promised > tolerance && gained > tolerance && !hopeless;
}

static void continue_newton(const tsl_workspace *w, tsl_assessment seen)
{
    const bool go_on = judge_step(w, seen) && !must_stop(w) && w->estimate->job.threshold > 0 &&
                       w->estimate->steps < MAX_NEWTON_STEPS;
    if (go_on && seen.linear_gain > REAL(0.9) && w->kept->cost == seen.cost) {
        /* The nonlinear columns came from a response that was mostly wrong. */
        project_kept(w);
        w->kept->cost = REAL_INFINITY;
        pass_trial(w);
    } else if (go_on && propose_step(w)) {
        pass_trial(w);
    } else {
        conclude_estimate(w);
    }
}

bool tsl_estimate_continue(const tsl_workspace *w)
{
    tsl_estimate *estimate = w->estimate;
    estimate->steps++;
    if (estimate->job.phase != TSL_IDLE) {
        take_up_job(w);
    } else if (estimate->phase == TSL_IDLE) {
        return false;
    } else if (estimate->phase == TSL_ROUNDING) {
        continue_rounding(w);
    } else if (estimate->phase == TSL_STEIGLITZ) {
        continue_steiglitz(w, tsl_normal_assess(w));
    } else {
        continue_newton(w, tsl_normal_assess(w));
    }
    return true;
}
