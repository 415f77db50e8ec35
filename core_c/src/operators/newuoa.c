/* NEWUOA's iteration (Powell, 2006). */
#include "newuoa_model.h"

/* What the trial is for. */
enum {
    NEWUOA_FIRST_POINTS,
    NEWUOA_TRUST_STEP,
    NEWUOA_GEOMETRY_STEP,
    NEWUOA_LAST_STEP
};

#define NEWUOA_POOR_RATIO REAL(0.1)
#define NEWUOA_GOOD_RATIO REAL(0.7)
/* A plan that makes no trial shrinks Delta or rho tenfold, so a sound state never needs these. */
#define NEWUOA_MAX_PLANS 64

static void newuoa_set_delta(tsl_newuoa *state, real delta)
{
    state->delta = delta > REAL(1.5) * state->rho ? delta : state->rho;
}

/* Lowers rho. False if it is already the last. */
static bool newuoa_refine(tsl_newuoa *state)
{
    const real rho = state->rho;
    if (!(rho > state->rho_end)) {
        return false;
    }
    if (rho <= 16 * state->rho_end) {
        state->rho = state->rho_end;
    } else if (rho <= 250 * state->rho_end) {
        state->rho = tsl_sqrt(rho * state->rho_end);
    } else {
        state->rho = REAL(0.1) * rho;
    }
    state->delta = tsl_max(REAL(0.5) * rho, state->rho);
    tsl_fill(state->errors, REAL_INFINITY, 3);
    return true;
}

static void newuoa_begin(const tsl_model *model)
{
    tsl_newuoa *state = model->state;
    state->phase = NEWUOA_FIRST_POINTS;
    state->delta = state->rho;
    state->doubts = 0;
    tsl_model_start(model);
}

/* Rounding has ruined the model: build it again, at half the scale so that this cannot go on. */
static bool newuoa_begin_again(const tsl_model *model)
{
    model->state->rho *= REAL(0.5);
    if (!(model->state->rho >= model->state->rho_end)) {
        return false;
    }
    newuoa_begin(model);
    return true;
}

static bool newuoa_try(const tsl_model *model, uint8_t phase)
{
    model->state->phase = phase;
    tsl_model_write_trial(model);
    return true;
}

/* Tries a step to replace the farthest point. False if every point is near enough. */
static bool newuoa_try_geometry(const tsl_model *model)
{
    tsl_newuoa *state = model->state;
    state->move = tsl_model_farthest_point(model);
    const real distance = tsl_sqrt(tsl_model_distance(model, state->move));
    if (!(distance > 2 * state->delta)) {
        return false;
    }
    state->length = tsl_max(tsl_min(REAL(0.1) * distance, REAL(0.5) * state->delta), state->rho);
    tsl_model_recentre(model, state->length);
    tsl_model_spread(model, state->move, state->length);
    return newuoa_try(model, NEWUOA_GEOMETRY_STEP);
}

/* Solves the trust-region subproblem, shrinking the radii until a step is worth a trial. */
static bool newuoa_plan(const tsl_model *model)
{
    tsl_newuoa *state = model->state;
    for (uint32_t plans = 0; plans < NEWUOA_MAX_PLANS; plans++) {
        const real tolerance = tsl_model_descend(model, &model->q, state->delta);
        const real length = tsl_sqrt(tsl_dot(model->d, model->d, model->n));
        if (length > 2 * state->delta) {
            return newuoa_begin_again(model);
        }
        state->length = tsl_min(length, state->delta);
        if (length >= REAL(0.5) * state->rho) { /* long enough to try */
            tsl_model_recentre(model, length);
            return newuoa_try(model, NEWUOA_TRUST_STEP);
        }
        const real error = tsl_max(tsl_max(state->errors[0], state->errors[1]), state->errors[2]);
        if (!(error <= tolerance)) { /* the step may be short for want of a good model */
            newuoa_set_delta(state, REAL(0.1) * state->delta);
            if (newuoa_try_geometry(model)) {
                return true;
            }
            if (state->delta > state->rho) {
                continue;
            }
        }
        if (!newuoa_refine(state)) { /* rho has reached its end */
            return length > 0 && newuoa_try(model, NEWUOA_LAST_STEP);
        }
    }
    return false;
}

/* A Hessian that was once far too large fades slowly. Three poor steps in a row, at
 * which the interpolant without it has a far smaller gradient, make that one the model. */
static void newuoa_doubt_model(const tsl_model *model, real ratio)
{
    tsl_newuoa *state = model->state;
    const real *own = model->q.gradient;
    const real *fresh = model->lagrange.gradient;
    bool is_doubtful = ratio <= REAL(0.01);
    if (is_doubtful) {
        tsl_model_fit_afresh(model);
        is_doubtful = 100 * tsl_dot(fresh, fresh, model->n) <= tsl_dot(own, own, model->n);
    }
    state->doubts = is_doubtful ? (uint8_t)(state->doubts + 1) : 0;
    if (state->doubts >= 3) {
        tsl_model_forget(model);
        state->doubts = 0;
    }
}

/* Learns from the trial, and sets RATIO. False if rounding has ruined H. */
static bool newuoa_learn(const tsl_model *model, real value, real *ratio)
{
    tsl_newuoa *state = model->state;
    tsl_model_read_trial(model);
    /* +inf, or a penalty that would drown the other values, counts as the worst of them. */
    if (!((value - model->best->value) * state->scale < 1 / REAL_EPSILON)) {
        value = tsl_model_worst_value(model);
    }
    const real actual = (value - model->best->value) * state->scale;
    const real predicted = tsl_model_change(model);
    const real beta = tsl_model_weigh(model);
    const bool improves = value < model->best->value;
    *ratio = predicted < 0 ? actual / predicted : -1;

    state->errors[2] = state->errors[1];
    state->errors[1] = state->errors[0];
    state->errors[0] = state->length > state->rho ? REAL_INFINITY : tsl_abs(actual - predicted);

    uint32_t t = state->move;
    if (state->phase == NEWUOA_TRUST_STEP) {
        const real reach = *ratio > NEWUOA_GOOD_RATIO ? 2 * state->length : state->length;
        newuoa_set_delta(state, *ratio > NEWUOA_POOR_RATIO
                                    ? tsl_max(reach, REAL(0.5) * state->delta)
                                    : REAL(0.5) * state->length);
        t = tsl_model_choose_point(model, beta, improves);
    }
    return t < model->m ? tsl_model_replace(model, t, beta, value, actual - predicted) : !improves;
}

bool tsl_newuoa_start(tsl_newuoa *newuoa, const trislot_run *run, const tsl_newuoa_slots *slots,
                      real rho_begin, real rho_end)
{
    tsl_model model;
    tsl_model_open(&model, newuoa, run, slots);
    if (model.n == 0 || !tsl_is_finite(slots->best->value)) {
        return false;
    }
    /* A step of rho must span a few floats, wherever in the box the search goes. */
    for (uint32_t i = 0; i < run->n; i++) {
        if (tsl_model_moves(run, i)) {
            const real size = tsl_max(tsl_abs(run->lower[i]), tsl_abs(run->upper[i]));
            rho_end = tsl_max(rho_end, size / tsl_width(run, i) * (4 * REAL_EPSILON));
        }
    }
    newuoa->rho_end = rho_end;
    newuoa->rho = tsl_max(rho_begin, rho_end);
    newuoa_begin(&model);
    return true;
}

bool tsl_newuoa_step(tsl_newuoa *newuoa, const trislot_run *run, const tsl_newuoa_slots *slots,
                     real value)
{
    tsl_model model;
    tsl_model_open(&model, newuoa, run, slots);
    if (newuoa->phase == NEWUOA_FIRST_POINTS) {
        if (tsl_model_gather(&model, value)) {
            return true;
        }
        tsl_model_find_bounds(&model);
        return newuoa_plan(&model);
    }

    real ratio = 0;
    const bool is_last = newuoa->phase == NEWUOA_LAST_STEP;
    const bool is_sound = is_last || newuoa_learn(&model, value, &ratio);
    if (value < slots->best->value) {
        tsl_record(run, slots->best, value);
    }
    if (is_last || !is_sound) {
        return !is_last && newuoa_begin_again(&model);
    }

    tsl_model_find_bounds(&model);
    if (newuoa->phase == NEWUOA_TRUST_STEP) {
        newuoa_doubt_model(&model, ratio);
        if (!(ratio >= NEWUOA_POOR_RATIO)) {
            if (newuoa_try_geometry(&model)) {
                return true;
            }
            const bool has_room = tsl_max(newuoa->length, newuoa->delta) > newuoa->rho;
            if (!has_room && !(ratio > 0) && !newuoa_refine(newuoa)) {
                return false;
            }
        }
    }
    return newuoa_plan(&model);
}

bool tsl_newuoa_is_valid(const tsl_newuoa *newuoa, const trislot_run *run,
                         const tsl_newuoa_slots *slots)
{
    tsl_model model;
    tsl_model_open(&model, NULL, run, slots);
    return model.n > 0 && newuoa->phase <= NEWUOA_LAST_STEP && newuoa->best < model.m &&
           newuoa->move < model.m && tsl_is_inside(run, slots->best->x);
}
