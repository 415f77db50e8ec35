#include "estimate.h"

#include "../linalg/ldl.h"
#include "normal.h"
#include "rounding.h"

/* What comes next. None factors a matrix and also works on polynomials. */
enum {
    TASK_ASSESS,  /* the pass that has ended */
    TASK_DAMP,    /* solves for a step, more damped at each try */
    TASK_STEP,    /* takes it */
    TASK_CHECK,   /* that the trial is stable */
    TASK_PROJECT, /* puts the kept candidate's linear parameters at their best */
    TASK_ROUND
};

enum {
    MAX_STEIGLITZ_STEPS = 12,
    MAX_NEWTON_STEPS = 80,
    MAX_CREEPING_STEPS = 4, /* if the noise model has roots on the circle, which creep along it */
    MAX_DAMPINGS = 28       /* each three times the last, from the least to about 1e4 */
};

#define LEAST_DAMPING REAL(1e-8)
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
/* Rounding hurts if it raises the cost by this factor. */
#define ROUNDING_HARM REAL(1.25)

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
    estimate->factored = false;
    estimate->task = TASK_ASSESS;
    tsl_estimate_pass(w, estimate->phase);
}

static void enter_phase(const tsl_workspace *w, uint32_t phase)
{
    tsl_estimate *estimate = w->estimate;
    estimate->steps = phase == estimate->phase ? estimate->steps : 0;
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

TSL_ONE_COPY static bool must_stop(const tsl_workspace *w)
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
    w->estimate->factored = true;
}

/* Ending a phase ------------------------------------------------------------------------------ */

static void end_phase(const tsl_workspace *w, bool concluding)
{
    tsl_estimate *estimate = w->estimate;
    estimate->concluding = concluding;
    estimate->task = TASK_PROJECT;
    if (concluding && estimate->phase != TSL_ROUNDED && !(w->kept->cost <= estimate->threshold)) {
        estimate->phase = TSL_IDLE;
    }
}

static void project_kept(const tsl_workspace *w)
{
    tsl_estimate *estimate = w->estimate;
    tsl_candidate *trial = w->trial;
    tsl_candidate_copy(trial, w->kept);
    if (tsl_is_finite(trial->cost)) {
        if (!estimate->factored) {
            tsl_normal_factor(w, w->kept_gram, 0, 0);
            estimate->factored = true;
            return;
        }
        tsl_normal_solve(w, trial->at[TSL_A]);
        tsl_add_step(w, trial, trial->theta);
    }
    if (!estimate->concluding) {
        enter_phase(w, estimate->phase == TSL_STEIGLITZ ? TSL_NEWTON : estimate->phase);
        return;
    }
    if (estimate->phase == TSL_ROUNDED) {
        trial->rounding_hurts |= trial->cost > ROUNDING_HARM * estimate->last_cost;
        estimate->phase = TSL_IDLE;
    }
    tsl_candidate_copy(w->kept, trial);
    estimate->input = 0;
    estimate->unfaithful = false;
    estimate->task = TASK_ROUND;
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
    /* Several poles need a step to find their places before their promise means anything. Nor does
     * a promise of all but everything say where the cost will end. */
    const bool early =
        seen.nonlinear_gain > NEARLY_ALL ||
        (estimate->steps == 1 && w->trial->at[TSL_DEAD_BAND] - w->trial->at[TSL_A] > 1);
    if (must_stop(w) || (!(estimate->how & TSL_PATIENT) && !early &&
                         hoped > PROMISES_ALLOWED * estimate->threshold)) {
        end_phase(w, true);
    } else if (tsl_is_finite(seen.cost) && !settled && estimate->steps < MAX_STEIGLITZ_STEPS) {
        tsl_normal_solve(w, w->pass->columns);
        estimate->task = TASK_STEP;
    } else {
        end_phase(w, false);
    }
}

/* Gauss-Newton -------------------------------------------------------------------------------- */

/* Each term is about the mean square of a relative change: in the response for the poles and the
 * dead band, and in the prediction errors for the noise model. */
static real size_of_step(const tsl_workspace *w)
{
    const uint32_t columns = w->pass->columns;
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

/* Damps the step from the kept candidate until it is inside the trust region. */
static void damp_step(const tsl_workspace *w)
{
    tsl_estimate *estimate = w->estimate;
    if (estimate->dampings == MAX_DAMPINGS) {
        end_phase(w, true);
        return;
    }
    const bool first = estimate->dampings++ == 0;
    estimate->damping = first ? 0 : 3 * estimate->damping + LEAST_DAMPING;
    if (!first || !estimate->factored) {
        tsl_normal_factor(w, w->kept_gram, first ? 0 : w->kept->at[TSL_A], estimate->damping);
    }
    estimate->factored = first;
    tsl_normal_solve(w, w->pass->columns);
    estimate->step_size = size_of_step(w);
    if (estimate->step_size <= estimate->trust_radius) {
        tsl_candidate_copy(w->trial, w->kept);
        estimate->task = TASK_STEP;
    }
}

/* The roots of a noise model are drawn in if they are unstable. So are the poles after a Steiglitz-
 * McBride step, as those pass through unstable filters on their way. Other steps are damped more.
 */
static void check_step(const tsl_workspace *w)
{
    tsl_estimate *estimate = w->estimate;
    const uint32_t tries = estimate->contractions++;
    const bool steiglitz = estimate->phase == TSL_STEIGLITZ;
    if (tries < TSL_MAX_CONTRACTIONS) {
        if (tsl_draw_in_noise(w, tries)) {
            return;
        }
        if (!tsl_draw_in(w, TSL_A, TSL_DEAD_BAND, TSL_POLE_MARGIN, tries)) {
            pass_trial(w);
            return;
        }
    }
    if (!steiglitz) {
        estimate->trust_radius = estimate->step_size / 2;
        estimate->task = TASK_DAMP;
    } else if (tries == TSL_MAX_CONTRACTIONS) {
        end_phase(w, false);
    }
}

/* The share of the cost that is not worth a pass. A rough estimate stops at half a unit of
 * chi-square, and sooner the further it is past its threshold. */
static real tolerance_at(const tsl_workspace *w, real cost)
{
    const tsl_estimate *estimate = w->estimate;
    const real unit = tsl_sensitivity(w, w->trial) / w->ledger->samples;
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
    /* A linear step is exact for the squared loss alone. */
    real promised = seen.nonlinear_gain + seen.scale_change * seen.scale_change;
    if (w->ledger->loss != TRISLOT_IIR_MSE || seen.linear_gain > REAL(0.5)) {
        promised += seen.linear_gain;
    }
    const real distance =
        tsl_log(seen.cost / estimate->threshold) / (estimate->how & TSL_PATIENT ? PATIENCE : 1);
    const bool hopeless =
        distance > tsl_min(-PROMISES_ALLOWED * tsl_log(1 - promised), GAINS_ALLOWED * gained);
    return promised > tolerance && gained > tolerance && !hopeless;
}

static void judge_newton(const tsl_workspace *w, tsl_assessment seen)
{
    const bool creeps = TSL_CHOOSES && w->trial->structure.noise_starts &&
                        (w->estimate->how & (TSL_ROUGH | TSL_PATIENT)) == TSL_ROUGH;
    const bool is_last = w->estimate->steps >= (creeps ? MAX_CREEPING_STEPS : MAX_NEWTON_STEPS);
    /* A linear step that still promises so much is not delivering: its columns are all but equal.
     */
    if (is_last && seen.linear_gain > NEARLY_ALL) {
        seen.cost = w->trial->cost;
    }
    if (!is_worth_more(w, seen) || must_stop(w) || is_last) {
        end_phase(w, true);
    } else if (seen.linear_gain > NEARLY_ALL && w->kept->cost == seen.cost) {
        /* The nonlinear columns came from a response that was mostly wrong. */
        end_phase(w, false);
    } else {
        w->estimate->task = TASK_DAMP;
        w->estimate->dampings = 0;
    }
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
    case TASK_DAMP:
        damp_step(w);
        break;
    case TASK_STEP:
        tsl_step_trial(w);
        estimate->task = TASK_CHECK;
        estimate->contractions = 0;
        break;
    case TASK_CHECK:
        check_step(w);
        break;
    case TASK_PROJECT:
        project_kept(w);
        break;
    default:
        round_kept(w);
    }
    return true;
}
