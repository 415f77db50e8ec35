#include "rivals.h"

#include "../linalg/ldl.h"
#include "covariance.h"
#include "normal.h"

enum {
    ONE_MORE_LAG = 1,
    EARLIER_TAP,
    LATER_TAP
};

/* About the mean square of the relative change that the poles' step makes in the response. */
#define LONGEST_POLE_STEP REAL(0.25)

real *tsl_rivals_of(const tsl_workspace *w, uint32_t input)
{
    real *rivals = tsl_errors_of(w, tsl_inputs(w->settings));
    for (uint32_t i = 0; i < input; i++) {
        rivals += w->found[i].rivals_length;
    }
    return rivals;
}

static bool start_structure(const tsl_workspace *w, uint32_t input, uint32_t kind)
{
    const tsl_settings *settings = w->settings;
    tsl_structure structure = w->best->structure;
    tsl_orders *path = structure.path + input;
    /* A controller reads before it writes, so the first sample of delay is not in doubt. */
    const uint32_t spare = tsl_choices(settings, input) & TSL_CHOOSE_DELAY ? path->delay : 0;
    const uint32_t sooner =
        kind == ONE_MORE_LAG ? (tsl_hidden_lag(w, input, spare - 1) + 1) / 2 : kind == EARLIER_TAP;
    path->delay = (uint16_t)(path->delay - sooner);
    path->nb = (uint8_t)(path->nb + (kind != ONE_MORE_LAG));
    path->na = (uint8_t)(path->na + (kind == ONE_MORE_LAG));
    const tsl_orders room = tsl_room_for(settings, input);
    if (tsl_choices(settings, input) == 0 || (kind != LATER_TAP && spare < 2) ||
        path->na > room.na || tsl_stages(*path) > tsl_stages(room) ||
        (kind == ONE_MORE_LAG && structure.armax) ||
        !tsl_candidate_inherit(settings, w->trial, w->best, &structure)) {
        return false;
    }
    if (kind == ONE_MORE_LAG) {
        tsl_candidate_add_lag(w->trial, input, sooner);
    } else {
        tsl_candidate_move_taps(w->trial, w->best, input, -(int32_t)sooner);
    }
    tsl_covariance_pass(w);
    return true;
}

static void assess_structure(const tsl_workspace *w)
{
    const tsl_covariance *covariance = w->covariance;
    const tsl_assessment seen = tsl_normal_assess(w);
    const real ratio = seen.cost * (1 - seen.nonlinear_gain) / covariance->least_cost;
    const real excess = tsl_max(ratio - 1, 0) * (real)w->normal->count * covariance->noise_variance;
    const real squared = TSL_95_PERCENT * TSL_95_PERCENT * covariance->variance - excess;
    w->rivals->reach = tsl_sqrt(squared);
    if (!(squared > 0) || !tsl_is_finite(ratio)) {
        w->rivals->ends_left = 0;
    }
}

/* The estimate's step, plus `reach` times the column of (J' J)^-1 that belongs to the new unknown,
 * over that unknown's standard error. */
static void solve_for_end(const tsl_workspace *w, uint32_t column, real reach)
{
    const uint32_t columns = w->predictor->columns;
    const real *estimate = w->factor + tsl_triangle(columns);
    real *step = w->step;
    real variance = REAL_MIN;
    tsl_fill(step, 0, columns);
    for (uint32_t i = column; i < columns; i++) {
        step[i] = i == column ? 1 : -tsl_dot(w->factor + tsl_triangle(i), step, i);
        variance += step[i] * step[i] * w->factor[tsl_diagonal(i)];
    }
    reach /= tsl_sqrt(variance);
    for (uint32_t i = 0; i < columns; i++) {
        step[i] = estimate[i] + reach * step[i] * w->factor[tsl_diagonal(i)];
    }
    tsl_ldl_back_substitute(w->factor, columns, step);
}

/* An end is left out if the linear step cannot be trusted to reach it, or it finds no room. */
static void write_end(const tsl_workspace *w, uint32_t input, uint32_t kind, real reach)
{
    tsl_candidate *end = w->kept;
    solve_for_end(w, w->trial->at[(kind == ONE_MORE_LAG ? TSL_A : TSL_B) + input + 1] - 1U, reach);
    const real *of_poles = w->step + w->trial->at[TSL_A + input];
    if (kind == ONE_MORE_LAG &&
        tsl_dot(of_poles, of_poles, tsl_count(w->trial, TSL_A + input)) > LONGEST_POLE_STEP) {
        return;
    }
    tsl_candidate_copy(end, w->trial);
    tsl_add_step(w, end, end->theta);
    tsl_candidate_round(end);
    const tsl_orders path = end->structure.path[input];
    const uint32_t na = path.na + tsl_integrates(w->settings);
    const uint32_t length = TSL_RIVAL_TERMS + path.nb + na + 1;
    real *rival = tsl_rivals_of(w, input + 1);
    if (rival + length > w->taps || !tsl_plant_poles_clear(end, 0, w->scratch)) {
        return;
    }
    rival[TSL_RIVAL_NB] = (real)path.nb;
    rival[TSL_RIVAL_NA] = (real)na;
    rival[TSL_RIVAL_DELAY] = (real)path.delay;
    real *b = rival + TSL_RIVAL_TERMS;
    b[path.nb] = 1;
    tsl_report_path(w, end, input, 1, b, b + path.nb + 1, na);
    w->found[input].rivals_length += length;
}

bool tsl_rivals_continue(const tsl_workspace *w)
{
    tsl_rivals *rivals = w->rivals;
    if (rivals->ends_left == 0) {
        if (rivals->kind++ == LATER_TAP) {
            rivals->kind = ONE_MORE_LAG;
            rivals->input++;
        }
        if (rivals->input == tsl_inputs(w->settings)) {
            return false;
        }
        rivals->ends_left = start_structure(w, rivals->input, rivals->kind) ? 3 : 0;
    } else if (rivals->ends_left-- == 3) {
        assess_structure(w);
    } else {
        rivals->reach = -rivals->reach;
        write_end(w, rivals->input, rivals->kind, rivals->reach);
    }
    return true;
}
