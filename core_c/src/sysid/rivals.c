/* The rivals of a structure that was chosen: plants of the next larger structures that the record
 * cannot rule out, although the criterion preferred the smaller.
 *
 * For each input there are four such structures: one more tap at either end of B, one more lag in
 * place of some delay, and more delay with a zero that makes up for it. One pass gives a
 * structure's Gauss-Newton estimate. Its two rivals lie on either side of that, along the new
 * unknown's axis, where the chi-square against the better of the two estimates reaches the 95%
 * point. */
#include "../filter/polynomial.h"
#include "../linalg/ldl.h"
#include "normal.h"
#include "result.h"
#include "stages.h"

enum {
    ONE_MORE_LAG,
    EARLIER_TAP,
    LATER_TAP,
    LATER_START,
    RIVAL_KINDS
};

typedef struct {
    uint8_t input, kind; /* of the structure at hand */
    uint8_t task;        /* to start it, to assess it, and to write each end */
    real reach;          /* from its estimate to either, as the root of a sum of squared errors */
} tsl_rivals;
TSL_STAGE_STATE(tsl_rivals);

/* About the mean square of the relative change that the poles' step makes in the response. */
#define LONGEST_POLE_STEP REAL(0.25)

static bool start_structure(const tsl_workspace *w, uint32_t input, uint32_t kind)
{
    const tsl_settings *settings = &w->settings;
    tsl_structure structure = w->best->structure;
    tsl_orders *path = structure.path + input;
    const bool seeks_delay = tsl_choices(settings, input) & TSL_CHOOSE_DELAY;
    /* How far the delay may move. A controller reads before it writes, so its first sample is not
     * in doubt. */
    const uint32_t spare = !seeks_delay ? 0
                           : kind == LATER_START
                               ? (uint32_t)settings->most[input].delay - path->delay
                               : path->delay - tsl_lesser(path->delay, 1);
    const int32_t hidden = (int32_t)tsl_hidden_lag(w->u + input, spare);
    const int32_t shift = kind == ONE_MORE_LAG  ? -(hidden + 1) / 2
                          : kind == EARLIER_TAP ? -(hidden > 0)
                          : kind == LATER_START ? hidden / 4
                                                : 0;
    path->delay = (uint16_t)(path->delay + shift);
    path->nb = (uint8_t)(path->nb + (kind != ONE_MORE_LAG));
    path->na = (uint8_t)(path->na + (kind == ONE_MORE_LAG));
    const tsl_orders room = tsl_room_for(settings, input);
    if (tsl_choices(settings, input) == 0 || (kind != LATER_TAP && shift == 0) ||
        path->na > room.na || tsl_stages(*path) > tsl_stages(room) ||
        (kind == ONE_MORE_LAG && structure.armax) ||
        !tsl_candidate_inherit(settings, w->trial, w->best, &structure)) {
        return false;
    }
    if (kind == ONE_MORE_LAG) {
        tsl_candidate_add_lag(w->trial, input, (uint32_t)-shift);
    } else {
        tsl_candidate_move_taps(w->trial, w->best, input, kind == EARLIER_TAP ? shift : 0);
    }
    tsl_report_pass(w, TSL_PASS_POLES | TSL_PASS_NOISE);
    return true;
}

/* The square of `reach`, which is not positive if the record rules the structure out. */
static real assess_structure(const tsl_workspace *w)
{
    const tsl_ledger *ledger = w->ledger;
    const tsl_assessment seen = tsl_normal_assess(w);
    const real ratio = seen.cost * (1 - seen.nonlinear_gain) / ledger->least_cost;
    const real excess = tsl_max(0, ratio - 1) * (real)w->normal->count * ledger->noise_variance;
    return TSL_95_PERCENT * TSL_95_PERCENT * ledger->variance - excess;
}

/* The estimate's step, plus `reach` times the column of (J' J)^-1 that belongs to the new unknown,
 * over that unknown's standard error. */
static void solve_for_end(const tsl_workspace *w, uint32_t column, real reach)
{
    const uint32_t columns = w->pass->columns;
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
    const uint32_t na = tsl_reported_na(w, end, input);
    const uint32_t length = TSL_RIVAL_TERMS + path.nb + na + 1;
    real *rival = w->kept_gram + w->ledger->reported;
    if (rival + length > w->batch ||
        !tsl_poles_clear(tsl_monic(end, TSL_A + input), path.na, 0, w->scratch)) {
        return;
    }
    rival[TSL_RIVAL_NB] = (real)path.nb;
    rival[TSL_RIVAL_NA] = (real)na;
    rival[TSL_RIVAL_DELAY] = (real)path.delay;
    tsl_report_path(w, end, input, false, rival + TSL_RIVAL_TERMS);
    w->ledger->reported += length;
    w->u[input].rivals_length += length;
}

bool tsl_write_rivals(const tsl_workspace *w)
{
    tsl_rivals *at = w->state;
    bool goes_on = false;
    switch (at->task++) {
    case 0:
        w->u[at->input].rivals_at = w->ledger->reported - w->u[at->input].rivals_length;
        goes_on = start_structure(w, at->input, at->kind);
        break;
    case 1:
        at->reach = tsl_sqrt(assess_structure(w));
        goes_on = at->reach > 0;
        break;
    default:
        at->reach = -at->reach;
        write_end(w, at->input, at->kind, at->reach);
        goes_on = at->reach < 0;
    }
    if (!goes_on) {
        at->task = 0;
        if (++at->kind == RIVAL_KINDS) {
            at->kind = 0;
            at->input++;
        }
    }
    return at->input < tsl_inputs(&w->settings);
}
