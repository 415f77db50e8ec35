/* Levenberg-Marquardt in a trust region (Moré, 1978), with no derivatives. A descent goes:
 *
 *   start       read the first point twice, which shows whether the residuals are noisy;
 *   difference  find J, after reading the centre again if they are;
 *   step        and update J from each step, until two fail or the gains dwindle: then difference;
 *   settle      once a step from a fresh J has nothing to gain, make J central and step once more.
 *               If its two sides disagree, narrow the difference and descend again. Under noise,
 *               go on while J is too blurred for standard errors.
 */
#include "../run/run.h"
#include "errors.h"
#include "jacobian.h"

#define LSQ_FIRST_RADIUS REAL(0.3) /* for each variable */
#define LSQ_POOR REAL(0.1)         /* these two are shares of the predicted gain */
#define LSQ_GOOD REAL(0.6)
#define LSQ_SHRINKING REAL(0.3)
#define LSQ_SHRINKING_IF_STALE REAL(0.6)
#define LSQ_FAILURES 2
#define LSQ_STEPS_ON_ONE_J 20
#define LSQ_MOST_SWEEPS 16      /* of differences, in a settling J */
#define LSQ_ROUGH 4             /* times the noise that is known */
#define LSQ_DWINDLED REAL(0.03) /* a gain, as a share of the value */
#define LSQ_CRAWL REAL(0.01)    /* a gain, as a share of one residual's square */
#define LSQ_WILD 100            /* a value this many times the centre's says nothing of J */
/* So many random starts miss a tenth of the box, and a hundredth, once in twenty fits or less. */
#define LSQ_SAME_FAULTS 30
#define LSQ_FAILED_STARTS 300

static void lsq_move(const tsl_lsq *lsq, real value)
{
    tsl_copy(lsq->centre, lsq->trial, lsq->n);
    tsl_copy(lsq->residuals, lsq->told, lsq->m);
    lsq->state->weights = lsq->state->told_weights;
    lsq->state->value = value;
}

static void lsq_open_region(const tsl_lsq *lsq)
{
    lsq->state->radius = LSQ_FIRST_RADIUS * tsl_sqrt((real)(int32_t)lsq->n);
    lsq->state->settling = lsq->state->is_hemmed = 0;
}

/* Each of these takes a value, and says what to do next. */
typedef enum {
    LSQ_ASKED,
    LSQ_RESTART,
    LSQ_REREAD,
    LSQ_DIFFERENCE,
    LSQ_REFRESH, /* one of those two, by whether the readings are noisy */
    LSQ_STEP
} lsq_next;

/* Takes a failed start, before any value has been finite. If the same residuals fail everywhere
 * while others do not, the fault is in the data. Otherwise the model may hold in a small part of
 * the box. */
static bool lsq_is_hopeless(const tsl_lsq *lsq)
{
    tsl_lsq_state *state = lsq->state;
    uint32_t digest = 0;
    uint32_t count = 0;
    for (uint32_t k = 0; (k = tsl_lsq_next_fault(lsq, k)) < lsq->m; count++) {
        digest += ++k;
    }
    const bool is_same = count > 0 && count < lsq->m && (uint8_t)digest == state->faults;
    state->faults = (uint8_t)digest;
    state->failures = is_same ? state->failures + 1 : 0;
    return state->failures >= LSQ_SAME_FAULTS ||
           (tsl_gate_of(lsq->run)->evaluations >= LSQ_FAILED_STARTS &&
            !tsl_whole_option(lsq->run, TRISLOT_LSQ_RESTARTS));
}

static lsq_next lsq_start(const tsl_lsq *lsq, real value)
{
    if (!tsl_is_finite(value)) {
        if (!tsl_is_finite(tsl_elite(lsq->run)->value) && lsq_is_hopeless(lsq)) {
            tsl_gate_of(lsq->run)->status = TRISLOT_NO_FINITE_VALUE;
        }
        return LSQ_RESTART;
    }
    lsq->state->narrowings = 0;
    lsq_move(lsq, value);
    lsq_open_region(lsq);
    tsl_fill(lsq->jacobian, 0, (size_t)lsq->n * lsq->m);
    tsl_fill(lsq->unit, 1, lsq->n);
    lsq->state->floor = tsl_abs(tsl_option(lsq->run, TRISLOT_LSQ_NOISE)) * tsl_sqrt(lsq->count);
    return LSQ_REREAD;
}

static lsq_next lsq_reread(const tsl_lsq *lsq, real value)
{
    if (tsl_is_finite(value)) {
        for (uint32_t k = 0; k < lsq->m; k++) {
            lsq->residuals[k] -= lsq->told[k];
        }
        lsq->state->scatter = tsl_lsq_norm(lsq->residuals, lsq->m) * REAL(0.70710678);
        lsq->state->is_noisy |= tsl_bits(lsq->state->scatter) != 0;
        lsq_move(lsq, value);
    }
    return LSQ_DIFFERENCE;
}

static lsq_next lsq_difference(const tsl_lsq *lsq, real value)
{
    tsl_lsq_state *state = lsq->state;
    if (tsl_lsq_differences_step(lsq, value)) {
        return LSQ_ASKED;
    }
    const bool is_rough = state->settling && tsl_is_finite(state->roughness) &&
                          tsl_lsq_below(LSQ_ROUGH * state->noise, state->roughness);
    state->age = state->failures = 0;
    if (is_rough) {
        state->floor = REAL(0.5) * state->roughness; /* The descent has stalled on noise. */
        state->narrowings = 0;
    }
    if (is_rough || (state->settling && tsl_lsq_narrow(lsq))) {
        state->has_errors &= !state->leads;
        lsq_open_region(lsq);
        return LSQ_REFRESH;
    }
    tsl_lsq_find_noise(lsq);
    return LSQ_STEP;
}

static bool lsq_is_within_tol(const tsl_lsq *lsq)
{
    const real tol = tsl_option(lsq->run, TRISLOT_LSQ_TOL) + REAL_EPSILON * REAL_EPSILON;
    bool is_within = true;
    for (uint32_t j = 0; j < lsq->n; j++) {
        is_within &= tsl_abs(lsq->trial[j] - lsq->centre[j]) <= tol * tsl_width(lsq->run, j);
    }
    return is_within;
}

static lsq_next lsq_judge(const tsl_lsq *lsq, real value)
{
    tsl_lsq_state *state = lsq->state;
    const bool is_fresh = state->age == 0;
    const real slack = state->resolution;
    const real crawl = state->is_singular ? LSQ_CRAWL * state->value / lsq->count : 0;
    const bool is_short = lsq_is_within_tol(lsq);
    const bool is_small = is_short || !(state->gain > slack + crawl);
    const real ratio = (state->value - value + slack) / (state->gain + slack);
    /* Within the noise, the model knows better than two values do. */
    const bool is_accepted = value < state->value + (state->is_noisy ? slack : 0);
    const bool is_poor = !is_accepted || !(ratio > LSQ_POOR);
    const bool is_last = is_fresh && is_small && (!state->is_damped || state->is_hemmed || is_poor);
    const bool teaches = !is_small && value < LSQ_WILD * state->value && (is_accepted || !is_fresh);

    if (is_poor) {
        state->radius = tsl_lsq_lesser(state->length, state->radius) *
                        (is_fresh ? LSQ_SHRINKING : LSQ_SHRINKING_IF_STALE);
        state->is_hemmed |= is_fresh;
    } else if (ratio > LSQ_GOOD && !is_last) {
        state->radius = tsl_lsq_greater(2 * state->length, state->radius);
        state->is_hemmed = false;
    }
    if (teaches) {
        tsl_lsq_update(lsq);
    }
    if (is_accepted) {
        lsq_move(lsq, value);
    }
    state->age = (uint8_t)(state->age + (teaches || is_accepted));
    state->failures = is_poor ? state->failures + 1 : 0;
    if (!is_last) {
        state->settling = 0;
        const bool is_worn = state->failures >= LSQ_FAILURES || state->age > LSQ_STEPS_ON_ONE_J;
        return state->age && is_worn ? LSQ_REFRESH : LSQ_STEP;
    }
    const uint32_t sweeps = state->is_noisy && state->is_blurred ? LSQ_MOST_SWEEPS : 2;
    if (state->leads && ++state->settling < sweeps) {
        return LSQ_REFRESH;
    }
    /* A fit that is exact but singular never comes within its own errors of the minimum. */
    state->has_errors |= state->leads && (is_short || state->is_singular) && !state->is_damped;
    if (!tsl_whole_option(lsq->run, TRISLOT_LSQ_RESTARTS)) {
        tsl_gate_of(lsq->run)->status = state->has_errors ? TRISLOT_CONVERGED : TRISLOT_STALLED;
    }
    return LSQ_RESTART;
}

/* Writes the next trial. */
static void lsq_ask(const tsl_lsq *lsq, lsq_next next)
{
    tsl_lsq_state *state = lsq->state;
    if (next == LSQ_STEP) {
        tsl_lsq_form(lsq);
        if (state->settling) {
            tsl_lsq_find_errors(lsq);
        }
        tsl_lsq_propose(lsq);
        state->phase = TSL_LSQ_STEP;
        if (state->age && !(state->gain > state->resolution + LSQ_DWINDLED * state->value)) {
            next = LSQ_REFRESH;
        }
    }
    if (next == LSQ_RESTART) {
        tsl_scatter(lsq->run, lsq->trial);
        state->phase = TSL_LSQ_START;
    } else if (next == LSQ_REREAD || (next == LSQ_REFRESH && state->is_noisy)) {
        tsl_copy(lsq->trial, lsq->centre, lsq->n);
        state->phase = TSL_LSQ_REREAD;
    } else if (next == LSQ_DIFFERENCE || next == LSQ_REFRESH) {
        tsl_lsq_differences_start(lsq);
    }
}

/* A descent takes the elite only once it is clearly better, so that the standard errors of one
 * minimum never stand beside the point of another. Under noise the elite is then its centre. */
static void lsq_offer(const tsl_lsq *lsq, const real *x, real value)
{
    tsl_lsq_state *state = lsq->state;
    tsl_point *elite = tsl_elite(lsq->run);
    if (!state->leads && value + 2 * state->resolution < elite->value) {
        state->leads = true;
        state->has_errors = false;
    }
    if (state->leads && (state->is_noisy || value < elite->value)) {
        elite->value = value;
        tsl_copy(elite->x, x, lsq->n);
    }
}

static void lsq_step(const trislot_run *run, real value)
{
    tsl_lsq lsq;
    tsl_lsq_view(run, &lsq);
    tsl_lsq_state *state = lsq.state;
    tsl_gate *gate = tsl_gate_of(run);
    if (state->phase == TSL_LSQ_START) {
        state->leads = !(gate->flags & TSL_METHOD_PICKS_ELITE);
    }
    if (tsl_is_finite(value)) { /* Until then the gate keeps the elite. */
        gate->flags |= TSL_METHOD_PICKS_ELITE;
    }
    if (!state->is_noisy) {
        lsq_offer(&lsq, lsq.trial, value);
    }
    lsq_ask(&lsq, state->phase == TSL_LSQ_START        ? lsq_start(&lsq, value)
                  : state->phase == TSL_LSQ_REREAD     ? lsq_reread(&lsq, value)
                  : state->phase == TSL_LSQ_DIFFERENCE ? lsq_difference(&lsq, value)
                                                       : lsq_judge(&lsq, value));
    if (state->is_noisy) {
        lsq_offer(&lsq, lsq.centre, state->value);
    }
}

static size_t lsq_size(const trislot_run *run)
{
    const uint32_t m = tsl_whole_option(run, TRISLOT_LSQ_RESIDUALS);
    const uint32_t layers = tsl_layer(run, TSL_PART_MAX_STEP) != NULL;
    const bool is_refused = run->integrality || run->noise || run->layer_count > layers;
    if (is_refused || m == 0 || (run->n + 2) * m > TRISLOT_LSQ_MAX_TERMS) {
        return 0;
    }
    return TRISLOT_LSQ_SIZE(run->n, m) - tsl_gate_size(run->n);
}

static bool lsq_is_valid(const trislot_run *run)
{
    const tsl_lsq_state *state = tsl_state(run);
    const bool has_centre = state->phase != TSL_LSQ_START || state->is_noisy;
    return state->column < run->n && tsl_is_finite(state->value) &&
           (!has_centre || tsl_is_inside(run, state->vectors));
}

static const tsl_option_rule lsq_options[] = {
    [TRISLOT_LSQ_RESIDUALS] = TSL_WHOLE_OPTION("residuals", 0, 1, 1e7),
    [TRISLOT_LSQ_ROBUST] = TSL_WHOLE_OPTION("robust", 0, 0, 1),
    [TRISLOT_LSQ_RESTARTS] = TSL_WHOLE_OPTION("restarts", 0, 0, 1),
    [TRISLOT_LSQ_NOISE] = TSL_OPTION("noise", 0, 0, 1e30),
    [TRISLOT_LSQ_TOL] = TSL_OPTION("tol", 0, 0, 1),
};

const trislot_method trislot_lsq = {
    .name = "lsq",
    .max_n = 200,
    .options = lsq_options,
    .option_count = TSL_COUNT(lsq_options),
    .size = lsq_size,
    .step = lsq_step,
    .tell = tsl_tell_picking,
    .state_version = 1,
    .is_valid = lsq_is_valid,
};
