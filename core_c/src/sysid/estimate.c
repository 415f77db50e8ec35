#include "estimate.h"

#include "../linalg/ldl.h"
#include "criterion.h"
#include "normal.h"
#include "rounding.h"

/* What comes next. None factors a matrix and also works on polynomials. */
enum {
    TASK_ASSESS, /* the pass that has ended */
    TASK_SOLVE,  /* for a step from the kept candidate, more damped at each try */
    TASK_STEP,   /* takes it */
    TASK_CHECK,  /* that the trial is stable */
    TASK_ROUND
};

/* A phase ends with a step of the linear parameters alone. Gauss-Newton may then go on. */
enum {
    END_NOT_YET,
    END_AND_GO_ON,
    END_ALL
};

enum {
    MAX_STEIGLITZ_STEPS = 12,
    MAX_NEWTON_STEPS = 80,
    MAX_CREEPING_STEPS = 3 /* if the noise model has roots on the circle, which creep along it */
};

#define LEAST_DAMPING REAL(1e-8)
#define MOST_DAMPING REAL(1e4)
/* A gain of this much chi-square is far inside the estimate's own uncertainty. */
#define ESTIMATE_TOLERANCE REAL(0.05)
/* Steiglitz-McBride steps have settled when they change the cost by less than this share. */
#define SETTLED_CHANGE REAL(1.0 / 64)
/* A trial is given up if it is further from its threshold than so many times what the next step
 * promises, or what the last one gained. Larger factors cost passes and find no better models. */
#define PROMISES_ALLOWED REAL(1.5)
#define GAINS_ALLOWED 10
#define PATIENCE REAL(4)     /* times as far, for an estimate that is patient */
#define NEARLY_ALL REAL(0.9) /* of a cost */

void tsl_estimate_pass(const tsl_workspace *w, uint32_t phase)
{
    uint32_t flags = w->trial->output_error ? 0 : TSL_PASS_WHITEN;
    if (phase == TSL_STEIGLITZ) {
        flags |= TSL_PASS_POLES | w->estimate->how / TSL_PASS_STEIGLITZ * TSL_PASS_STEIGLITZ;
    } else if (phase == TSL_NEWTON) {
        flags |= flags ? TSL_PASS_POLES | TSL_PASS_NOISE : TSL_PASS_POLES;
    } else if (phase == TSL_LOCAL) {
        flags |= TSL_PASS_HOLD_PLANT;
    }
    w->ledger->evaluations +=
        !w->settings.external_search && phase != TSL_ROUNDED && !tsl_budget_is_spent(w);
    tsl_normal_start(w, flags);
}

static void pass_trial(const tsl_workspace *w)
{
    tsl_estimate *estimate = w->estimate;
    estimate->steps++;
    estimate->task = TASK_ASSESS;
    tsl_estimate_pass(w, estimate->phase);
}

static void enter_phase(const tsl_workspace *w, uint32_t phase)
{
    tsl_estimate *estimate = w->estimate;
    estimate->steps = phase == estimate->phase ? estimate->steps : 0;
    estimate->ending = END_NOT_YET;
    estimate->phase = (uint8_t)phase;
    estimate->trust_radius = REAL_MAX;
    tsl_candidate_copy(w->kept, w->trial);
    w->kept->cost = REAL_INFINITY;
    pass_trial(w);
}

void tsl_estimate_start(const tsl_workspace *w, uint32_t how, real threshold)
{
    tsl_candidate *trial = w->trial;
    uint32_t phase = w->ledger->hold_poles ? TSL_LINEAR : how & TSL_PHASES;
    /* In an ARMAX predictor the measured output has columns of its own. */
    if (phase == TSL_STEIGLITZ &&
        (trial->at[TSL_A] == trial->at[TSL_DEAD_BAND] || tsl_is_armax(&trial->structure))) {
        phase = TSL_NEWTON;
    }
    w->estimate->how = (uint16_t)how;
    w->estimate->threshold = threshold;
    trial->rounding_hurts &= phase == TSL_LOCAL;
    enter_phase(w, phase);
}

static bool must_stop(const tsl_workspace *w)
{
    return w->estimate->phase != TSL_ROUNDED && tsl_budget_is_spent(w);
}

static void keep_trial(const tsl_workspace *w, real cost)
{
    tsl_candidate_copy(w->kept, w->trial);
    w->kept->cost = cost;
    if (w->ledger->loss == TRISLOT_IIR_MSE) {
        w->kept->scale = tsl_sqrt(cost);
    }
    tsl_copy(w->kept_gram, w->gram, tsl_triangle(w->pass->columns + 1U));
}

/* Steps --------------------------------------------------------------------------------------- */

static void plan_step(const tsl_workspace *w, uint32_t ending)
{
    tsl_estimate *estimate = w->estimate;
    estimate->ending = (uint8_t)ending;
    estimate->damping = 0;
    estimate->task = TASK_SOLVE;
    if (ending == END_ALL && estimate->phase != TSL_ROUNDED &&
        !(w->kept->cost <= estimate->threshold)) {
        estimate->phase = TSL_IDLE;
    }
}

/* Damps the step until it is inside the trust region. Its size is about the mean square of a
 * relative change, as in the response for the poles. */
static void solve_step(const tsl_workspace *w)
{
    tsl_estimate *estimate = w->estimate;
    const uint32_t linear = w->kept->at[TSL_A];
    const uint32_t columns = estimate->ending == END_NOT_YET ? w->pass->columns : linear;
    tsl_normal_factor(w, w->kept_gram, estimate->damping > 0 ? linear : 0, estimate->damping);
    tsl_normal_solve(w, tsl_is_finite(w->kept->cost) ? columns : 0);
    estimate->step_size = tsl_dot(w->step + linear, w->step + linear, columns - linear);
    estimate->damping = 3 * estimate->damping + LEAST_DAMPING;
    if (estimate->step_size <= estimate->trust_radius) {
        tsl_candidate_copy(w->trial, w->kept);
        estimate->task = TASK_STEP;
    } else if (estimate->damping > MOST_DAMPING) {
        plan_step(w, END_ALL);
    }
}

static void take_step(const tsl_workspace *w)
{
    tsl_estimate *estimate = w->estimate;
    tsl_step_trial(w);
    estimate->contractions = 0;
    estimate->task = TASK_CHECK;
    if (estimate->ending == END_AND_GO_ON) {
        enter_phase(w, estimate->phase == TSL_STEIGLITZ ? TSL_NEWTON : estimate->phase);
    } else if (estimate->ending == END_ALL) {
        if (estimate->phase == TSL_ROUNDED) {
            w->trial->rounding_hurts |=
                w->trial->cost > TSL_ROUNDING_HARM * estimate->last_cost && !tsl_is_exact(w->trial);
            estimate->phase = TSL_IDLE;
        }
        tsl_candidate_copy(w->kept, w->trial);
        estimate->input = 0;
        estimate->unfaithful = false;
        estimate->task = TASK_ROUND;
    }
}

/* Steps pass through unstable filters on their way, whose roots are drawn in. */
static void check_step(const tsl_workspace *w)
{
    tsl_estimate *estimate = w->estimate;
    if (estimate->contractions == TSL_MAX_CONTRACTIONS) {
        plan_step(w, END_ALL);
    } else if (!tsl_draw_in(w, estimate->contractions++)) {
        pass_trial(w);
    }
}

static void round_kept(const tsl_workspace *w)
{
    tsl_estimate *estimate = w->estimate;
    if (tsl_rounding_continue(w)) {
        return;
    }
    if (estimate->unfaithful) {
        estimate->last_cost = w->trial->cost;
        enter_phase(w, TSL_ROUNDED);
    } else {
        tsl_candidate_copy(w->kept, w->trial);
        estimate->phase = TSL_IDLE;
    }
}

/* Steiglitz-McBride --------------------------------------------------------------------------- */

static void judge_steiglitz(const tsl_workspace *w, tsl_assessment seen)
{
    tsl_estimate *estimate = w->estimate;
    const bool settled = estimate->steps > 1 &&
                         tsl_abs(seen.cost - estimate->last_cost) < SETTLED_CHANGE * seen.cost;
    estimate->last_cost = seen.cost;
    if (seen.cost < w->kept->cost) {
        keep_trial(w, seen.cost);
    }
    const real hoped = tsl_min(seen.cost * (1 - seen.nonlinear_gain), w->kept->cost);
    /* The poles need a step to find their places before their promise means anything. Nor does
     * a promise of all but everything say where the cost will end. */
    const bool early = seen.nonlinear_gain > NEARLY_ALL || estimate->steps == 1;
    if (must_stop(w) || (!(estimate->how & TSL_PATIENT) && !early &&
                         hoped > PROMISES_ALLOWED * estimate->threshold)) {
        plan_step(w, END_ALL);
    } else if (tsl_is_finite(seen.cost) && !settled && estimate->steps < MAX_STEIGLITZ_STEPS) {
        tsl_normal_solve(w, w->pass->columns);
        estimate->task = TASK_STEP;
    } else {
        plan_step(w, END_AND_GO_ON);
    }
}

/* Gauss-Newton -------------------------------------------------------------------------------- */

/* The share of the cost that is not worth a pass. A rough estimate stops at half a unit of
 * chi-square, and sooner the further it is past its threshold. */
static real tolerance_at(const tsl_workspace *w, real cost)
{
    const tsl_estimate *estimate = w->estimate;
    const real unit = 1 / w->ledger->samples;
    const real lead = tsl_clamp(1 - cost / estimate->threshold, 0, REAL(0.5));
    return tsl_max(TSL_CHOOSES && estimate->how & TSL_ROUGH ? unit / 2 + lead * SETTLED_CHANGE
                                                            : ESTIMATE_TOLERANCE * unit,
                   16 * REAL_EPSILON);
}

/* Keeps the trial if it is better, and says whether more steps are worth their passes. */
static bool is_worth_more(const tsl_workspace *w, tsl_assessment seen)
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
    const real promised =
        seen.linear_gain + seen.nonlinear_gain + seen.scale_change * seen.scale_change;
    const real distance =
        tsl_log(seen.cost / estimate->threshold) / (estimate->how & TSL_PATIENT ? PATIENCE : 1);
    const bool hopeless =
        distance > tsl_min(-PROMISES_ALLOWED * tsl_log(1 - promised), GAINS_ALLOWED * gained);
    return promised > tolerance && gained > tolerance && !hopeless;
}

static void judge_newton(const tsl_workspace *w, tsl_assessment seen)
{
    const bool creeps =
        TSL_CHOOSES && w->trial->structure.noise_starts && !(w->estimate->how & TSL_PATIENT);
    const bool is_last = w->estimate->steps >= (creeps ? MAX_CREEPING_STEPS : MAX_NEWTON_STEPS);
    /* A linear step that still promises so much is not delivering: its columns are all but equal.
     */
    if (is_last && seen.linear_gain > NEARLY_ALL) {
        seen.cost = w->trial->cost;
    }
    /* If the response was mostly wrong, so were the nonlinear columns that came from it. */
    const bool goes_on = is_worth_more(w, seen) && !must_stop(w) && !is_last;
    const bool anew = seen.linear_gain > NEARLY_ALL && w->kept->cost == seen.cost;
    plan_step(w, !goes_on ? END_ALL : anew ? END_AND_GO_ON : END_NOT_YET);
}

bool tsl_estimate_continue(const tsl_workspace *w)
{
    tsl_estimate *estimate = w->estimate;
    if (estimate->phase == TSL_IDLE) {
        return false;
    }
    switch (estimate->task) {
    case TASK_ASSESS:
        (estimate->phase == TSL_STEIGLITZ ? judge_steiglitz : judge_newton)(w,
                                                                            tsl_normal_assess(w));
        break;
    case TASK_SOLVE:
        solve_step(w);
        break;
    case TASK_STEP:
        take_step(w);
        break;
    case TASK_CHECK:
        check_step(w);
        break;
    default:
        round_kept(w);
    }
    return true;
}
